#include "plan/reversal.hpp"

#include <gtest/gtest.h>

#include "plan/log_sum.hpp"
#include "support/enumerate.hpp"
#include "support/random_plan.hpp"

namespace posteriori::detail {
namespace {

void expect_directed(const Plan& plan) {
  for (const Potential& potential : plan.potentials) {
    EXPECT_LE(*std::max_element(potential.logs.begin(), potential.logs.end()), 1e-12);
    if (!potential.conditional) continue;
    const Var child = potential.scope.back();
    EXPECT_EQ(*std::max_element(potential.scope.begin(), potential.scope.end()), child);
    for (std::size_t row = 0; row < potential.logs.size(); row += plan.states[child]) {
      EXPECT_NEAR(log_sum({&potential.logs[row], plan.states[child]}), 0, 1e-12);
    }
  }
}

void expect_same_product(const Plan& plan, const Reduced& reversed) {
  std::vector<State> assignment(plan.size());
  do {
    std::vector<State> moved;
    for (const Var source : reversed.restriction.kept()) moved.push_back(assignment[source]);
    const double weight = std::exp(plan.log_weight(assignment));
    ASSERT_NEAR(std::exp(reversed.plan.log_weight(moved)), weight, 1e-11 * weight);
  } while (advance(plan, test::all_variables(plan), assignment));
}

TEST(Reversal, KeepsTheProductWithinAnyLimits) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const Plan plan = test::random_plan(seed, {.findings = 4, .zeros = seed % 2 == 0 ? 0 : 0.2});
    for (const double room : {0.0, 30.0, 1e6}) {
      const Reversal reversal = reverse_arcs(plan, {.table_entries = room, .added_entries = room});
      expect_directed(reversal.reduction.plan);
      expect_same_product(plan, reversal.reduction);
    }
  }
}

TEST(Reversal, LeavesOnlyTheProbabilityOfTheEvidenceWhenThereIsRoom) {
  const Plan plan = test::random_plan(1, {.variables = 8, .findings = 5});
  const Reversal reversal = reverse_arcs(plan, {.table_entries = 1e6, .added_entries = 1e6});
  EXPECT_EQ(reversal.findings, 0U);
  EXPECT_NEAR(reversal.reduction.plan.log_constant,
              test::enumerate(plan).log_evidence.value().value, 1e-12);
}

TEST(Reversal, AddsNoMoreEntriesThanItMay) {
  const auto entries = [](const Plan& plan) {
    std::size_t sum = 0;
    for (const Potential& potential : plan.potentials)
      sum += potential.conditional ? potential.logs.size() : 0;
    return sum;
  };
  const Plan plan = test::random_plan(2, {.variables = 60, .findings = 40});
  const Reversal reversal = reverse_arcs(plan, {.table_entries = 200, .added_entries = 1000});
  EXPECT_GT(reversal.arcs, 0U);
  EXPECT_GT(reversal.findings, 0U);
  EXPECT_LE(entries(reversal.reduction.plan), entries(plan) + 1000);
}

}  // namespace
}  // namespace posteriori::detail
