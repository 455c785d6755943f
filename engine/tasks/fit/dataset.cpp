#include "tasks/fit/dataset.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compile/continuous_problem.hpp"
#include "compile/tabulation.hpp"
#include "model/model_data.hpp"
#include "model/table_index.hpp"

namespace posteriori::detail {
namespace {

/// The only state that the parents' values allow, as in a logic gate, or NaN.
double deterministic_state(const Model& model, std::size_t child, std::span<const double> values) {
  const Variable& variable = model.variables()[child];
  const std::size_t width = variable.states.size();
  const auto only_state = [&](const std::vector<double>& rows, std::size_t row) {
    const auto own = std::span(rows).subspan(row * width, width);
    return std::ranges::count(own, 0) + 1 == std::ssize(own)
               ? static_cast<double>(std::ranges::max_element(own) - own.begin())
               : NAN;
  };
  if (const std::optional<NoisyMax>& gate = variable.noisy_max) {
    // A gate with noise was expanded into tables, so each effect here is deterministic.
    double state = only_state(gate->leak, 0);
    for (std::size_t i = 0; i < variable.parents.size(); ++i) {
      const double effect =
          only_state(gate->causes[i], static_cast<State>(values[variable.parents[i]]));
      state = gate->off == 0 ? std::max(state, effect) : std::min(state, effect);
    }
    return state;
  }
  if (variable.table.empty()) return NAN;
  const auto state_of = [&](std::size_t parent) { return values[parent]; };
  return only_state(variable.table, table_row(model.variables(), variable, state_of));
}

Dataset::ComputedColumn computed_column(const Model& model, std::size_t variable) {
  const Tabulation::Sources sources = Tabulation(model, {}).trace({&variable, 1}, true);
  Dataset::ComputedColumn column{static_cast<Var>(variable), sources.unknown};
  for (const std::size_t computed : sources.computed) {
    for (const Definition::Case& one : ModelData::of(model).definition(computed)->cases)
      column.has_parameter |=
          std::ranges::any_of(one.formula.symbols, &Formula::Symbol::is_parameter);
  }
  return column;
}

bool can_be_observed(const Model& model, Var variable, double value) {
  try {
    const ContinuousProblem problem(model, {.evidence = {{variable, 0, value}}});
    SymbolicModel(problem).visit_relevant(SymbolicModel::draw_own);
  } catch (const InputError&) {
    return false;
  } catch (const EvidenceError&) {
    return true;  // The E-step names the row.
  }
  return true;
}

bool lacks_source(const Dataset::ComputedColumn& column, std::span<const double> values) {
  return std::ranges::any_of(column.sources,
                             [&](Var source) { return std::isnan(values[source]); });
}

/// Kish's design effect, of a sample with `taken` cases from strata of these sizes.
double design_effect(std::span<const double> sizes, std::span<const double> taken) {
  const double total = std::reduce(sizes.begin(), sizes.end());
  double sum = 0;
  for (std::size_t i = 0; i < sizes.size() && total > 0; ++i)
    sum += std::pow(sizes[i] / total, 2) / std::max(taken[i], std::min(sizes[i], 0.5) + 1e-300);
  return std::max(1.0, sum * std::reduce(taken.begin(), taken.end()));
}

}  // namespace

Dataset::Dataset(const Model& model, const DataTable& header)
    : model_(model),
      ever_given_(model.variables().size()),
      complete_(model),
      incomplete_(model, header.variables(), header.file) {
  if (model.is_field())
    throw InputError("'fit' learns Bayesian networks, and this is a Markov random field");
  if (ModelData::of(model).has_kind(VariableKind::decision) ||
      ModelData::of(model).has_kind(VariableKind::utility))
    throw InputError(
        "'fit' learns chance variables only, so it cannot take decisions and utilities");
  for (const DataTable::Column& column : header.columns) {
    if (ModelData::of(model).is_deterministic(column.variable))
      computed_.push_back(computed_column(model, column.variable));
  }
}

void Dataset::read(const DataTable& rows, std::size_t row, std::span<double> values) const {
  for (const DataTable::Column& column : rows.columns) values[column.variable] = column[row];
  for (const ComputedColumn& column : computed_) {
    if (column.is_usable == false || !lacks_source(column, values)) values[column.variable] = NAN;
  }
}

void Dataset::judge_computed_columns(const DataTable& rows, std::size_t row,
                                     std::span<double> values) {
  for (const DataTable::Column& column : rows.columns) values[column.variable] = column[row];
  for (ComputedColumn& column : computed_) {
    const double value = values[column.variable];
    if (column.is_usable || std::isnan(value) ||
        !(column.has_parameter || lacks_source(column, values)))
      continue;
    column.is_usable = !column.has_parameter && can_be_observed(model_, column.variable, value);
  }
}

bool Dataset::find_needed(std::span<const double> values, std::vector<bool>& needed) const {
  const ModelData& model = ModelData::of(model_);
  needed.assign(values.size(), false);
  bool complete = true;
  for (auto next = model.topological_order.rbegin(); next != model.topological_order.rend();
       ++next) {
    const bool given = !std::isnan(values[*next]);
    if (!given && !needed[*next]) continue;
    needed[*next] = true;
    complete = complete && (given || model.is_deterministic(*next));
    for (const std::size_t parent : model.variables[*next].parents) needed[parent] = true;
  }
  return complete;
}

bool Dataset::count_at_once(const DataTable& rows, std::size_t first, std::size_t count) {
  const std::span<const Variable> variables = model_.variables();
  if (rows.columns.size() != variables.size()) return false;
  std::vector<const State*> states(variables.size());
  for (const DataTable::Column& column : rows.columns) {
    if (variables[column.variable].table.empty()) return false;
    const State* own = states[column.variable] = &column.states[first];
    if (std::find(own, own + count, unobserved) != own + count) return false;
  }
  std::vector<std::uint32_t> entries(count);
  for (std::size_t child = 0; child < variables.size(); ++child) {
    std::copy_n(states[child], count, entries.begin());
    auto stride = static_cast<std::uint32_t>(variables[child].states.size());
    const std::vector<std::size_t>& parents = variables[child].parents;
    for (auto parent = parents.rbegin(); parent != parents.rend(); ++parent) {
      for (std::size_t row = 0; row < count; ++row) entries[row] += stride * states[*parent][row];
      stride *= variables[*parent].states.size();
    }
    for (std::size_t row = 0; row < count; ++row)
      complete_.counts[child][entries[row]] += rows.weights[first + row];
  }
  ever_given_.assign(variables.size(), true);
  return true;
}

void Dataset::add(const DataTable& rows) {
  constexpr std::size_t rows_at_once = 2048;
  all_rows_ += rows.rows();
  total_weight_ = std::accumulate(rows.weights.begin(), rows.weights.end(), total_weight_);
  std::vector<double> values(ever_given_.size(), NAN);
  std::vector<bool> needed;
  for (std::size_t first = 0; first < rows.rows(); first += rows_at_once) {
    const std::size_t count = std::min(rows_at_once, rows.rows() - first);
    if (count_at_once(rows, first, count)) continue;
    for (std::size_t row = first; row < first + count; ++row) {
      if (rows.weights[row] == 0) continue;
      if (!computed_.empty()) judge_computed_columns(rows, row, values);
      read(rows, row, values);
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (!std::isnan(values[i])) ever_given_[i] = true;
      }
      if (find_needed(values, needed)) {
        complete_.add(values, rows.weights[row], rows.lines[row]);
      } else if (const auto [entry, is_new] = known_.try_emplace(rows.key(row), size()); is_new) {
        incomplete_.append(rows, row, 1);
        needed_.insert(needed_.end(), needed.begin(), needed.end());
      } else {
        incomplete_.weights[entry->second] += rows.weights[row];
      }
    }
  }
}

void Dataset::scale_weights(double factor) {
  const auto scale = [&](std::vector<double>& weights) {
    for (double& weight : weights) weight *= factor;
  };
  std::for_each(complete_.counts.begin(), complete_.counts.end(), scale);
  scale(complete_.rows.weights);
  scale(incomplete_.weights);
  total_weight_ *= factor;
}

ExpectedCounts Dataset::available_cases(const Model& fitted) const {
  ExpectedCounts cases(model_);
  cases.counts = complete_.counts;
  for (std::size_t row = 0; row < size(); ++row) {
    std::vector<double> known = values(row);
    for (const std::size_t child : ModelData::of(model_).topological_order) {
      const auto is_gap = [&](std::size_t variable) { return std::isnan(known[variable]); };
      if (std::ranges::any_of(model_.variables()[child].parents, is_gap)) continue;
      if (is_gap(child)) {
        known[child] = deterministic_state(fitted, child, known);
      } else if (!cases.counts[child].empty()) {
        cases.counts[child][table_entry(model_.variables(), child, known)] += count(row);
      }
    }
  }
  discount_uneven_gaps(cases);
  return cases;
}

/// If a cause is recorded after one outcome and seldom after another, its few cases of the second
/// stand for all the rest.
void Dataset::discount_uneven_gaps(ExpectedCounts& cases) const {
  const std::span<const Variable> variables = model_.variables();
  std::vector<const DataTable::Column*> columns(variables.size());
  for (const DataTable::Column& column : incomplete_.columns) columns[column.variable] = &column;
  std::vector<double> effects(variables.size(), 1);
  for (const DataTable::Column& outcome : incomplete_.columns) {
    const std::vector<double>& counts = complete_.counts[outcome.variable];
    std::vector<double> whole(variables[outcome.variable].states.size());
    for (std::size_t entry = 0; entry < counts.size(); ++entry)
      whole[entry % whole.size()] += counts[entry];
    for (const std::size_t cause : variables[outcome.variable].parents) {
      if (counts.empty() || columns[cause] == nullptr) continue;
      std::vector<double> sizes = whole;
      std::vector<double> taken = whole;
      for (std::size_t row = 0; row < size(); ++row) {
        if (outcome.states[row] == unobserved) continue;
        sizes[outcome.states[row]] += count(row);
        taken[outcome.states[row]] += std::isnan((*columns[cause])[row]) ? 0 : count(row);
      }
      for (const std::size_t table : {cause, std::size_t{outcome.variable}})
        effects[table] = std::max(effects[table], design_effect(sizes, taken));
    }
  }
  for (std::size_t i = 0; i < effects.size(); ++i) {
    for (double& entry : cases.counts[i]) entry /= effects[i];
  }
}

Question Dataset::question(std::size_t row) const {
  const ModelData& model = ModelData::of(model_);
  Question question;
  observe_row(incomplete_, row, question);
  const std::vector<double> given = values(row);
  std::erase_if(question.evidence,
                [&](const auto& one) { return std::isnan(given[one.variable]); });
  for (Var variable = 0; variable < given.size(); ++variable) {
    if (needs(row, variable) && std::isnan(given[variable]) && !model.is_deterministic(variable))
      question.targets.push_back(variable);
  }
  return question;
}

std::vector<double> Dataset::values(std::size_t row) const {
  std::vector<double> given(ever_given_.size(), NAN);
  read(incomplete_, row, given);
  return given;
}

}  // namespace posteriori::detail
