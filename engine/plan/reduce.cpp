#include "plan/reduce.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "plan/log_sum.hpp"

namespace posteriori::detail {
namespace {

/// A row whose logarithmic total is this near to 0 has lost nothing but rounding.
constexpr double negligible_loss = 1e-13;

/// Whether a table differs along the variable that has this stride and these many states.
bool varies(const std::vector<double>& logs, std::size_t stride, std::size_t states) {
  for (auto block = logs.begin(); block != logs.end(); block += stride * states) {
    if (!std::equal(block + stride, block + stride * states, block)) return true;
  }
  return false;
}

void keep_first_state(std::vector<double>& logs, std::size_t stride, std::size_t states) {
  const std::size_t size = logs.size() / states;
  for (std::size_t at = stride; at < size; at += stride) {
    std::copy_n(logs.begin() + at * states, stride, logs.begin() + at);
  }
  logs.resize(size);
}

void drop_idle_variables(const Plan& plan, Potential& potential) {
  std::size_t stride = 1;
  for (std::size_t i = potential.scope.size(); i-- > 0;) {
    const std::size_t states = plan.states[potential.scope[i]];
    const bool is_child = potential.conditional && i + 1 == potential.scope.size();
    if (is_child || varies(potential.logs, stride, states)) {
      stride *= states;
    } else {
      keep_first_state(potential.logs, stride, states);
      potential.scope.erase(potential.scope.begin() + i);
    }
  }
}

/// Returns the logarithm of the row's total. A row of zeros becomes uniform.
double normalize_row(std::span<double> row) {
  const double log_total = log_sum(row);
  if (log_total == log_zero) {
    std::fill(row.begin(), row.end(), -std::log(static_cast<double>(row.size())));
    return log_zero;
  }
  if (log_total > -negligible_loss) return 0;
  for (double& entry : row) entry -= log_total;
  return log_total;
}

void add_potential(Potential potential, Plan& plan) {
  drop_idle_variables(plan, potential);
  if (potential.scope.empty()) {
    plan.log_constant += potential.logs.front();
  } else {
    plan.potentials.push_back(std::move(potential));
  }
}

void add_narrowed(Potential potential, const Restriction& restriction, Plan& plan) {
  potential.conditional = potential.conditional && restriction.keeps(potential.scope.back());
  const bool lost_states =
      potential.conditional && !restriction.domains().whole(potential.scope.back());
  restriction.narrow(potential.scope, potential.logs);
  if (lost_states) add_potential(split_off_finding(plan, potential), plan);
  add_potential(std::move(potential), plan);
}

}  // namespace

Potential split_off_finding(const Plan& plan, Potential& conditional) {
  const std::size_t states = plan.states[conditional.scope.back()];
  Potential finding{.scope = {conditional.scope.begin(), conditional.scope.end() - 1}};
  finding.logs.reserve(conditional.logs.size() / states);
  for (std::size_t row = 0; row < conditional.logs.size(); row += states) {
    finding.logs.push_back(normalize_row({conditional.logs.data() + row, states}));
  }
  return finding;
}

Reduced reduce(Plan plan, Domains domains) {
  std::vector<Var> open;
  for (Var variable = 0; variable < plan.size(); ++variable) {
    if (domains.count(variable) > 1) open.push_back(variable);
  }
  Restriction restriction(std::move(domains), std::move(open), std::move(plan.targets), plan.joint);
  Plan reduced = restriction.bare_plan();
  reduced.directed = plan.directed;
  reduced.log_constant = plan.log_constant;
  reduced.potentials.reserve(plan.potentials.size());
  for (Potential& potential : plan.potentials) {
    add_narrowed(std::move(potential), restriction, reduced);
  }
  return {std::move(reduced), std::move(restriction)};
}

}  // namespace posteriori::detail
