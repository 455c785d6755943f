#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "model/expression/analysis.hpp"
#include "model/expression/program.hpp"
#include "model/lowering.hpp"
#include "posteriori/builder.hpp"
#include "posteriori/error.hpp"

namespace {

using namespace posteriori;
using namespace posteriori::detail;

/// The places in a model where an expression can stand.
enum class Use : std::uint8_t { value, number, states, joint };

Model model_with(const std::string& text, Use use) {
  ModelBuilder builder;
  builder.parameter("rate", 0.5)
      .distribution("x", "normal(0, 1)")
      .distribution("y", "normal(0, 1)");
  builder.variable("S", {"a", "b"}, {}, {0.5, 0.5}).variable("N", {"1", "4"}, {}, {0.5, 0.5});
  if (use == Use::value) builder.value("u", text);
  if (use == Use::number) builder.cases("u", {{{{"S", "a"}}, text}, {{}, text}});
  if (use == Use::states) builder.distribution("u", text, {"yes", "no"});
  if (use == Use::joint) builder.joint_distribution({"u", "v"}, text);
  return builder.build();
}

/// Runs the last variable's value, or its draw and density, with their derivatives, at awkward
/// inputs.
void evaluate(const ModelData& model) {
  TermGraph graph;
  const auto input = [&](std::size_t variable) { return graph.input(variable, true); };
  Lowering lowering(model, graph, input);
  const std::vector<Term> leaves{input(0), input(1), lowering.free_parameter(0)};
  const std::size_t last = model.variables.size() - 1;
  const SymbolicDistribution distribution = lowering.distribution(last);
  std::vector<Term> results{lowering.first_broken()};
  for (const Term term : distribution.deterministic
                             ? std::vector{distribution.deterministic}
                             : std::vector{distribution.draw(SymbolicDistribution::Spread::own),
                                           distribution.log_density(input(last))}) {
    (void)degree(term, leaves);
    (void)has_step(term, leaves);
    results.push_back(term);
    for (const Term derivative : graph.gradient(term, leaves)) results.push_back(derivative);
  }

  constexpr std::array<double, 8> awkward{0, 1, -2.5, 0.3, 1e-300, 1e300, -HUGE_VAL, NAN};
  LaneMatrix inputs(model.variables.size());
  for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
    inputs[0][lane] = awkward[lane % awkward.size()];
    inputs[1][lane] = inputs[last][lane] = awkward[lane / awkward.size()];
    inputs[2][lane] = inputs[3][lane] = lane % 3 == 0 ? 1 : 0;
  }
  LaneMatrix outputs(results.size());
  Registers registers;
  Random random(1, Purpose::checks, 0);
  Program(results).run(inputs.chunk(), outputs.chunk(), registers, &random);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  const Use use = text.starts_with("categorical")                          ? Use::states
                  : text.starts_with("multi_normal")                       ? Use::joint
                  : find_family(text.substr(0, text.find('('))) != nullptr ? Use::number
                                                                           : Use::value;
  try {
    evaluate(ModelData::of(model_with(text, use)));
  } catch (const Error&) {
    // A refusal is a right answer.
  }
  return 0;
}
