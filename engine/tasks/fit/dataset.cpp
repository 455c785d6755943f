#include "tasks/fit/dataset.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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
    if (ModelData::of(model).is_deterministic(column.variable)) ignored_.push_back(column.variable);
  }
}

void Dataset::read(const DataTable& rows, std::size_t row, std::span<double> values) const {
  for (const DataTable::Column& column : rows.columns) values[column.variable] = column[row];
  for (const Var variable : ignored_) values[variable] = NAN;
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
  return cases;
}

Question Dataset::question(std::size_t row) const {
  const ModelData& model = ModelData::of(model_);
  Question question;
  observe_row(incomplete_, row, question);
  std::erase_if(question.evidence,
                [&](const auto& given) { return model.is_deterministic(given.variable); });
  const std::vector<double> given = values(row);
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
