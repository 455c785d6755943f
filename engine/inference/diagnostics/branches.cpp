#include "inference/diagnostics/branches.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compile/generated_quantities.hpp"
#include "compile/joint/substitution.hpp"
#include "inference/estimate/number_estimate.hpp"
#include "inference/solver.hpp"

namespace posteriori::detail {
namespace {

/// A jump counts if it is so many times what the draws cover.
constexpr double far_jump = 100;
/// The last branches of a graph are tried first, since the others lead to them.
constexpr std::size_t max_branches = 1024;
constexpr std::size_t max_forced = 32;
/// In nodes, over all the graphs that are rewritten. It is some hundredths of a second.
constexpr std::size_t max_rewritten = 20'000;

struct Branch {
  Term node;
  Term is_taken;
  Term if_taken;
  Term otherwise;
  Term margin;  ///< The difference of a comparison's sides, or a constant.
};

/// Whether a bound only keeps a value from underflow or overflow.
bool is_guard(Term bound) {
  const double size = std::abs(bound.constant().value_or(1));
  return size > 1e100 || (size > 0 && size < 1e-100);
}

std::optional<Branch> branch_at(Term term) {
  const TermGraph::Node node = (*term.graph)[term.id];
  const Term a{term.graph, node.operands[0]};
  const Term b{term.graph, node.operands[1]};
  if (!node.random) return std::nullopt;
  if (node.boolean) {
    const bool compares = (node.op == Op::less || node.op == Op::less_equal) &&
                          !(*term.graph)[a.id].boolean && !(*term.graph)[b.id].boolean;
    return Branch{term, term, term.with(1), term.with(0), compares ? a - b : term.with(0)};
  }
  if ((node.op != Op::maximum && node.op != Op::minimum) || is_guard(a) || is_guard(b))
    return std::nullopt;
  return Branch{term, equals(term, a), a, b, a - b};
}

/// A generous bound: the margin may have twice the deviation that the draws show.
double chance_of_crossing(std::span<const double> margins) {
  const auto count = static_cast<double>(margins.size());
  const double mean = std::reduce(margins.begin(), margins.end()) / count;
  double variance = 0;
  for (const double margin : margins) variance += std::pow(margin - mean, 2) / count;
  return variance == 0 ? 1 : std::erfc(std::abs(mean) / std::sqrt(8 * variance));
}

/// A median, so that a branch counts only by what it does to most draws.
double usual_change(std::span<const double> plain, std::vector<double> forced) {
  for (std::size_t i = 0; i < plain.size(); ++i) {
    const double change = std::abs(forced[i] - plain[i]);
    forced[i] = std::isfinite(change) ? change : 0;
  }
  const auto middle = forced.begin() + std::ssize(forced) / 2;
  std::nth_element(forced.begin(), middle, forced.end());
  return *middle;
}

double range_covered(std::span<const double> values) {
  const auto [low, high] = std::ranges::minmax(values);
  // A count that never varies is not put in doubt by a step of 1.
  return high > low ? high - low : std::max(std::abs(low), 1 / far_jump);
}

}  // namespace

std::vector<double> untaken_jumps(std::span<const Term> numbers, const DrawValues& draw) {
  std::vector<double> jumps(numbers.size());
  if (numbers.empty()) return jumps;
  TermGraph& graph = *numbers.front().graph;
  const std::vector<TermGraph::Id> ancestors = graph.ancestors(numbers);
  std::vector<Branch> branches;
  std::vector<Term> terms;
  for (std::size_t i = ancestors.size(); i-- > 0 && branches.size() < max_branches;) {
    const std::optional<Branch> branch = branch_at({&graph, ancestors[i]});
    if (!branch) continue;
    branches.push_back(*branch);
    terms.insert(terms.end(), {branch->is_taken, branch->margin});
  }
  if (branches.empty()) return jumps;
  const std::vector<std::vector<double>> seen = draw(terms);

  // Each of `terms` is now a number, as it is or in the other arm of a branch.
  struct Forced {
    std::size_t number;
    double chance;
  };
  std::vector<Forced> forced;
  terms.assign(numbers.begin(), numbers.end());
  std::size_t left = std::clamp<std::size_t>(max_rewritten / ancestors.size(), 1, max_forced);
  for (std::size_t i = 0; i < branches.size() && left > 0; ++i) {
    const Branch& branch = branches[i];
    const auto [least, most] = std::ranges::minmax(seen[2 * i]);
    const double chance = least == most ? chance_of_crossing(seen[2 * i + 1]) : 0;
    if (!(chance > 0)) continue;
    --left;
    Substitution other_arm(graph, [&](TermGraph::Id id) { return id > branch.node.id; });
    other_arm.replace(branch.node, most == 0 ? branch.if_taken : branch.otherwise);
    for (std::size_t k = 0; k < numbers.size(); ++k) {
      const Term changed = other_arm(numbers[k]);
      if (changed.same(numbers[k])) continue;
      terms.push_back(changed);
      forced.push_back({k, chance});
    }
  }
  if (forced.empty()) return jumps;
  const std::vector<std::vector<double>> values = draw(terms);
  for (std::size_t i = 0; i < forced.size(); ++i) {
    const auto [k, chance] = forced[i];
    const double jump = usual_change(values[k], values[numbers.size() + i]);
    const double range = range_covered(values[k]);
    if (jump > far_jump * range && jump * chance > range / 1000)
      jumps[k] = std::max(jumps[k], jump);
  }
  return jumps;
}

std::vector<double> untaken_jumps(SymbolicModel& symbolic, const LaneVector* inputs,
                                  const Context& context) {
  std::vector<Term> numbers;
  for (const Measure& measure : asked_measures(symbolic)) numbers.push_back(measure.term);
  Random random(context.seed, Purpose::checks, 4);
  return untaken_jumps(numbers, [&](std::span<const Term> terms) {
    const Program program(terms);
    std::vector<std::vector<double>> values(terms.size());
    LaneMatrix results(terms.size());
    Registers registers;
    while (values.front().size() < 256) {
      program.run(inputs, results.chunk(), registers, &random);
      for (std::size_t i = 0; i < terms.size(); ++i)
        values[i].insert(values[i].end(), results[i].begin(), results[i].end());
    }
    return values;
  });
}

void check_jump(std::string_view label, double jump, double reach, Summary& summary) {
  if (!(jump > far_jump * reach)) return;
  mark_unreliable(summary, unseen_tail_code,
                  fmt::format("a branch that no draw took would move {} by {:.2g}, and its "
                              "probability is too small to be estimated",
                              label, jump),
                  "ask about that case apart, with `given`");
}

}  // namespace posteriori::detail
