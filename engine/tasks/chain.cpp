#include "posteriori/chain.hpp"

#include "inference/select/registry.hpp"
#include "tasks/analysis/clash.hpp"

namespace posteriori {

ChainAnswer chain(const Model& model, const Query& query, std::optional<std::uint64_t> steps,
                  const Options& options) {
  using namespace detail;
  const Context context(options);
  const Method& method = find_method(options, model, Task::chain);
  if (!query.targets.empty() || query.joint || !query.expect.empty()) {
    throw InputError("'chain' takes no targets, joint table or expectation");
  }
  ChainAnswer answer = naming_clash(model, query, context, [&] {
    return analyse(method.chain(model, query, method.gate_form(options), context), steps, context);
  });
  complete_summary(method.kind == MethodKind::automatic ? method_for(Use::exact) : method, answer,
                   context);
  return answer;
}

}  // namespace posteriori
