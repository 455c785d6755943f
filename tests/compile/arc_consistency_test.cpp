#include "compile/reduce.hpp"

#include <algorithm>
#include <cmath>

#include "compile/arc_consistency.hpp"
#include "helpers/enumerate.hpp"
#include "helpers/property.hpp"
#include "helpers/random_graph.hpp"

namespace posteriori::detail {
namespace {

TEST(Propagate, CarriesAFindingAlongAChainOfCopies) {
  constexpr std::uint32_t states = 130;  // Three words.
  std::vector<double> copy(std::size_t{states} * states, log_zero);
  for (std::size_t state = 0; state < states; ++state) copy[state * states + state] = 0;
  FactorGraph graph{.states = {states, states, states},
                    .factors = {{.scope = {0, 1}, .logs = copy},
                                {.scope = {1, 2}, .logs = copy},
                                {.scope = {2}, .logs = std::vector(states, log_zero)}}};
  EXPECT_THROW((void)possible_states(graph), EvidenceError);
  graph.factors.back().logs[64] = graph.factors.back().logs[129] = 0;
  const Domains domains = possible_states(graph);
  EXPECT_EQ(domains.count(0), 2U);
  EXPECT_EQ(domains.first(0), 64);
  EXPECT_EQ(domains.from(0, 65), 129U);
}

}  // namespace
}  // namespace posteriori::detail
