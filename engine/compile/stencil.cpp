#include "compile/stencil.hpp"

#include <algorithm>
#include <cmath>

#include "compile/factor_graph.hpp"

namespace posteriori::detail {
namespace {

/// Up to this coupling, in nats, no product of weights leaves the range of a float.
constexpr double max_coupling_of_products = 35;

double finite_span(std::span<const double> logs) {
  const double top = std::ranges::max(logs);
  double span = 0;
  for (const double log : logs) span = log == -HUGE_VAL ? span : std::max(span, top - log);
  return span;
}

}  // namespace

Stencil::Stencil(const Lattice& lattice, Aim aim)
    : lattice_(lattice), by_products_(aim == Aim::draw) {
  for (const Lattice::Bond& bond : lattice.bonds) {
    double heaviest = bond.weights.empty() ? 1 : 0;
    for (const double weight : bond.weights) heaviest = std::max(heaviest, std::abs(weight));
    coupling_ += 2 * heaviest * finite_span(bond.logs);
    by_products_ = by_products_ && bond.weights.empty() && std::ranges::min(bond.logs) > -HUGE_VAL;
  }
  by_products_ = by_products_ && coupling_ <= max_coupling_of_products;
  const std::vector<std::ptrdiff_t> distances = choose_colours();
  length_ = whole_chunks((size_of(framed_shape_) + colours() - 1) / colours());
  for (const std::ptrdiff_t distance : distances)
    margin_ = std::max(margin_, whole_chunks(std::abs(distance) / colours() + 2));
  add_own_weights();
  for (std::size_t i = 0; i < distances.size(); ++i) add_bond(lattice.bonds[i], distances[i]);
}

/// Widens the frame a little, where that saves colours. Returns each bond's distance.
std::vector<std::ptrdiff_t> Stencil::choose_colours() {
  const std::size_t axes = lattice_.shape.size();
  Shape least = lattice_.shape;
  for (const Lattice::Bond& bond : lattice_.bonds) {
    for (std::size_t axis = 1; axis < axes; ++axis)
      least[axis] = std::max(least[axis], lattice_.shape[axis] + std::abs(bond.offset[axis]));
  }
  constexpr std::size_t max_trials = 512;
  for (std::size_t count = 1;; ++count) {
    for (std::size_t trial = 0; trial < max_trials; ++trial) {
      framed_shape_ = least;
      for (std::size_t axis = axes, rest = trial; axis-- > 1; rest /= count)
        framed_shape_[axis] += rest % count;
      std::vector<std::ptrdiff_t> distances;
      for (const Lattice::Bond& bond : lattice_.bonds) {
        std::ptrdiff_t& distance = distances.emplace_back();
        for (std::size_t axis = 0; axis < axes; ++axis)
          distance =
              distance * static_cast<std::ptrdiff_t>(framed_shape_[axis]) + bond.offset[axis];
      }
      if (std::ranges::any_of(
              distances, [&](std::ptrdiff_t distance) { return std::abs(distance) % count == 0; }))
        continue;
      pairs_.resize(count);
      return distances;
    }
  }
}

std::size_t Stencil::framed(std::size_t site) const {
  std::size_t index = 0;
  std::size_t stride = 1;
  for (std::size_t axis = framed_shape_.size(); axis-- > 0;) {
    index += site % lattice_.shape[axis] * stride;
    site /= lattice_.shape[axis];
    stride *= framed_shape_[axis];
  }
  return index;
}

void Stencil::add_own_weights() {
  const std::size_t states = lattice_.states.size();
  own_best_.assign(places(), static_cast<std::uint8_t>(states));
  unary_.resize(places() * states);
  const double* all = lattice_.unary->values.data();
  std::uint8_t* bests = own_best_.data();
  float* weights = unary_.data();
  const bool by_products = by_products_;
  double bound = 0;
  for_each_site([&](std::size_t site, std::size_t place) {
    const double* logs = all + site * states;
    std::size_t best = 0;
    double top = logs[0];
    for (std::size_t state = 1; state < states; ++state) {
      best += (state - best) * static_cast<std::size_t>(logs[state] > top);
      top = std::max(top, logs[state]);
    }
    bound += top;
    bests[place] = static_cast<std::uint8_t>(best);
    float* own = weights + place / chunk_lanes * chunk_lanes * states + place % chunk_lanes;
    for (std::size_t state = 0; state < states; ++state) {
      const double log = logs[state] - top;
      // A weight that could become subnormal would be slow, and is never drawn.
      own[state * chunk_lanes] =
          static_cast<float>(!by_products ? std::max<double>(log, forbidden_state)
                             : log < -52  ? 0
                                          : std::exp(log));
    }
  });
  if ((own_bound_ = bound) == -HUGE_VAL) throw_impossible();
}

void Stencil::add_bond(const Lattice::Bond& bond, std::ptrdiff_t distance) {
  const std::size_t states = lattice_.states.size();
  const double top = std::ranges::max(bond.logs);
  if (top == -HUGE_VAL) throw_impossible();
  const auto table_of = [&](std::size_t own_stride, std::size_t other_stride) {
    std::vector<float>& table =
        tables_.emplace_back(states * stencil_row(states), by_products_ ? 1.0F : 0.0F);
    for (std::size_t own = 0; own < states; ++own) {
      for (std::size_t other = 0; other < states; ++other) {
        const double log = bond.logs[own * own_stride + other * other_stride];
        table[own * stencil_row(states) + other] =
            static_cast<float>(by_products_ ? std::exp(log - bond.logs[other * other_stride])
                                            : std::max<double>(log - top, forbidden_pair));
      }
    }
    return table.data();
  };
  StencilPass::Pair pair{0, 0, table_of(states, 1), table_of(1, states), nullptr};
  if (!bond.weights.empty()) {
    std::vector<float>& weights = tables_.emplace_back(places());
    for_each_site([&](std::size_t site, std::size_t place) {
      weights[place] = static_cast<float>(bond.weights[site]);
    });
    pair.weights = weights.data();
  }
  const auto count = static_cast<std::ptrdiff_t>(colours());
  for (std::ptrdiff_t colour = 0; colour < count; ++colour) {
    const auto apart = [&](std::ptrdiff_t index) {
      const std::ptrdiff_t other = (index % count + count) % count;
      return (other - colour) * static_cast<std::ptrdiff_t>(length_ + margin_) +
             (index - other) / count;
    };
    pair.ahead = apart(colour + distance);
    pair.behind = apart(colour - distance);
    pairs_[colour].push_back(pair);
  }
}

StencilPass Stencil::pass(std::size_t colour) const {
  // A float's rounding in a sum of that size, a few times over.
  constexpr double rounding = 5e-7;
  return {by_products_ ? StencilPass::Rule::draw_by_products : StencilPass::Rule::draw_by_logs,
          lattice_.states.size(),
          unary_.data(),
          pairs_[colour],
          1,
          static_cast<float>(rounding * coupling_)};
}

double Stencil::work() const {
  const std::size_t states = lattice_.states.size();
  const double per_entry = (states < 8 ? 0.1 : 1.0) * static_cast<double>(lattice_.bonds.size()) +
                           (by_products_ ? 0.2 : 0.8);
  return static_cast<double>(colours() * length_ * states) * per_entry + 100;
}

std::vector<State> Stencil::assignment_of(const Picture& picture) const {
  std::vector<State> assignment(lattice_.sites());
  for_each_site([&](std::size_t site, std::size_t place) { assignment[site] = picture[place]; });
  return assignment;
}

}  // namespace posteriori::detail
