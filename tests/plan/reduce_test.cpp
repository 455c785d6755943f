#include "plan/reduce.hpp"

#include <algorithm>
#include <cmath>

#include "plan/propagate.hpp"
#include "support/enumerate.hpp"
#include "support/property.hpp"
#include "support/random_plan.hpp"

namespace posteriori::detail {
namespace {

bool same(const std::vector<Estimate>& a, const std::vector<Estimate>& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](Estimate x, Estimate y) { return std::abs(x.value - y.value) < 1e-10; });
}

TEST(Reduce, KeepsThePosteriorAndTheEvidence) {
  test::check_property("reduce", [](bool directed) {
    Plan plan = test::random_plan(test::any_seed(), {.directed = directed, .zeros = 0.3});
    plan.targets = {4, 0, 3};
    plan.joint = true;
    const Reduced reduced = reduce(plan, possible_states(plan));
    Posterior found = test::enumerate(reduced.plan);
    reduced.restriction.lift(found);
    const Posterior truth = test::enumerate(plan);
    RC_ASSERT(same(found.joint, truth.joint));
    RC_ASSERT(same({found.log_evidence.value()}, {truth.log_evidence.value()}));
    for (std::size_t i = 0; i < 3; ++i) RC_ASSERT(same(found.marginals[i], truth.marginals[i]));
  });
}

TEST(Reduce, LeavesANetworkWhoseRowsAreDistributions) {
  test::check_property("conditionals", [] {
    const Plan plan = test::random_plan(test::any_seed(), {.zeros = 0.3});
    Plan prior = reduce(plan, possible_states(plan)).plan;
    std::erase_if(prior.potentials, [](const Potential& each) { return !each.conditional; });
    prior.log_constant = 0;
    RC_ASSERT(prior.potentials.size() == prior.size());
    RC_ASSERT(std::abs(test::enumerate(prior).log_evidence.value().value) < 1e-10);
  });
}

TEST(Propagate, CarriesAFindingAlongAChainOfCopies) {
  constexpr std::uint32_t states = 130;  // Three words.
  std::vector<double> copy(std::size_t{states} * states, log_zero);
  for (std::size_t state = 0; state < states; ++state) copy[state * states + state] = 0;
  Plan plan{.states = {states, states, states},
            .potentials = {{.scope = {0, 1}, .logs = copy},
                           {.scope = {1, 2}, .logs = copy},
                           {.scope = {2}, .logs = std::vector(states, log_zero)}}};
  EXPECT_THROW((void)possible_states(plan), EvidenceError);
  plan.potentials.back().logs[64] = plan.potentials.back().logs[129] = 0;
  const Domains domains = possible_states(plan);
  EXPECT_EQ(domains.count(0), 2U);
  EXPECT_EQ(domains.first(0), 64);
  EXPECT_EQ(domains.from(0, 65), 129U);
}

}  // namespace
}  // namespace posteriori::detail
