#include "table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <unordered_map>

#include "support/limits.hpp"
#include "support/names.hpp"
#include "support/notation.hpp"
#include "support/numbers.hpp"

namespace posteriori::c {
namespace {

using detail::quote;

std::vector<std::string> names_of(std::span<const Column> columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const Column& column : columns) names.push_back(column.first);
  return names;
}

/// The column that `weight` names or, by default, Netica's.
std::optional<std::size_t> find_weights(std::span<const Column> columns,
                                        const std::string& weight) {
  const std::vector<std::string> names = names_of(columns);
  const auto found = detail::match_name(names, weight.empty() ? "NumCases" : weight);
  if (!found && !weight.empty()) {
    throw InputError(fmt::format("there is no column {} of weights{}", quote(weight),
                                 detail::suggestion(names, weight)));
  }
  if (found && !columns[*found].second.labels.empty())
    throw InputError(fmt::format("the weights in {} must be numbers", quote(names[*found])));
  if (!found) return found;
  const std::vector<double>& values = columns[*found].second.values;
  const auto bad = std::ranges::find_if(
      values, [](double value) { return !(value >= 0 && std::isfinite(value)); });
  if (bad != values.end())
    throw InputError(
        fmt::format("row {}: a weight is a number that is not negative, but this is {}",
                    bad - values.begin() + 1, *bad));
  return found;
}

/// Each distinct cell once. `pattern` spells a number.
TextColumn as_text(const std::string& name, const Array& column, const char* pattern) {
  TextColumn text{name, column.labels, {}, !column.labels.empty()};
  text.cells.reserve(column.values.size());
  std::unordered_map<double, std::int32_t> positions;
  for (const double value : column.values) {
    if (std::isnan(value) || text.is_categorical) {
      text.cells.push_back(std::isnan(value) ? -1 : static_cast<std::int32_t>(value));
      continue;
    }
    const auto [entry, is_new] = positions.emplace(value, text.texts.size());
    if (is_new) text.texts.push_back(fmt::format(fmt::runtime(pattern), value));
    text.cells.push_back(entry->second);
  }
  return text;
}

/// A state's position, a number, or NaN for a gap. Throws InputError.
double meaning_of(const std::string& cell, const Model& model, std::size_t variable) {
  const Variable& own = model.variables()[variable];
  if (!detail::match_name(own.states, cell) && detail::is_gap_cell(cell)) return NAN;
  if (!own.is_numeric()) return model.state_index(variable, cell);
  return detail::plain_number(model.finding(own.name, cell).value).value_or(NAN);
}

/// A label that spells no number is a gap.
std::vector<double> numbers_of(const Array& column) {
  std::vector<double> numbers = column.values;
  for (double& value : numbers) {
    if (column.labels.empty() || std::isnan(value)) continue;
    value = detail::plain_number(
                detail::without_padding(column.labels[static_cast<std::size_t>(value)]))
                .value_or(NAN);
  }
  return numbers;
}

void warn_of_column(const cli::Request& request, const char* code, std::string message) {
  const Warning warning{code, std::move(message)};
  request.warn({&warning, 1});
}

void tell_of_unused(const std::vector<std::string>& unused, std::span<const std::string> missing,
                    const cli::Request& request) {
  if (unused.empty()) return;
  request.note("not used as evidence, since the model has no such variable: " +
               detail::join_names(unused));
  for (const std::string& name : unused) {
    std::string hint = detail::suggestion(missing, name);
    if ((name == "#" || detail::sounds_like_weights(name)) && request.csv.weight.empty())
      hint = fmt::format("; if it says how often each row was seen, give `weight={}`", name);
    if (!hint.empty())
      warn_of_column(request, "doubtful-column",
                     fmt::format("the column {} is not used{}", quote(name), hint));
  }
}

}  // namespace

Table::Table(std::span<const Column> columns, const Model& model, const cli::Request& request,
             std::span<const std::string> unread)
    : request_(&request), rows_(columns.front().second.values.size()) {
  std::vector<std::string> variables;
  variables.reserve(model.variables().size());
  for (const Variable& variable : model.variables()) variables.push_back(variable.name);
  const std::vector<std::string> names = names_of(columns);
  const auto named = detail::HeaderMatcher(variables).match(names);
  const std::optional<std::size_t> weight = find_weights(columns, request.csv.weight);
  std::vector<std::string> unused;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Array& column = columns[i].second;
    const auto is_key = [&](const char* key) {
      return model.is_dynamic() && detail::match_name(names, key) == i;
    };
    if (const std::optional<std::size_t> variable = named[i]) {
      if (weight == i && !request.csv.weight.empty())
        throw InputError(fmt::format(
            "the column {} names a variable, so it cannot hold the weights", quote(names[i])));
      const bool is_unread = std::ranges::any_of(
          unread, [&](const std::string& name) { return model.find(name) == variable; });
      is_unread ? read({std::vector<double>(rows_, NAN)}, model, *variable)
                : read(column, model, *variable);
      variables[*variable].clear();
    } else if (weight == i) {
      weights = column.values;
    } else if (is_key("series")) {
      series_ = &column;
    } else if (is_key("step")) {
      steps_ = numbers_of(column);
    } else {
      unused.push_back(names[i]);
    }
  }
  if (cells_.empty())
    throw InputError("no column names a variable of the model; the columns are " +
                     detail::join_names(names));
  if (model.is_dynamic() && !weights.empty())
    throw InputError("each row of a series is one step, so the rows take no weights");
  std::erase(variables, "");
  tell_of_unused(unused, variables, request);
}

void Table::read(const Array& column, const Model& model, std::size_t variable) {
  const Variable& own = model.variables()[variable];
  Cells& cells = cells_.emplace_back(Cells{own.name});
  if (own.is_numeric() && column.labels.empty() &&
      std::ranges::none_of(column.values, [](double value) { return std::isinf(value); })) {
    cells.values = column.values;
    return;
  }
  TextColumn text = as_text(own.name, column, "{}");
  if (text.is_categorical && detail::holds_numbers(own)) {
    const detail::Notation notation(
        std::vector<std::string_view>(text.texts.begin(), text.texts.end()), ',');
    if (detail::is_measure(own) && !notation.choice().empty())
      warn_of_column(*request_, "doubtful-notation",
                     fmt::format("in the column {}, {}", quote(own.name), notation.choice()));
    text.texts = detail::in_plain_notation(own, std::move(text.texts));
  }
  // A label that no row has need not be a state.
  std::vector<std::optional<double>> meanings(text.texts.size());
  for (std::size_t row = 0; row < rows_; ++row) {
    double value = NAN;
    try {
      if (const std::int32_t cell = text.cells[row]; cell >= 0) {
        std::optional<double>& meaning = meanings[cell];
        value = meaning ? *meaning : meaning.emplace(meaning_of(text.texts[cell], model, variable));
      }
    } catch (const InputError& error) {
      std::string fault = fmt::format("row {}: {}", row + 1, error.what());
      if (!request_->csv.keep_going) throw InputError(fault);
      faults.emplace(row, std::move(fault));
    }
    own.is_numeric()
        ? cells.values.push_back(value)
        : cells.states.push_back(std::isnan(value) ? unobserved : static_cast<State>(value));
  }
}

std::vector<Observations> Table::observations() const {
  std::vector<Observations> all;
  all.reserve(cells_.size());
  for (const Cells& cells : cells_) all.push_back({cells.variable, cells.states, cells.values});
  return all;
}

std::vector<std::vector<std::size_t>> Table::series(bool from_zero) const {
  std::vector<std::vector<std::size_t>> all;
  std::vector<double> next_steps;
  std::unordered_map<double, std::size_t> numbers;
  for (std::size_t row = 0; row < rows_; ++row) {
    const double name = series_ != nullptr ? series_->values[row] : 0;
    if (std::isnan(name)) throw InputError(fmt::format("row {}: the series is missing", row + 1));
    const double named_step = steps_.empty() ? NAN : steps_[row];
    const auto [entry, is_new] = numbers.emplace(name, all.size());
    if (is_new) {
      all.emplace_back();
      next_steps.push_back(from_zero ? 0 : NAN);
    }
    double& next = next_steps[entry->second];
    const double gap = std::isnan(named_step - next) ? 0 : named_step - next;
    if (gap < 0 || gap > detail::limits::skipped_steps || gap != std::floor(gap)) {
      throw InputError(
          fmt::format("row {}: the step is {}, where {} is next in its series; sort the rows, and "
                      "count the steps by ones",
                      row + 1, named_step, next));
    }
    if (row == 0 && gap > 0)
      warn_of_column(
          *request_, "doubtful-column",
          fmt::format("steps count from 0, so {} without readings came before the first row",
                      detail::count_of(static_cast<std::size_t>(gap), "step")));
    std::vector<std::size_t>& steps = all[entry->second];
    steps.resize(steps.size() + static_cast<std::size_t>(gap), no_row);
    steps.push_back(row);
    next = (std::isnan(named_step) ? next : named_step) + 1;
  }
  return all;
}

std::optional<Warning> Table::warning_of_faults() const {
  if (faults.empty()) return std::nullopt;
  Warning warning{"invalid-row", faults.begin()->second};
  if (faults.size() > 1)
    warning.message +=
        fmt::format(" (and likewise in {})", detail::count_of(faults.size() - 1, "other row"));
  return warning;
}

Table Table::with_rows(std::span<const std::size_t> rows) const {
  Table table;
  table.rows_ = rows.size();
  for (const Cells& cells : cells_) {
    Cells& copy = table.cells_.emplace_back(Cells{cells.variable});
    for (const std::size_t row : rows) {
      cells.states.empty() ? copy.values.push_back(row == no_row ? NAN : cells.values[row])
                           : copy.states.push_back(row == no_row ? unobserved : cells.states[row]);
    }
  }
  return table;
}

std::pair<std::vector<TextColumn>, std::span<const double>> text_columns(
    std::span<const Column> columns, const cli::Request& request) {
  const std::optional<std::size_t> weight = find_weights(columns, request.csv.weight);
  std::vector<TextColumn> texts;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    // Without its point, 730 could make 1.476 pass for thousands.
    if (weight != i) texts.push_back(as_text(columns[i].first, columns[i].second, "{:#}"));
  }
  return {std::move(texts), weight ? columns[*weight].second.values : std::span<const double>()};
}

}  // namespace posteriori::c
