#include "compile/joint/gaussian_block.hpp"

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

#include "model/expression/analysis.hpp"

namespace posteriori::detail {
namespace {

/// They move without a gradient, which suits only a few.
constexpr std::size_t max_hyperparameters = 8;
/// From this many normal effects in a row, each about the last, NUTS is slow in any form: centred
/// it meets a funnel, and non-centred its coordinates are correlated and cannot share the lanes.
constexpr std::uint32_t long_series = 8;
/// Each colour costs a gradient at every move of the hyperparameters. NUTS takes some 20 for an
/// effective draw, and far more on a series.
constexpr std::size_t max_colours = 7;
constexpr std::size_t max_colours_of_series = 40;
constexpr double max_pairs = 2e7;

/// How much an unknown would gain from the block. For a term, the most of any that it rests on.
enum class Claim : std::uint8_t { none, coefficient, effect };

std::vector<Claim> claims_of_terms(const JointDensity& density,
                                   std::span<const std::uint32_t> members) {
  const TermGraph& graph = density.graph;
  std::vector<Claim> claims(graph.size());
  for (const std::uint32_t member : members) {
    const JointDensity::Unknown& unknown = density.unknowns[member];
    claims[unknown.leaf.id] = unknown.is_effect ? Claim::effect : Claim::coefficient;
  }
  for (TermGraph::Id id = 0; id < graph.size(); ++id) {
    for (const TermGraph::Id operand : graph.operands(id))
      claims[id] = std::max(claims[id], claims[operand]);
  }
  return claims;
}

/// By term: whether it sets an effect's deviation, or multiplies or divides an effect, as an
/// autoregressive coefficient does.
std::vector<bool> find_scales(const JointDensity& density, const std::vector<Claim>& claims,
                              const std::vector<TermGraph::Id>& used) {
  const TermGraph& graph = density.graph;
  std::vector<bool> is_scale(graph.size());
  for (const JointDensity::Unknown& unknown : density.unknowns) {
    if (unknown.is_effect) is_scale[unknown.sd.id] = true;
  }
  for (auto id = used.rbegin(); id != used.rend(); ++id) {
    const std::span<const TermGraph::Id> operands = graph.operands(*id);
    const bool is_product = graph[*id].op == Op::multiply || graph[*id].op == Op::divide;
    for (const TermGraph::Id operand : operands) {
      if (is_scale[*id] || (is_product && claims[operand] < claims[*id])) is_scale[operand] = true;
    }
  }
  return is_scale;
}

std::uint32_t longest_series(const JointDensity& density) {
  const TermGraph& graph = density.graph;
  std::vector<std::uint32_t> lengths(graph.size());
  for (TermGraph::Id id = 0; id < graph.size(); ++id) {
    for (const TermGraph::Id operand : graph.operands(id))
      lengths[id] = std::max(lengths[id], lengths[operand]);
    if (graph[id].op != Op::input) continue;
    const auto row = static_cast<std::size_t>(graph[id].value);
    if (row < density.unknowns.size() && density.unknowns[row].is_effect)
      lengths[id] = lengths[density.unknowns[row].location.id] + 1;
  }
  return std::ranges::max(lengths);
}

using Cliques = std::set<std::vector<std::uint32_t>>;

/// For each factor, the members that it rests on. Nothing if some has so many that it would need
/// too many colours.
std::optional<Cliques> find_cliques(const JointDensity& density, std::span<const Term> factors,
                                    std::span<const std::uint32_t> members, std::size_t largest) {
  const TermGraph& graph = density.graph;
  const std::vector<Claim> claims = claims_of_terms(density, members);
  std::vector<std::uint32_t> last_visit(graph.size(), UINT32_MAX);
  std::vector<TermGraph::Id> open;
  std::vector<std::uint32_t> clique;
  Cliques cliques;
  double work = 0;
  for (std::uint32_t turn = 0; turn < factors.size(); ++turn) {
    clique.clear();
    for (open = {factors[turn].id}; !open.empty(); ++work) {
      const TermGraph::Id id = open.back();
      open.pop_back();
      if (claims[id] == Claim::none || std::exchange(last_visit[id], turn) == turn) continue;
      if (graph[id].op == Op::input) clique.push_back(static_cast<std::uint32_t>(graph[id].value));
      std::ranges::copy(graph.operands(id), std::back_inserter(open));
    }
    std::ranges::sort(clique);
    if (cliques.insert(clique).second) work += static_cast<double>(clique.size() * clique.size());
    if (clique.size() > largest || work > max_pairs) return std::nullopt;
  }
  return cliques;
}

UpperPattern pattern_in_order(const Cliques& cliques, std::span<const std::uint32_t> order) {
  std::vector<std::uint32_t> places(std::ranges::max(order) + 1);
  UpperPattern pattern;
  for (const std::uint32_t unknown : order) {
    places[unknown] = static_cast<std::uint32_t>(pattern.size());
    pattern.push_back({places[unknown]});
  }
  for (const std::vector<std::uint32_t>& clique : cliques) {
    for (const std::uint32_t a : clique) {
      for (const std::uint32_t b : clique) {
        if (places[a] < places[b]) pattern[places[b]].push_back(places[a]);
      }
    }
  }
  for (std::vector<std::uint32_t>& rows : pattern) {
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  }
  return pattern;
}

/// Two columns may share a colour unless one has an entry, on either side of the diagonal, in a row
/// that is read from the other. Only those down to the diagonal are read, so an intercept, which
/// meets everything, takes just one colour (Coleman and More, 1984). Empty if it needs over `most`.
std::vector<std::vector<std::uint32_t>> colour_columns(const UpperPattern& pattern,
                                                       std::size_t most) {
  static_assert(max_colours_of_series < 64);
  std::vector<std::uint64_t> read_in_row(pattern.size());
  std::vector<std::vector<std::uint32_t>> later(pattern.size());
  std::vector<std::vector<std::uint32_t>> colours;
  for (auto column = static_cast<std::uint32_t>(pattern.size()); column-- > 0;) {
    std::uint64_t taken = 0;
    for (const std::uint32_t row : pattern[column]) taken |= read_in_row[row];
    for (const std::uint32_t row : later[column]) taken |= read_in_row[row];
    const auto colour = static_cast<std::size_t>(std::countr_one(taken));
    if (colour >= most) return {};
    colours.resize(std::max(colours.size(), colour + 1));
    colours[colour].push_back(column);
    for (const std::uint32_t row : pattern[column]) {
      read_in_row[row] |= std::uint64_t{1} << colour;
      later[row].push_back(column);
    }
  }
  return colours;
}

}  // namespace

std::optional<GaussianBlock> find_gaussian_block(const JointDensity& density,
                                                 std::span<const std::uint32_t> continuous) {
  GaussianBlock block;
  std::vector<std::uint32_t> candidates;
  for (const std::uint32_t i : continuous) {
    const Bounds& bounds = density.unknowns[i].bounds;
    (bounds.low || bounds.high ? block.hyperparameters : candidates).push_back(i);
  }
  const auto is_effect = [&](std::uint32_t i) { return density.unknowns[i].is_effect; };
  if (block.hyperparameters.size() > max_hyperparameters ||
      std::ranges::none_of(candidates, is_effect))
    return std::nullopt;
  const bool is_series = longest_series(density) >= long_series;
  // Normal rows that are linear would have been merged, so a plate is not Gaussian.
  if (!is_series && !density.plates.empty()) return std::nullopt;
  std::vector<Term> factors;
  for (const JointDensity::Factor& factor : density.all_factors(true))
    factors.push_back(factor.log_density);
  const std::vector<bool> is_scale =
      find_scales(density, claims_of_terms(density, candidates), density.graph.ancestors(factors));
  std::vector<std::uint32_t> members;
  std::vector<Term> leaves;
  for (const std::uint32_t i : candidates) {
    (is_scale[density.unknowns[i].leaf.id] ? block.hyperparameters : members).push_back(i);
    if (!is_scale[density.unknowns[i].leaf.id]) leaves.push_back(density.unknowns[i].leaf);
  }
  if (block.hyperparameters.size() > max_hyperparameters || members.empty()) return std::nullopt;

  const std::size_t most = is_series ? max_colours_of_series : max_colours;
  block.is_exact = degree(sum_of(factors), leaves) <= 2;
  if (!is_series && !block.is_exact) return std::nullopt;
  const std::optional<Cliques> cliques = find_cliques(density, factors, members, most);
  if (!cliques) return std::nullopt;
  for (const std::uint32_t place : fill_reducing_order(pattern_in_order(*cliques, members)))
    block.unknowns.push_back(members[place]);
  block.pattern = pattern_in_order(*cliques, block.unknowns);
  block.colours = colour_columns(block.pattern, most);
  if (block.colours.empty()) return std::nullopt;
  block.factorization_work = SparseCholesky(block.pattern).work();
  // Past this the factor has filled in, and costs more than all the gradients.
  const auto affordable = static_cast<double>(10 * most * density.graph.size());
  return block.factorization_work < affordable ? std::optional(std::move(block)) : std::nullopt;
}

}  // namespace posteriori::detail
