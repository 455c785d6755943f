#include "compile/tabulation.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "compile/finding.hpp"
#include "model/expression/analysis.hpp"
#include "model/expression/program.hpp"

namespace posteriori::detail {
namespace {

constexpr double max_tabulated_entries = 1U << 20U;

/// The terms of a sum, each with its constant factor.
std::vector<Term> split_sum(Term sum) {
  TermGraph& graph = *sum.graph;
  std::vector<Term> terms;
  for (std::map<TermGraph::Id, double, std::greater<>> open{{sum.id, 1}}; !open.empty();
       open.erase(open.begin())) {
    const auto [id, factor] = *open.begin();
    const TermGraph::Node node = graph[id];
    const Term a{&graph, node.operands[0]};
    const Term b{&graph, node.operands[1]};
    if (node.op == Op::add || node.op == Op::subtract) {
      open[a.id] += factor;
      open[b.id] += node.op == Op::add ? factor : -factor;
    } else if (node.op == Op::multiply && a.constant()) {
      open[b.id] += factor * *a.constant();
    } else if ((node.op == Op::multiply || node.op == Op::divide) && b.constant()) {
      open[a.id] += node.op == Op::multiply ? factor * *b.constant() : factor / *b.constant();
    } else {
      terms.push_back(Term{&graph, id} * factor);
    }
  }
  return terms;
}

}  // namespace

/// Terms over an input for each unknown source.
class Tabulation::Lowered {
 public:
  Lowered(const Tabulation& owner, const Sources& sources, const Build& build)
      : owner_(owner), sources_(sources) {
    const Lowering::Values values = [this](std::size_t variable) {
      const std::optional<double> given = owner_.given_[variable];
      return given ? graph_.constant(*given) : terms_.at(variable);
    };
    Lowering lowering(owner.model_, graph_, values);
    const Term leaf = owner.parameter_ ? lowering.free_parameter(*owner.parameter_) : Term{};
    for (const std::size_t variable : owner.intervened_) lowering.detach(variable);
    for (std::size_t i = 0; i < sources.unknown.size(); ++i)
      terms_[sources.unknown[i]] = graph_.input(i, false);
    for (const Var variable : sources.symbolic) terms_[variable] = graph_.parameter(0);
    for (const std::size_t variable : sources.computed) {
      const Term value = lowering.distribution(variable).deterministic;
      terms_[variable] = value;
    }
    results = build(lowering, values);
    for (Term& result : results)
      result = leaf ? graph_.gradient(result, {&leaf, 1}).front() : result;
    first_broken = lowering.first_broken();
    constraints_ = lowering.constraints();
  }

  /// The positions, among the unknown sources, of those that a term reads.
  [[nodiscard]] static std::vector<std::size_t> rows_of(Term term) {
    std::vector<std::size_t> rows = inputs_of(term);
    std::sort(rows.begin(), rows.end());
    return rows;
  }

  [[nodiscard]] double combinations(std::span<const std::size_t> rows) const {
    double count = 1;
    for (const std::size_t row : rows) count *= static_cast<double>(states(row));
    return count;
  }

  /// Throws InputError where `broken` names a constraint.
  [[nodiscard]] std::vector<LogFactor> tables(std::vector<Term> terms, Term broken,
                                              std::span<const std::size_t> rows) const {
    std::vector<LogFactor> made(terms.size());
    for (LogFactor& table : made) {
      for (const std::size_t row : rows) table.scope.push_back(sources_.unknown[row]);
    }
    terms.push_back(broken);
    const Program program(terms);
    LaneMatrix inputs(rows.empty() ? 0 : rows.back() + 1);
    LaneMatrix outputs(terms.size());
    Registers registers;
    const auto entries = static_cast<std::size_t>(combinations(rows));
    for (std::size_t first = 0; first < entries; first += chunk_lanes) {
      const std::size_t lanes = std::min(chunk_lanes, entries - first);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        for (std::size_t i = rows.size(), rest = first + lane; i-- > 0; rest /= states(rows[i])) {
          inputs[rows[i]][lane] = static_cast<double>(rest % states(rows[i]));
        }
      }
      program.run(inputs.chunk(), outputs.chunk(), registers);
      const double fault =
          *std::min_element(outputs[made.size()].begin(), outputs[made.size()].begin() + lanes);
      if (fault < HUGE_VAL) constraints_[static_cast<std::size_t>(fault)].fail();
      for (std::size_t i = 0; i < made.size(); ++i) {
        made[i].logs.insert(made[i].logs.end(), outputs[i].begin(), outputs[i].begin() + lanes);
      }
    }
    return made;
  }

  std::vector<Term> results;
  Term first_broken;

 private:
  [[nodiscard]] std::size_t states(std::size_t row) const {
    return owner_.model_.variables[sources_.unknown[row]].states.size();
  }

  const Tabulation& owner_;
  const Sources& sources_;
  TermGraph graph_;
  std::unordered_map<std::size_t, Term> terms_;
  std::vector<ArgumentConstraint> constraints_;
};

Tabulation::Tabulation(const Model& model, const Question& question, std::vector<bool> symbolic)
    : model_(ModelData::of(model)), symbolic_(std::move(symbolic)) {
  if (!model_.has_formulas() && question.expectations.empty() && question.events.empty()) return;
  given_ = given_values(model, question);
  symbolic_.resize(given_.size());
  for (const auto& setting : question.interventions) intervened_.push_back(setting.variable);
  places_.resize(given_.size());
  for (std::size_t i = 0; i < places_.size(); ++i) places_[model_.topological_order[i]] = i;
}

Tabulation Tabulation::by(std::size_t parameter) const {
  Tabulation derivatives = *this;
  derivatives.parameter_ = parameter;
  return derivatives;
}

Tabulation::Sources Tabulation::trace(std::span<const std::size_t> mentioned, bool whole) const {
  Sources sources;
  std::unordered_set<std::size_t> seen;
  std::vector<std::size_t> open(mentioned.begin(), mentioned.end());
  while (!open.empty() && (whole || sources.combinations <= max_tabulated_entries)) {
    const std::size_t variable = open.back();
    open.pop_back();
    if (given_[variable] || !seen.insert(variable).second) continue;
    const Variable& own = model_.variables[variable];
    if (symbolic_[variable]) {
      sources.symbolic.push_back(variable);
    } else if (model_.is_deterministic(variable)) {
      sources.computed.push_back(variable);
      open.insert(open.end(), own.parents.begin(), own.parents.end());
    } else {
      sources.unknown.push_back(variable);
      sources.combinations *= own.is_numeric() ? HUGE_VAL : static_cast<double>(own.states.size());
    }
  }
  const auto earlier = [&](std::size_t a, std::size_t b) { return places_[a] < places_[b]; };
  std::sort(sources.unknown.begin(), sources.unknown.end(), earlier);
  std::sort(sources.computed.begin(), sources.computed.end(), earlier);
  return sources;
}

bool Tabulation::fits(std::span<const std::size_t> mentioned) const {
  return trace(mentioned).combinations <= max_tabulated_entries;
}

std::vector<LogFactor> Tabulation::tabulate(const Sources& sources, const Build& build) const {
  const Lowered lowered(*this, sources, build);
  if (lowered.results.empty()) return {};
  std::vector<std::size_t> rows(sources.unknown.size());
  std::iota(rows.begin(), rows.end(), 0);
  return lowered.tables(lowered.results, lowered.first_broken, rows);
}

/// A density that is undefined counts as zero.
LogFactor Tabulation::log_table(std::span<const std::size_t> mentioned, const Build& build) const {
  LogFactor factor = std::move(tabulate(trace(mentioned), build).front());
  if (parameter_) return factor;
  for (double& entry : factor.logs) {
    if (entry == HUGE_VAL) throw InputError("a density is infinite at the evidence");
    if (std::isnan(entry)) entry = log_zero;
  }
  return factor;
}

LogFactor Tabulation::log_density(std::size_t variable) const {
  std::vector<std::size_t> family = model_.variables[variable].parents;
  family.push_back(variable);
  return log_table(family, [&](Lowering& lowering, const Lowering::Values& values) {
    return std::vector{log_finding(model_, variable, lowering.distribution(variable), values)};
  });
}

LogFactor Tabulation::log_factor(std::size_t index) const {
  return log_table(model_.factors[index].scope, [&](Lowering& lowering, const auto&) {
    return std::vector{lowering.log_factor(index)};
  });
}

LogFactor Tabulation::log_event(const Formula& event) const {
  return log_table(event.variables(), [&](Lowering& lowering, const auto&) {
    return std::vector{log_of(event_indicator(lowering, event))};
  });
}

bool Tabulation::has_summands(const Formula& formula) const {
  const Sources sources = trace(formula.variables(), true);
  if (sources.combinations <= max_tabulated_entries) return true;
  const auto is_numeric = [&](Var variable) { return model_.variables[variable].is_numeric(); };
  if (std::any_of(sources.unknown.begin(), sources.unknown.end(), is_numeric)) return false;
  const Lowered lowered(*this, sources, [&](Lowering& lowering, const auto&) {
    return split_sum(lowering.value(formula));
  });
  return std::all_of(lowered.results.begin(), lowered.results.end(), [&](Term term) {
    return lowered.combinations(Lowered::rows_of(term)) <= max_tabulated_entries;
  });
}

std::vector<LogFactor> Tabulation::summands(const Formula& formula, bool by_terms) const {
  // A small table widens no tree by much, and keeps the digits of terms that cancel.
  constexpr double small_table = 64;
  const Sources sources = trace(formula.variables(), true);
  if (sources.combinations <= (by_terms ? small_table : max_tabulated_entries)) {
    return tabulate(sources, [&](Lowering& lowering, const auto&) {
      return std::vector{lowering.value(formula)};
    });
  }
  const Lowered lowered(*this, sources, [&](Lowering& lowering, const auto&) {
    return split_sum(lowering.value(formula));
  });
  std::vector<LogFactor> tables;
  for (const Term term : lowered.results) {
    tables.push_back(
        std::move(lowered.tables({term}, term.with(HUGE_VAL), Lowered::rows_of(term)).front()));
    const std::vector<double>& values = tables.back().logs;
    if (std::all_of(values.begin(), values.end(),
                    [](double value) { return std::isfinite(value); }))
      continue;
    formula.expression->fail(
        0,
        "the value must be a finite number, but that fails for some values of the variables in it");
  }
  return tables;
}

bool has_numeric_unknowns(const Model& model, const Question& question, bool by_terms) {
  const ModelData& data = ModelData::of(model);
  if (!data.has_formulas() && question.expectations.empty() && question.events.empty())
    return false;
  const std::vector<Role> roles = assign_roles(model, question);
  const Tabulation tables(model, question);
  for (std::size_t variable = 0; variable < roles.size(); ++variable) {
    if (!brings_table(roles[variable]) || data.definition(variable) == nullptr) continue;
    std::vector<std::size_t> family = data.variables[variable].parents;
    family.push_back(variable);
    if (!tables.fits(family)) return true;
  }
  const auto any = [](const auto& items, const auto& test) {
    return std::any_of(items.begin(), items.end(), test);
  };
  return any(question.targets, [&](Var target) { return roles[target] == Role::computed; }) ||
         any(data.factors,
             [&](const Factor& one) { return one.table.empty() && !tables.fits(one.scope); }) ||
         any(question.events,
             [&](const Question::Event& one) { return !tables.fits(one.formula.variables()); }) ||
         any(question.expectations, [&](const Formula& one) {
           return !(by_terms ? tables.has_summands(one) : tables.fits(one.variables()));
         });
}

}  // namespace posteriori::detail
