#include "model/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

namespace posteriori::detail {
namespace {

using Spread = SymbolicDistribution::Spread;

Term everywhere(Term x) { return x.with(1); }

/// Each row's running sums, scaled to end at 1. A trailing zero is then never drawn.
SharedTable cumulative_rows(std::span<const double> table, std::size_t states, Spread spread) {
  auto sums = std::make_shared<std::vector<double>>(table.size());
  const double boost = spread == Spread::wide ? 1 / static_cast<double>(states) : 0;
  for (std::size_t first = 0; first < table.size(); first += states) {
    double sum = 0;
    for (std::size_t at = first; at < first + states; ++at) {
      (*sums)[at] = sum += table[at] > 0 ? table[at] + boost : 0;
    }
    for (std::size_t at = first; at < first + states; ++at) (*sums)[at] /= sum;
  }
  return sums;
}

Term draw_category(const std::vector<Term>& logs, Spread spread) {
  TermGraph& graph = *logs.front().graph;
  std::vector<Term> sums;
  Term sum = graph.constant(0);
  for (const Term log_probability : logs) {
    sum = sum + exp_of(log_probability);
    if (spread == Spread::wide) {
      sum = sum +
            below(sum.with(-HUGE_VAL), log_probability) * (1 / static_cast<double>(logs.size()));
    }
    sums.push_back(sum);
  }
  const Term mark = graph.draw(Op::uniform) * sum;
  sums.pop_back();
  for (Term& passed : sums) passed = below(passed, mark);
  return graph.sum(sums);
}

Term shared_bound(std::span<const Term> conditions,
                  const std::vector<SymbolicDistribution>& distributions, Term Bounds::*end) {
  std::vector<Term> ends;
  for (const SymbolicDistribution& distribution : distributions) {
    if (!(distribution.bounds.*end)) return {};
    ends.push_back(distribution.bounds.*end);
  }
  return first_that_holds(conditions, ends);
}

}  // namespace

SymbolicDistribution family_distribution(const Family& family, const std::vector<Term>& arguments) {
  const bool is_normal = family.name == "normal";
  return {.domain = family.domain,
          .states = family.domain == Domain::finite ? 2U : 0U,
          .bounds = family.bounds(arguments),
          .draw = family.draw == nullptr
                      ? std::function<Term(Spread)>()
                      : [&family, arguments](Spread) { return family.draw(arguments); },
          .log_kernel = [&family, arguments](Term x) { return family.log_kernel(x, arguments); },
          .contains = [&family, arguments](Term x) { return family.contains(x, arguments); },
          .mean = is_normal ? arguments[0] : Term{},
          .sd = is_normal ? arguments[1] : Term{},
          .family = &family,
          .arguments = arguments};
}

SymbolicDistribution categorical_distribution(std::span<const Term> logs) {
  const auto larger = [](Term a, Term b) { return apply(Op::maximum, a, b); };
  const Term largest =
      apply(Op::hold, std::accumulate(logs.begin() + 1, logs.end(), logs.front(), larger));
  std::vector<Term> terms;
  for (const Term log_weight : logs) terms.push_back(exp_of(log_weight - largest));
  const Term log_total = log_of(largest.graph->sum(terms)) + largest;
  for (std::size_t state = 0; state < logs.size(); ++state) terms[state] = logs[state] - log_total;

  const auto log_kernel = [terms](Term x) {
    std::vector<Term> conditions;
    for (std::size_t state = 0; state < terms.size(); ++state) {
      conditions.push_back(equals(x, x.with(static_cast<double>(state))));
    }
    return first_that_holds(conditions, terms);
  };
  return {.domain = Domain::finite,
          .states = static_cast<std::uint32_t>(logs.size()),
          .draw = [terms](Spread spread) { return draw_category(terms, spread); },
          .log_kernel = log_kernel,
          .contains = everywhere};
}

SymbolicDistribution table_distribution(std::span<const double> table, std::size_t states,
                                        Term first) {
  const auto log_kernel = [table, first](Term x) {
    auto logs = std::make_shared<std::vector<double>>(table.begin(), table.end());
    for (double& entry : *logs) entry = std::log(entry);
    return first.graph->lookup(logs, first + x);
  };
  const auto draw = [table, states, first](Spread spread) {
    return first.graph->pick(cumulative_rows(table, states, spread), first, states);
  };
  return {.domain = Domain::finite,
          .states = static_cast<std::uint32_t>(states),
          .draw = draw,
          .log_kernel = log_kernel,
          .contains = everywhere};
}

SymbolicDistribution gate_distribution(const NoisyMax& gate, std::span<const Term> parents,
                                       TermGraph& graph) {
  const std::size_t states = gate.leak.size();
  const auto state_at = [&](std::size_t level) {
    return gate.off == 0 ? level : states - 1 - level;
  };
  // For each cause, the probability that it stays below the level at hand.
  std::vector<std::vector<double>> so_far;
  for (const std::vector<double>& cause : gate.causes) so_far.emplace_back(cause.size() / states);
  double leak = 0;
  std::vector<Term> logs(states);
  for (std::size_t level = 0; level < states; ++level) {
    // A difference of cumulative probabilities would lose a rare level's digits.
    Term all_below = graph.constant(leak);
    Term reached = graph.constant(gate.leak[state_at(level)]);
    leak += gate.leak[state_at(level)];
    for (std::size_t i = 0; i < parents.size(); ++i) {
      const auto by_parent = [&](const std::vector<double>& rows) {
        return graph.lookup(std::make_shared<std::vector<double>>(rows), parents[i]);
      };
      const Term lower = level == 0 ? graph.constant(0) : by_parent(so_far[i]);
      std::vector<double> own(so_far[i].size());
      for (std::size_t row = 0; row < own.size(); ++row)
        so_far[i][row] += own[row] = gate.causes[i][row * states + state_at(level)];
      const Term here = by_parent(own);
      reached = reached * (lower + here) + all_below * here;
      all_below = all_below * lower;
    }
    logs[state_at(level)] = log_of(reached);
  }
  return categorical_distribution(logs);
}

SymbolicDistribution flat_distribution(const Bounds& bounds, std::size_t states) {
  return {.domain = states > 0 ? Domain::finite : Domain::continuous,
          .states = static_cast<std::uint32_t>(states),
          .bounds = bounds,
          .log_kernel = [](Term x) { return x.with(0); },
          .contains = [bounds](Term x) { return within(x, bounds); }};
}

Term first_that_holds(std::span<const Term> conditions, std::span<const Term> terms) {
  Term chosen = terms.back();
  for (std::size_t i = terms.size() - 1; i-- > 0;) chosen = choose(conditions[i], terms[i], chosen);
  return chosen;
}

SymbolicDistribution first_that_holds(std::span<const Term> conditions,
                                      const std::vector<SymbolicDistribution>& distributions) {
  const auto across = [distributions,
                       tests = std::vector(conditions.begin(), conditions.end())](auto term) {
    std::vector<Term> terms;
    terms.reserve(distributions.size());
    for (const SymbolicDistribution& distribution : distributions)
      terms.push_back(term(distribution));
    return first_that_holds(tests, terms);
  };
  SymbolicDistribution mixed = distributions.front();
  for (const SymbolicDistribution& distribution : distributions)
    mixed.domain = std::max(mixed.domain, distribution.domain);
  if (mixed.domain != Domain::finite) mixed.states = 0;
  mixed.bounds = {shared_bound(conditions, distributions, &Bounds::low),
                  shared_bound(conditions, distributions, &Bounds::high)};
  mixed.mean = mixed.sd = {};
  mixed.family = nullptr;
  mixed.draw = [across](Spread spread) {
    return across(
        [&](const SymbolicDistribution& distribution) { return distribution.draw(spread); });
  };
  // The shared bounds may be wider than a case's own.
  mixed.log_kernel = [across](Term x) {
    return across(
        [&](const SymbolicDistribution& distribution) { return distribution.log_density(x); });
  };
  mixed.contains = [across](Term x) {
    return across(
        [&](const SymbolicDistribution& distribution) { return distribution.contains(x); });
  };
  return mixed;
}

Constrained constrain(Term free, const Bounds& bounds) {
  if (bounds.low && bounds.high) {
    const Term width = bounds.high - bounds.low;
    const Term share = apply(Op::logistic, free);
    return {bounds.low + width * share, log_of(width) + log_of(share) * 2 - free};
  }
  if (bounds.low) return {bounds.low + exp_of(free), free};
  if (bounds.high) return {bounds.high - exp_of(free), free};
  return {free, free.with(0)};
}

Term unconstrain(Term value, const Bounds& bounds) {
  if (bounds.low && bounds.high) return log_of(value - bounds.low) - log_of(bounds.high - value);
  if (bounds.low) return log_of(value - bounds.low);
  return bounds.high ? log_of(bounds.high - value) : value;
}

}  // namespace posteriori::detail
