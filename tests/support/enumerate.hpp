#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "plan/plan.hpp"
#include "plan/result.hpp"

/// Brute force over every joint state: the truth that the backends are compared with.
namespace posteriori::test {

inline std::vector<detail::Var> all_variables(const detail::Plan& plan) {
  std::vector<detail::Var> variables(plan.size());
  std::iota(variables.begin(), variables.end(), 0);
  return variables;
}

/// The log weight of every full assignment, the last variable changing fastest.
inline std::vector<double> enumerate_log_weights(const detail::Plan& plan) {
  const std::vector<detail::Var> variables = all_variables(plan);
  std::vector<State> assignment(plan.size());
  std::vector<double> logs;
  do {
    logs.push_back(plan.log_weight(assignment));
  } while (detail::advance(plan, variables, assignment));
  return logs;
}

/// Turns log weights into probabilities and returns the log of their total. Throws EvidenceError
/// if that total is zero.
inline double normalize_logs(std::vector<double>& logs) {
  const double largest = *std::max_element(logs.begin(), logs.end());
  if (largest == detail::log_zero) detail::throw_impossible();
  double total = 0;
  for (double& entry : logs) total += entry = std::exp(entry - largest);
  for (double& entry : logs) entry /= total;
  return largest + std::log(total);
}

/// The posterior of every full assignment, the last variable changing fastest.
inline std::vector<double> enumerate_joint(const detail::Plan& plan) {
  std::vector<double> joint = enumerate_log_weights(plan);
  normalize_logs(joint);
  return joint;
}

/// Sums a table over all the plan's variables onto `scope`.
inline std::vector<Estimate> marginal_of(const detail::Plan& plan, const std::vector<double>& joint,
                                         const std::vector<detail::Var>& scope) {
  const std::vector<detail::Var> variables = all_variables(plan);
  std::vector<double> sums(static_cast<std::size_t>(plan.combinations(scope)));
  std::vector<State> assignment(plan.size());
  for (const double p : joint) {
    sums[plan.offset(scope, assignment)] += p;
    detail::advance(plan, variables, assignment);
  }
  std::vector<Estimate> estimates;
  estimates.reserve(sums.size());
  for (const double sum : sums) estimates.push_back({.value = sum});
  return estimates;
}

/// The targets' marginals, their joint table if the plan asks for it, and the log evidence.
inline detail::Posterior enumerate(const detail::Plan& plan) {
  std::vector<double> joint = enumerate_log_weights(plan);
  detail::Posterior posterior;
  posterior.log_evidence = Estimate{.value = normalize_logs(joint)};
  for (const detail::Var target : plan.targets) {
    posterior.marginals.push_back(marginal_of(plan, joint, {target}));
  }
  if (plan.joint) posterior.joint = marginal_of(plan, joint, plan.targets);
  return posterior;
}

}  // namespace posteriori::test
