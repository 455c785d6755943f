#include "compile/expectations.hpp"

#include <algorithm>
#include <cmath>

#include "compile/tabulation.hpp"

namespace posteriori::detail {

ExpectationTargets::ExpectationTargets(const Model& model, const Question& question,
                                       Reduced& compiled, bool sampled) {
  if (question.expectations.empty()) return;
  const Tabulation tables(model, question);
  for (const Formula& expectation : question.expectations) {
    constants_.push_back(0);
    for (LogFactor& values : tables.summands(expectation, !sampled)) {
      compiled.restriction.narrow(values.scope, values.logs);
      const auto [min, max] = std::minmax_element(values.logs.begin(), values.logs.end());
      // Counted from the value nearest to zero, no huge value that is rare can cancel.
      const double origin = sampled ? *min : std::clamp(0.0, *min, *max);
      constants_.back() += origin;
      add_part(values, origin, *max, compiled.graph);
      add_part(values, origin, *min, compiled.graph);
    }
  }
}

/// The target's first state is as probable as the value is far along from one end to the other.
void ExpectationTargets::add_part(const LogFactor& values, double from, double to,
                                  FactorGraph& graph) {
  if (from == to) return;
  if (!std::isfinite(to - from))
    throw InputError("an expectation's value is too large to work with");
  LogFactor child{.scope = values.scope, .conditional = true};
  for (const double value : values.logs) {
    const double within = std::clamp(value, std::min(from, to), std::max(from, to));
    child.logs.push_back(std::log((within - from) / (to - from)));
    child.logs.push_back(std::log((to - within) / (to - from)));
  }
  const auto target = static_cast<Var>(graph.size());
  parts_.push_back({constants_.size() - 1, target, to - from});
  child.scope.push_back(target);
  graph.targets.push_back(target);
  graph.states.push_back(2);
  graph.factors.push_back(std::move(child));
}

void ExpectationTargets::extract(Posterior& posterior) const {
  for (const double constant : constants_) posterior.numbers.push_back({{constant}});
  for (auto part = parts_.rbegin(); part != parts_.rend(); ++part) {
    const Estimate p = posterior.marginals.back().front();
    posterior.marginals.pop_back();
    if (!posterior.histories.empty()) posterior.histories.pop_back();
    Estimate& mean = posterior.numbers[part->expectation].mean;
    mean = {mean.value + part->scale * p.value, mean.se + std::abs(part->scale) * p.se,
            mean.low + part->scale * (part->scale > 0 ? p.low : p.high),
            mean.high + part->scale * (part->scale > 0 ? p.high : p.low)};
  }
}

}  // namespace posteriori::detail
