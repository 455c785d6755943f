// Under one policy, the expected utility times the probability of the findings is linear in any one
// entry. The best policy's is the upper envelope of those lines, whose corners are found by solving
// again where two lines cross (Eisner and Severance, 1976).
#include "tasks/analysis/policy_sensitivity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inference/solver.hpp"
#include "model/model_data.hpp"
#include "model/rewrite.hpp"
#include "posteriori/inference.hpp"
#include "tasks/analysis/policy.hpp"

namespace posteriori::detail {
namespace {

/// Through its value where the entry now is.
struct PolicyLine {
  double value = 1;
  double slope = 0;

  [[nodiscard]] double at(double step) const { return value + slope * step; }
  [[nodiscard]] double crossing(const PolicyLine& other) const {
    return (other.value - value) / (slope - other.slope);
  }
};

/// What all the entries share.
struct Diagram {
  const Model& model;
  const Query& query;
  const Context& context;
  Model best = PolicyNetwork(model, query, context).model;
  double scale = 0;  ///< Of the utilities.

  [[nodiscard]] double utility(const Model& network) const {
    return decide(network, query, {.memory = context.options().memory, .threads = 1})
        .expected_utility;
  }
};

class EntryEnvelope {
 public:
  EntryEnvelope(const Diagram& diagram, std::size_t variable, std::size_t entry)
      : diagram_(diagram),
        variable_(variable),
        entry_(entry),
        own_(diagram.model.variables()[variable]),
        is_utility_(own_.kind == VariableKind::utility),
        value_((is_utility_ ? own_.utilities : own_.table)[entry]),
        trial_step_(is_utility_ ? diagram.scale : (value_ < 0.5 ? 1 - value_ : -value_) / 2) {
    if (!is_utility_ && has_findings(diagram.query))
      evidence_.slope =
          std::expm1(log_evidence(moved(diagram.best, trial_step_)) - log_evidence(diagram.best)) /
          trial_step_;
    present_ = line_of(diagram.best);
  }

  [[nodiscard]] EntrySensitivity run(double spread) const {
    const double reach = spread * std::abs(value_);
    const double far = is_utility_ ? 1e6 * diagram_.scale : 1;
    std::vector<double> values{present_.value};
    std::optional<double> nearest;
    for (const double side : {-1.0, 1.0}) {
      const std::optional<double> step = first_corner(within_bounds(side * far));
      if (step && std::abs(*step) < std::abs(nearest.value_or(HUGE_VAL))) nearest = step;
      const double end = within_bounds(side * reach);
      const PolicyLine last = step && std::abs(*step) < std::abs(end) ? best_line(end) : present_;
      values.push_back(last.at(end) / evidence_.at(end));
      add_corners(present_, last, values);
    }
    const double slope = present_.slope - present_.value * evidence_.slope;
    return {describe_entry(diagram_.model.variables(), variable_, entry_),
            value_,
            std::abs(slope * trial_step_) > 1e-12 * diagram_.scale ? slope : 0,
            std::ranges::min(values),
            std::ranges::max(values),
            nearest ? std::optional(value_ + *nearest) : std::nullopt};
  }

 private:
  /// A little short of an end at which the findings are impossible.
  [[nodiscard]] double within_bounds(double step) const {
    if (!is_utility_) step = std::clamp(step, -value_, 1 - value_);
    return evidence_.at(step) > 1e-9 ? step : step * (1 - 1e-7);
  }

  [[nodiscard]] Model moved(const Model& model, double step) const {
    std::vector<double> table = is_utility_ ? own_.utilities : own_.table;
    if (!is_utility_) {
      const auto row =
          std::span(table).subspan(entry_ - entry_ % own_.states.size(), own_.states.size());
      table[entry_] = 0;
      const double rest = std::reduce(row.begin(), row.end());
      for (double& p : row)
        p = std::max(1 - value_ - step, 0.0) *
            (rest > 0 ? p / rest : 1 / static_cast<double>(row.size() - 1));
    }
    table[entry_] = value_ + step;
    return rewrite(model, {.redefined = {variable_}, .define = [&](Assembler& assembler, bool) {
                             assembler.set_parents(variable_, own_.parents, no_line);
                             assembler.set_table(variable_, table, no_line);
                           }});
  }

  [[nodiscard]] double log_evidence(const Model& network) const {
    Query asked = diagram_.query;
    asked.targets = {own_.name};
    return query(network, asked, {.threads = 1}).log_evidence.value_or(Estimate()).value;
  }

  [[nodiscard]] PolicyLine line_of(const Model& network) const {
    const double here = diagram_.utility(moved(network, 0));
    const double there = diagram_.utility(moved(network, trial_step_)) * evidence_.at(trial_step_);
    return {here, (there - here) / trial_step_};
  }

  [[nodiscard]] PolicyLine best_line(double step) const {
    diagram_.context.require_time("the analysis");
    return line_of(
        PolicyNetwork(moved(diagram_.model, step), diagram_.query, diagram_.context).model);
  }

  [[nodiscard]] bool beats(const PolicyLine& one, const PolicyLine& other, double step) const {
    return one.at(step) - other.at(step) >
           1e-11 * diagram_.scale * (1 + std::abs(step / trial_step_));
  }

  /// Where another policy first does better, on the way to a step.
  [[nodiscard]] std::optional<double> first_corner(double step) const {
    std::optional<double> corner;
    for (PolicyLine best = best_line(step); beats(best, present_, step); best = best_line(step))
      corner = step = within_bounds(best.crossing(present_));
    return corner;
  }

  void add_corners(const PolicyLine& one, const PolicyLine& other,
                   std::vector<double>& values) const {
    if (std::abs((one.slope - other.slope) * trial_step_) <= 1e-11 * diagram_.scale) return;
    const double step = within_bounds(one.crossing(other));
    const PolicyLine best = best_line(step);
    values.push_back(best.at(step) / evidence_.at(step));
    if (!beats(best, one, step) || !beats(best, other, step)) return;
    add_corners(one, best, values);
    add_corners(best, other, values);
  }

  const Diagram& diagram_;
  std::size_t variable_;
  std::size_t entry_;
  const Variable& own_;
  bool is_utility_;
  double value_;
  double trial_step_;
  PolicyLine evidence_;  ///< Its probability, as a share of the present one.
  PolicyLine present_;
};

}  // namespace

SensitivityAnswer policy_sensitivity(const Model& model, const Query& query, double spread,
                                     const Context& context) {
  if (!ModelData::of(model).has_kind(VariableKind::utility))
    throw InputError(
        "'sensitivity' needs a target with its state, as in Rain=yes, or a model "
        "with utilities");
  const DecideAnswer now = decide(model, query, context.inner_options());
  SensitivityAnswer answer{now, std::nullopt, now.expected_utility, spread};
  Diagram diagram{model, query, context};
  std::vector<std::pair<std::size_t, std::size_t>> entries;
  for (std::size_t i = 0; i < model.variables().size(); ++i) {
    const Variable& own = model.variables()[i];
    for (const double utility : own.utilities)
      diagram.scale = std::max(diagram.scale, std::abs(utility));
    const bool has_odds = own.kind == VariableKind::chance && own.states.size() > 1;
    for (std::size_t entry = 0; entry < (has_odds ? own.table : own.utilities).size(); ++entry)
      entries.emplace_back(i, entry);
  }
  if (diagram.scale == 0) diagram.scale = 1;
  for (std::size_t done = 0; done < entries.size(); ++done) {
    try {
      EntrySensitivity own =
          EntryEnvelope(diagram, entries[done].first, entries[done].second).run(spread);
      if (own.slope != 0 || own.flip) answer.entries.push_back(std::move(own));
    } catch (const Error&) {
      if (!context.must_stop()) throw;
      answer.stopped = context.must_stop().value_or(Stopped::time);
      mark_unreliable(answer, "cut-short",
                      fmt::format("only {} of the {} entries were moved", done, entries.size()),
                      "raise `time`");
      break;
    }
  }
  return answer;
}

}  // namespace posteriori::detail
