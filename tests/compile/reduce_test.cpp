#include "compile/reduce.hpp"

#include <algorithm>
#include <cmath>

#include "compile/arc_consistency.hpp"
#include "helpers/enumerate.hpp"
#include "helpers/property.hpp"
#include "helpers/random_graph.hpp"

namespace posteriori::detail {
namespace {

bool same(const std::vector<Estimate>& a, const std::vector<Estimate>& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](Estimate x, Estimate y) { return std::abs(x.value - y.value) < 1e-10; });
}

TEST(Reduce, KeepsThePosteriorAndTheEvidence) {
  test::check_property("reduce", [](bool directed) {
    FactorGraph graph = test::random_graph(test::any_seed(), {.directed = directed, .zeros = 0.3});
    graph.targets = {4, 0, 3};
    graph.joint = true;
    const Reduced reduced = reduce(graph, possible_states(graph));
    Posterior found = test::enumerate(reduced.graph);
    reduced.restriction.lift(found);
    const Posterior truth = test::enumerate(graph);
    RC_ASSERT(same(found.joint, truth.joint));
    RC_ASSERT(same({found.log_evidence.value()}, {truth.log_evidence.value()}));
    for (std::size_t i = 0; i < 3; ++i) RC_ASSERT(same(found.marginals[i], truth.marginals[i]));
  });
}

TEST(Reduce, LeavesANetworkWhoseRowsAreDistributions) {
  test::check_property("conditionals", [] {
    const FactorGraph graph = test::random_graph(test::any_seed(), {.zeros = 0.3});
    FactorGraph prior = reduce(graph, possible_states(graph)).graph;
    std::erase_if(prior.factors, [](const LogFactor& each) { return !each.conditional; });
    prior.log_constant = 0;
    RC_ASSERT(prior.factors.size() == prior.size());
    RC_ASSERT(std::abs(test::enumerate(prior).log_evidence.value().value) < 1e-10);
  });
}

}  // namespace
}  // namespace posteriori::detail
