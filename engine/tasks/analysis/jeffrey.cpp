#include "tasks/analysis/jeffrey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compile/question.hpp"
#include "support/names.hpp"
#include "support/summary.hpp"
#include "tasks/entry_points.hpp"

namespace posteriori::detail {
namespace {

std::vector<Likelihood> checked_posteriors(const Model& model, std::vector<Likelihood> fixed) {
  for (auto own = fixed.begin(); own != fixed.end(); ++own) {
    const Variable& variable = model.variables()[model.index(own->variable)];
    own->variable = variable.name;
    const double total = std::reduce(own->weights.begin(), own->weights.end());
    if (own->weights.size() != variable.states.size() || !(std::abs(total - 1) <= 0.02) ||
        std::ranges::min(own->weights) < 0 ||
        std::ranges::find(fixed, variable.name, &Likelihood::variable) != own)
      throw InputError(
          fmt::format("`fix` needs one probability for each of the {} of {}, summing "
                      "to 1, and only once",
                      count_of(variable.states.size(), "state"), quote(variable.name)));
    for (double& p : own->weights) p /= total;
  }
  return fixed;
}

/// Scales a joint table to one margin, and the likelihood with it. Returns how far off it was.
double fit_margin(std::vector<double>& joint, std::size_t stride, const Likelihood& wanted,
                  std::vector<double>& likelihood) {
  const std::size_t states = likelihood.size();
  std::vector<double> ratios(states);
  for (std::size_t i = 0; i < joint.size(); ++i) ratios[i / stride % states] += joint[i];
  double miss = 0;
  for (std::size_t state = 0; state < states; ++state) {
    const double p = wanted.weights[state];
    if (p > 0 && ratios[state] == 0) return HUGE_VAL;
    miss = std::max(miss, std::abs(p - ratios[state]));
    ratios[state] = p > 0 ? p / ratios[state] : 0;
    likelihood[state] *= ratios[state];
  }
  for (std::size_t i = 0; i < joint.size(); ++i) joint[i] *= ratios[i / stride % states];
  const double largest = std::ranges::max(likelihood);
  for (double& weight : likelihood) weight /= largest;
  return miss;
}

/// Iterative proportional fitting (Deming and Stephan, 1940).
std::vector<Likelihood> fit_likelihoods(const Answer& before, std::span<const Likelihood> wanted,
                                        const Context& context) {
  const std::vector<Estimate> estimates = before.joint.value_or(Joint()).p;
  std::vector<double> joint(estimates.size());
  std::ranges::transform(estimates, joint.begin(), &Estimate::value);
  std::vector<Likelihood> found(wanted.begin(), wanted.end());
  for (Likelihood& own : found) std::ranges::fill(own.weights, 1);
  const std::size_t max_rounds = std::max<std::size_t>(200, 20'000'000 / (joint.size() + 16));
  double miss = HUGE_VAL;
  for (std::size_t round = 0; round < max_rounds && miss > 1e-12; ++round) {
    if (round % 64 == 63) context.require_time("fitting the fixed posteriors");
    miss = 0;
    std::size_t stride = joint.size();
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      stride /= wanted[i].weights.size();
      miss = std::max(miss, fit_margin(joint, stride, wanted[i], found[i].weights));
      if (std::isinf(miss))
        throw EvidenceError(fmt::format("`fix` puts weight on a state of {} that is ruled out",
                                        quote(wanted[i].variable)),
                            before.status == Status::exact);
    }
  }
  if (miss > 1e-6)
    throw EvidenceError("the model's zeros do not allow all the fixed posteriors together", false);
  return found;
}

}  // namespace

Answer query_with_fixed(const Context& context, const Model& model, const Query& query) {
  if (query.credible) throw InputError("`fix` does not go with `credible`");
  const std::vector<Likelihood> wanted = checked_posteriors(model, query.fix);
  Query inner = query;
  inner.fix.clear();
  // A likelihood has no say on a posterior that is fixed.
  std::erase_if(inner.likelihood, [&](const Likelihood& own) {
    return std::ranges::count(wanted, model.variables()[model.index(own.variable)].name,
                              &Likelihood::variable) > 0;
  });
  Query table = inner;
  table.targets.clear();
  table.expect.clear();
  table.joint = true;
  for (const Likelihood& own : wanted) table.targets.push_back(own.variable);
  const Answer before = query_in(with_share_of_time(context, 0.5), model, table);
  std::ranges::copy(fit_likelihoods(before, wanted, context), std::back_inserter(inner.likelihood));
  Answer answer = query_in(context, model, inner);
  answer.log_evidence = before.log_evidence;
  if (before.status == Status::exact) return answer;
  merge_summary(answer, before);
  answer.status = std::max(answer.status, Status::approximate);
  answer.explanation.emplace_back("The fixed posteriors were met by an estimate of their table.");
  return answer;
}

}  // namespace posteriori::detail
