// Lawler's (1972) partition: the states that are left differ from the last one found first at its
// first variable, or first at its second, and so on. Each such part has a best state.
#include "tasks/analysis/top_states.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "inference/select/registry.hpp"
#include "inference/solver.hpp"
#include "posteriori/inference.hpp"
#include "support/names.hpp"
#include "tasks/analysis/clash.hpp"
#include "tasks/analysis/policy.hpp"
#include "tasks/entry_points.hpp"

namespace posteriori::detail {
namespace {

class StateRanking {
 public:
  StateRanking(const Context& context, const Model& model, const Query& query, std::size_t wanted)
      : context_(context), model_(model), wanted_(wanted), query_(query) {}

  MapAnswer run() && {
    answer_ = map_in(with_share_of_time(context_, 0.5), model_, query_);
    const auto is_numeric = [&](const Finding& own) { return states_of(own) == 0; };
    if (answer_.sites || std::ranges::any_of(answer_.assignment, is_numeric))
      throw InputError("`top` ranks the states of discrete variables, and not those of a lattice");
    open_.emplace(answer_.log_weight, Part{answer_.assignment});
    while (!open_.empty() && answer_.top.size() < wanted_) {
      const auto best = open_.extract(open_.begin());
      answer_.top.push_back({best.mapped().best, best.key()});
      if (answer_.top.size() < wanted_ && !split(best.mapped())) break;
    }
    // A search may find a better state later than a worse one.
    std::ranges::stable_sort(answer_.top, std::greater(), &RankedState::log_weight);
    answer_.assignment = answer_.top.front().assignment;
    answer_.log_weight = answer_.top.front().log_weight;
    add_shares();
    complete_summary(answer_, context_);
    return std::move(answer_);
  }

 private:
  /// The states that agree with `best` before one variable, and avoid some values there.
  struct Part {
    std::vector<Finding> best;
    std::size_t first_free = 0;
    std::vector<std::string> avoided{};
  };

  [[nodiscard]] std::size_t states_of(const Finding& finding) const {
    return model_.variables()[model_.index(finding.variable)].states.size();
  }

  /// Returns false if the time ran out.
  bool split(const Part& whole) {
    for (std::size_t i = whole.first_free; i < whole.best.size(); ++i) {
      Part part{whole.best, i, i == whole.first_free ? whole.avoided : std::vector<std::string>()};
      part.avoided.push_back(whole.best[i].value);
      if (part.avoided.size() == states_of(whole.best[i])) continue;
      try {
        context_.require_time("the ranking");
        solve(std::move(part), (wanted_ - answer_.top.size()) * whole.best.size());
      } catch (const EvidenceError& error) {
        if (!error.proven()) answer_.status = std::max(answer_.status, Status::approximate);
      } catch (const Error&) {
        if (!context_.must_stop()) throw;
        answer_.stopped = context_.must_stop().value_or(Stopped::time);
        mark_unreliable(answer_, "cut-short",
                        fmt::format("only {} were ranked", count_of(answer_.top.size(), "state")),
                        "raise `time`");
        return false;
      }
    }
    return true;
  }

  void solve(Part part, std::size_t parts_left) {
    Query own = query_;
    own.evidence.insert(own.evidence.end(), part.best.begin(),
                        part.best.begin() + static_cast<std::ptrdiff_t>(part.first_free));
    own.constraints.push_back(
        {part.best[part.first_free].variable, Relation::none_of, part.avoided});
    const double share =
        answer_.status == Status::exact ? 0.5 : 1 / static_cast<double>(parts_left);
    const MapAnswer found = map_in(with_share_of_time(context_, share), model_, own);
    answer_.status = std::max(answer_.status, found.status);
    std::map<std::string_view, std::string_view> values;
    for (const Finding& finding : found.assignment) values[finding.variable] = finding.value;
    for (Finding& finding : part.best) {
      if (values.contains(finding.variable)) finding.value = values[finding.variable];
    }
    open_.emplace(found.log_weight, std::move(part));
  }

  void add_shares() {
    if (answer_.assignment.empty() || context_.must_stop()) return;
    Query total = query_;
    total.targets = {answer_.assignment.front().variable};
    try {
      const Answer exact = query(model_, total,
                                 {.method = std::string(method_for(Use::exact).name),
                                  .time = std::min(context_.seconds_left(), 2.0),
                                  .memory = context_.options().memory,
                                  .threads = context_.options().threads,
                                  .stop = context_.options().stop});
      for (RankedState& state : answer_.top) {
        if (exact.log_evidence)
          state.p = std::min(std::exp(state.log_weight - exact.log_evidence->value), 1.0);
      }
    } catch (const Error&) {
      answer_.explanation.emplace_back("The states' shares are too costly to compute.");
    }
  }

  const Context& context_;
  const Model& model_;
  std::size_t wanted_;
  const Query& query_;
  std::multimap<double, Part, std::greater<>> open_;
  MapAnswer answer_;
};

}  // namespace

MapAnswer rank_states(const Context& context, const Model& model, const Query& query) {
  // One policy serves every part. A part's own findings are not known when a decision is made.
  Query plain = query;
  plain.top = 0;
  const PolicyNetwork network =
      naming_clash(model, plain, context, [&] { return PolicyNetwork(model, plain, context); });
  MapAnswer answer = StateRanking(context, network.model, plain, query.top).run();
  network.add_warnings(answer);
  return answer;
}

}  // namespace posteriori::detail
