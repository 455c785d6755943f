#include "elimination/order.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "support/enumerate.hpp"
#include "support/lattice.hpp"
#include "support/property.hpp"
#include "support/random_plan.hpp"

namespace posteriori::detail {
namespace {

/// The cost of an order, by eliminating from plain sets.
Order replay(const Plan& plan, const std::vector<Var>& variables) {
  std::vector<std::set<Var>> adjacent(plan.size());
  const auto connect = [&](const std::vector<Var>& clique) {
    for (const Var a : clique) {
      for (const Var b : clique) {
        if (a != b && plan.states[a] > 1 && plan.states[b] > 1) adjacent[a].insert(b);
      }
    }
  };
  for (const Potential& potential : plan.potentials) connect(potential.scope);
  Order order;
  for (const Var variable : variables) {
    const std::vector<Var> around(adjacent[variable].begin(), adjacent[variable].end());
    const double message = plan.combinations(around);
    order.work += message * plan.states[variable];
    order.largest_clique = std::max(order.largest_clique, message * plan.states[variable]);
    order.message_entries += message;
    connect(around);
    for (const Var neighbour : around) adjacent[neighbour].erase(variable);
  }
  return order;
}

Order search(const Plan& plan, std::size_t threads = 1) {
  const Options options{.threads = threads};
  return search_order(plan, {.affordable_work = 1e9}, Context(options));
}

TEST(Order, ListsEveryVariableOnceAndCountsItsCost) {
  test::check_property("the costs are those of the order", [] {
    const Plan plan = test::random_plan(
        test::any_seed(), {.variables = 30, .fewest_states = 1, .directed = false, .factors = 30});
    const std::vector<Var> all = test::all_variables(plan);
    const std::vector<Var> last(all.begin(), all.begin() + *rc::gen::inRange(0, 31));
    const Order order = greedy_order(plan, last);
    RC_ASSERT(std::ranges::is_permutation(order.variables, all));
    RC_ASSERT(std::is_permutation(last.begin(), last.end(), order.variables.rbegin()));
    const Order truth = replay(plan, order.variables);
    RC_ASSERT(order.work == truth.work);
    RC_ASSERT(order.largest_clique == truth.largest_clique);
    RC_ASSERT(order.message_entries == truth.message_entries);
  });
}

TEST(Order, CountsTheCostOfALongLadder) {
  const Plan ladder = test::lattice(1500, 3);
  const Order order = greedy_order(ladder);
  EXPECT_EQ(order.work, replay(ladder, order.variables).work);
  EXPECT_EQ(order.largest_clique, 16);
}

TEST(Order, TakesTheLeavesOfAStarBeforeItsHub) {
  Plan star{.states = std::vector<std::uint32_t>(100'001, 2)};
  for (Var leaf = 1; leaf < star.size(); ++leaf) star.potentials.push_back({.scope = {0, leaf}});
  EXPECT_EQ(greedy_order(star).largest_clique, 4);
}

TEST(Order, SweepsLattices) {
  EXPECT_EQ(std::log2(search(test::lattice(20, 20)).largest_clique), 21);
  EXPECT_LE(std::log2(search(test::lattice(10, 10, 0.5, true)).largest_clique), 22);
}

TEST(Order, SearchBeatsOnePassAtAnyThreadCount) {
  const Plan plan = test::random_plan(1, {.variables = 90, .directed = false, .factors = 70});
  const Order order = search(plan);
  EXPECT_LT(order.work, greedy_order(plan).work);
  EXPECT_EQ(order.work, replay(plan, order.variables).work);
  EXPECT_EQ(order.variables, search(plan, 2).variables);
}

TEST(Order, IsWholeEvenWhenTooWideToCount) {
  const Plan plan = test::random_plan(1, {.variables = 600, .directed = false, .factors = 3000});
  const Order order = greedy_order(plan);
  EXPECT_TRUE(std::isinf(order.work));
  EXPECT_EQ(std::set(order.variables.begin(), order.variables.end()).size(), plan.size());
}

}  // namespace
}  // namespace posteriori::detail
