#include "compile/joint/joint_density.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/names.hpp"

namespace posteriori::detail {
namespace {

Term location_of(const SymbolicDistribution& distribution) {
  if (distribution.mean || distribution.family == nullptr) return distribution.mean;
  const std::vector<Family::Argument>& arguments = distribution.family->arguments;
  for (std::size_t i = 0; i < arguments.size() && distribution.family->name != "lognormal"; ++i) {
    if (arguments[i].name == "location" || arguments[i].name == "mean")
      return distribution.arguments[i];
  }
  return {};
}

}  // namespace

void JointDensity::fail(Label label, std::string_view message) const {
  throw InputError(locate(label, message));
}

bool JointDensity::is_discrete(Term term) {
  for (auto id = static_cast<TermGraph::Id>(rests_on_discrete_.size()); id <= term.id; ++id) {
    bool rests = graph[id].op == Op::input && !graph[id].continuous;
    for (const TermGraph::Id operand : graph.operands(id))
      rests = rests || rests_on_discrete_[operand];
    rests_on_discrete_.push_back(rests);
  }
  return rests_on_discrete_[term.id];
}

Term JointDensity::add_unknown(const SymbolicDistribution& distribution, Term valid, Label label) {
  Unknown unknown{.leaf = {},
                  .value = {},
                  .label = label,
                  .is_discrete = distribution.domain != Domain::continuous,
                  .range = support_of(distribution),
                  .bounds = distribution.bounds,
                  .sd = distribution.sd};
  if (!(unknown.range.low <= unknown.range.high))
    fail(label, fmt::format("no value of {} is within its bounds", name_of(label)));
  unknown.location = unknown.is_discrete && distribution.draw
                         ? distribution.draw(SymbolicDistribution::Spread::own)
                         : location_of(distribution);
  unknown.value = unknown.leaf = graph.input(unknowns.size(), !unknown.is_discrete);
  unknown.is_effect = distribution.mean && !distribution.bounds.low && !distribution.bounds.high &&
                      !(distribution.mean.constant() && distribution.sd.constant()) &&
                      !is_discrete(distribution.mean) && !is_discrete(distribution.sd);
  Unknown& own = unknowns.emplace_back(unknown);
  if (own.is_discrete) {
    graph.set_range(own.leaf, own.range);
    add_factor(guard(valid, distribution.log_density(own.leaf)), label);
  } else if (!own.is_effect) {
    const Constrained mapped = constrain(own.leaf, distribution.bounds);
    own.value = mapped.value;
    add_factor(guard(valid, distribution.log_kernel(mapped.value) + mapped.log_jacobian), label);
  }
  return own.value;
}

void JointDensity::observe(const SymbolicDistribution& distribution, Term valid, Term x,
                           Label label) {
  const Term inside = distribution.contains(x);
  if (inside.is(0)) {
    const auto end = [](Term bound, std::string_view word) {
      return bound && bound.constant() ? fmt::format(" {} {}", word, *bound.constant()) : "";
    };
    fail(label,
         fmt::format("{} is {}, but its distribution gives only {}{}{}", name_of(label),
                     x.constant().value_or(NAN),
                     distribution.domain == Domain::continuous ? "numbers" : "whole numbers",
                     end(distribution.bounds.low, "from"), end(distribution.bounds.high, "up to")));
  }
  if (distribution.mean && inside.is(1))
    return observe_normal(distribution.mean, distribution.sd, x, label);
  add_factor(guard(valid, confine(inside, distribution.log_kernel(x))), label);
}

void JointDensity::note_observed(std::span<const double> values) {
  constexpr std::size_t enough_values = 4096;
  std::ranges::copy(values.first(std::min(values.size(), enough_values - observed_values.size())),
                    std::back_inserter(observed_values));
}

void JointDensity::observe_normal(Term mean, Term sd, Term x, Label label) {
  if (const std::optional<double> value = x.constant()) note_observed({&*value, 1});
  if (x.constant() && !mean.constant() && !is_discrete(mean) && !is_discrete(sd))
    return normal_rows.push_back({*x.constant(), mean.id, sd.id, label});
  add_factor(normal_density(x, mean, sd), label);
}

void JointDensity::add_factor(Term log_density, Label label) {
  if (!log_density.constant()) return factors.push_back({log_density, label});
  if (log_density.constant() > -HUGE_VAL) return;
  fail(label, fmt::format("the value of {} has probability zero, whatever the unknowns are",
                          name_of(label)));
}

Term JointDensity::normal_density(Term x, Term mean, Term sd) {
  static const Family& normal = *find_family("normal");
  return normal.log_kernel(x, std::array{mean, sd});
}

std::vector<JointDensity::Factor> JointDensity::all_factors(bool in_full) const {
  std::vector<Factor> all = factors;
  for (const NormalRow& row : normal_rows)
    all.push_back(
        {normal_density(graph.constant(row.x), {&graph, row.mean}, {&graph, row.sd}), row.label});
  if (!in_full) return all;
  for (const auto& plate : plates) {
    for (std::size_t row = 0; row < plate->body.rows; ++row)
      all.push_back({plate->written_out(row, graph), plate->label});
  }
  for (const Unknown& unknown : unknowns) {
    if (unknown.is_effect)
      all.push_back({normal_density(unknown.leaf, unknown.location, unknown.sd), unknown.label});
  }
  return all;
}

std::string describe_labels(const JointDensity& density,
                            std::span<const JointDensity::Label> labels) {
  constexpr std::size_t max_names = 6;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < labels.size() && names.size() <= max_names; ++i) {
    std::string name = density.name_of(labels[i]);
    if (labels.size() > 1) name = name.substr(0, name.find('['));
    if (std::ranges::count(names, name) == 0) names.push_back(std::move(name));
  }
  if (names.size() > max_names) names.back() = "others";
  if (names.size() == 1) return names.front();
  return fmt::format("{} and {}", join_names(std::span(names).first(names.size() - 1)),
                     names.back());
}

}  // namespace posteriori::detail
