#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "inference/chain/eigenvalue.hpp"
#include "inference/chain/transition.hpp"
#include "inference/solver.hpp"
#include "model/graph.hpp"

namespace posteriori::detail {
namespace {

constexpr double forgotten_share = 0.01;

Arcs possible_moves(const Matrix& probabilities) {
  Arcs moves;
  for (std::size_t from = 0; from < probabilities.size; ++from) {
    for (std::size_t to = 0; to < probabilities.size; ++to) {
      if (probabilities(from, to) > 0) moves.emplace_back(from, to);
    }
  }
  return moves;
}

/// In the order of their first states.
std::vector<CommunicatingClass> find_classes(const Matrix& probabilities) {
  const Arcs moves = possible_moves(probabilities);
  const std::vector<std::size_t> class_of = Digraph(probabilities.size, moves).strong_components();
  std::vector<CommunicatingClass> classes(*std::max_element(class_of.begin(), class_of.end()) + 1,
                                          {.closed = true});
  for (std::size_t state = 0; state < class_of.size(); ++state)
    classes[class_of[state]].states.push_back(state);
  for (const auto& [from, to] : moves)
    classes[class_of[from]].closed &= class_of[to] == class_of[from];
  std::sort(classes.begin(), classes.end(),
            [](const auto& a, const auto& b) { return a.states < b.states; });
  return classes;
}

/// Of an irreducible chain: every cycle's length is a sum of jumps between breadth-first levels.
std::uint64_t find_period(const Matrix& probabilities) {
  const Arcs moves = possible_moves(probabilities);
  const auto levels =
      Digraph(probabilities.size, moves).breadth_first(std::array<std::size_t, 1>{}).depth;
  std::size_t period = 0;
  for (const auto& [from, to] : moves) period = std::gcd(period, levels[from] + 1 - levels[to]);
  return period;
}

/// Of an irreducible chain, by Grassmann, Taksar and Heyman's elimination. It never subtracts, so
/// even the smallest probabilities keep their digits.
std::vector<double> find_stationary(Matrix probabilities) {
  for (std::size_t last = probabilities.size - 1; last > 0; --last) {
    const double* leaving = &probabilities(last, 0);
    const double total = std::accumulate(leaving, leaving + last, 0.0);
    for (std::size_t from = 0; from < last; ++from) {
      const double share = probabilities(from, last) /= total;
      for (std::size_t to = 0; to < last && share > 0; ++to)
        probabilities(from, to) += share * leaving[to];
    }
  }
  std::vector<double> weights{1};
  for (std::size_t state = 1; state < probabilities.size; ++state) {
    double weight = 0;
    for (std::size_t from = 0; from < state; ++from)
      weight += weights[from] * probabilities(from, state);
    weights.push_back(weight);
    for (double& each : weights) each /= 1 + weight;
  }
  return weights;
}

bool is_balanced(const Matrix& probabilities, std::span<const double> stationary) {
  for (std::size_t a = 0; a < probabilities.size; ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const double there = stationary[a] * probabilities(a, b);
      const double back = stationary[b] * probabilities(b, a);
      if (std::abs(there - back) > 1e-9 * (there + back) + 1e-300) return false;
    }
  }
  return true;
}

std::vector<double> distribution_after(std::uint64_t steps, Matrix probabilities,
                                       std::vector<double> now, const Context& context) {
  const std::size_t size = now.size();
  while (steps > 0) {
    context.require_time("the chain's analysis");
    if (steps % 2 == 0 && steps > size) {
      probabilities = product(probabilities, probabilities);
      // Rounding would otherwise double with each squaring.
      for (auto row = probabilities.entries.begin(); row != probabilities.entries.end();
           row += size) {
        const double total = std::accumulate(row, row + size, 0.0);
        std::for_each(row, row + size, [&](double& entry) { entry /= total; });
      }
      steps /= 2;
    } else {
      const std::vector<double> before = std::exchange(now, std::vector<double>(size));
      for (std::size_t from = 0; from < size; ++from) {
        for (std::size_t to = 0; to < size; ++to) now[to] += before[from] * probabilities(from, to);
      }
      --steps;
    }
  }
  return now;
}

void describe_closed_classes(const Matrix& probabilities, ChainAnswer& answer) {
  answer.reversible = true;
  std::size_t closed = 0;
  for (const CommunicatingClass& one : answer.classes) {
    if (!one.closed) continue;
    const Matrix within = block_of(probabilities, one);
    const std::vector<double> weights = find_stationary(within);
    answer.period = std::lcm(answer.period, find_period(within));
    answer.reversible = answer.reversible && is_balanced(within, weights);
    std::vector<double>& stationary = answer.stationary.emplace(probabilities.size);
    for (std::size_t i = 0; i < weights.size(); ++i) stationary[one.states[i]] = weights[i];
    ++closed;
  }
  if (closed > 1) answer.stationary.reset();
}

}  // namespace

void check_chain_size(double states) {
  if (states <= max_chain_states) return;
  throw LimitError(fmt::format("the chain has {:.0f} states or more, but 'chain' takes at most {}",
                               states, max_chain_states));
}

ChainAnswer analyse(Transition transition, std::optional<std::uint64_t> steps,
                    const Context& context) {
  Matrix probabilities(transition.states.size());
  probabilities.entries = std::move(transition.probabilities);
  ChainAnswer answer;
  answer.method = transition.method;
  answer.states = std::move(transition.states);
  answer.classes = find_classes(probabilities);
  answer.irreducible = answer.classes.size() == 1;
  describe_closed_classes(probabilities, answer);
  const bool settles = answer.stationary && answer.period == 1;
  const Estimate second =
      settles ? find_second_eigenvalue(probabilities, answer.classes, context) : Estimate{1};
  answer.second_eigenvalue = second.value;
  // The burn-in rests on the distance from 1, so that must be known to a hundredth.
  const double error = second.se + 4 * std::numeric_limits<double>::epsilon();
  if (settles && error > std::min(1e-6, (1 - second.value) / 100)) {
    mark_unreliable(answer, "ill-conditioned",
                    fmt::format("rounding moves the second eigenvalue by {:.1g} or more, and the "
                                "burn-in with it; the rest is exact",
                                error),
                    "use `steps` to see how soon the chain settles");
  }
  if (answer.second_eigenvalue < 1) {
    const double needed = std::log(forgotten_share) / std::log(answer.second_eigenvalue);
    answer.burn_in = static_cast<std::uint64_t>(std::max(1.0, std::ceil(needed)));
  }
  if (steps)
    answer.distribution =
        distribution_after(*steps, probabilities, std::move(transition.start), context);
  return answer;
}

}  // namespace posteriori::detail
