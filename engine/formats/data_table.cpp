#include "formats/data_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "support/names.hpp"

namespace posteriori::detail {
namespace {

void check_cells(const Variable& variable, const Observations& column) {
  const std::string name = quote(variable.name);
  if (variable.is_numeric() ? !column.states.empty() : !column.values.empty()) {
    throw InputError(
        fmt::format("the column {} must hold {}", name,
                    variable.is_numeric() ? "values, not states" : "states, not values"));
  }
  const std::size_t states = variable.states.size();
  const auto bad = std::find_if(column.states.begin(), column.states.end(), [&](State state) {
    return state >= states && state != unobserved;
  });
  if (bad != column.states.end()) {
    throw InputError(fmt::format("row {}: {} has no state at position {}; it has {}",
                                 bad - column.states.begin(), name, *bad, states));
  }
  const auto infinite = std::find_if(column.values.begin(), column.values.end(),
                                     [](double value) { return std::isinf(value); });
  if (infinite != column.values.end()) {
    throw InputError(fmt::format("row {}: {} is infinite", infinite - column.values.begin(), name));
  }
}

}  // namespace

DataTable::DataTable(const Model& model, std::span<const std::size_t> variables, std::string source)
    : file(std::move(source)) {
  for (const std::uint32_t variable : variables)
    columns.push_back({variable, model.variables()[variable].is_numeric()});
}

std::vector<std::size_t> DataTable::variables() const {
  std::vector<std::size_t> all;
  for (const Column& column : columns) all.push_back(column.variable);
  return all;
}

std::string DataTable::place(std::uint64_t line) const {
  return file.empty() ? fmt::format("row {}", line) : fmt::format("{}:{}", file, line);
}

std::u16string DataTable::key(std::size_t row) const {
  std::u16string bits;
  for (const Column& column : columns) {
    if (column.numeric) {
      bits.append(std::bit_cast<std::array<char16_t, 4>>(column.values[row]).data(), 4);
    } else {
      bits.push_back(column.states[row]);
    }
  }
  return bits;
}

DataTable DataTable::with_copies(std::span<const std::size_t> copies) const {
  const auto repeat = [&]<class Cell>(const std::vector<Cell>& cells) {
    std::vector<Cell> all;
    for (std::size_t row = 0; row < cells.size(); ++row)
      all.insert(all.end(), copies[row], cells[row]);
    return all;
  };
  DataTable made;
  made.file = file;
  made.lines = repeat(lines);
  made.weights = repeat(weights);
  for (const Column& column : columns)
    made.columns.push_back(
        {column.variable, column.numeric, repeat(column.states), repeat(column.values)});
  return made;
}

void DataTable::resize(std::size_t rows) {
  lines.resize(rows);
  weights.resize(rows, 1);
  for (Column& column : columns)
    column.numeric ? column.values.resize(rows) : column.states.resize(rows);
}

void DataTable::append_gaps(std::size_t count, std::uint64_t line) {
  for (Column& column : columns) {
    column.numeric ? column.values.resize(rows() + count, NAN)
                   : column.states.resize(rows() + count, unobserved);
  }
  weights.resize(rows() + count, 1);
  lines.resize(rows() + count, line);
}

void DataTable::append(const DataTable& other, std::size_t first, std::size_t count) {
  const auto extend = [&](auto& to, const auto& from) {
    if (!from.empty()) to.insert(to.end(), from.data() + first, from.data() + first + count);
  };
  extend(lines, other.lines);
  extend(weights, other.weights);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    extend(columns[i].states, other.columns[i].states);
    extend(columns[i].values, other.columns[i].values);
  }
}

void check_weights(std::span<const double> weights, std::size_t rows) {
  if (!weights.empty() && weights.size() != rows)
    throw InputError(fmt::format("there are {} weights for {} rows", weights.size(), rows));
  const auto bad = std::ranges::find_if(
      weights, [](double weight) { return !(weight >= 0 && weight < HUGE_VAL); });
  if (bad == weights.end()) return;
  throw InputError(fmt::format("row {}: a weight is a number that is not negative, but this is {}",
                               bad - weights.begin(), *bad));
}

DataTable checked_table(const Model& model, std::span<const Observations> columns,
                        std::span<const double> weights) {
  if (columns.empty()) throw InputError("the data must have at least one column");
  const auto length = [](const Observations& column) {
    return column.states.size() + column.values.size();
  };
  DataTable table;
  table.lines.resize(length(columns.front()));
  std::iota(table.lines.begin(), table.lines.end(), 0);
  check_weights(weights, table.rows());
  table.weights.assign(weights.begin(), weights.end());
  table.weights.resize(table.rows(), 1);
  std::vector<bool> seen(model.variables().size());
  for (const Observations& column : columns) {
    const auto variable = static_cast<std::uint32_t>(model.index(column.variable));
    if (seen[variable]) throw InputError(fmt::format("{} has two columns", quote(column.variable)));
    seen[variable] = true;
    check_cells(model.variables()[variable], column);
    if (length(column) != table.rows()) {
      throw InputError(fmt::format("the column {} has {} rows, but {} has {}",
                                   quote(column.variable), length(column),
                                   quote(columns.front().variable), table.rows()));
    }
    table.columns.push_back({variable,
                             model.variables()[variable].is_numeric(),
                             {column.states.begin(), column.states.end()},
                             {column.values.begin(), column.values.end()}});
  }
  return table;
}

}  // namespace posteriori::detail
