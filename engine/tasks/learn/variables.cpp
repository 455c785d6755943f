#include "tasks/learn/variables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "compile/indexing.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

std::size_t column_named(std::span<const std::string> names, const std::string& name) {
  if (const auto found = HeaderMatcher(names).find(name)) return *found;
  throw InputError(fmt::format("no column {} is in use{}", quote(name), suggestion(names, name)));
}

void check_edges(const BinEdges& given) {
  const auto fails_to_rise = [](double a, double b) { return !(a < b); };
  if (given.edges.size() < 2 || given.edges.size() > max_text_states + 1 ||
      std::ranges::adjacent_find(given.edges, fails_to_rise) != given.edges.end())
    throw InputError(fmt::format("the `edges` of {} must be from 2 to 256 numbers that rise",
                                 quote(given.column)));
}

void merge_rare_states(const ColumnVariable& column, const RowFacts& rows,
                       std::vector<State>& cells) {
  const std::vector<double> cases = column.cases_by_state(rows);
  std::vector<State> merged(cases.size());
  State next = 0;
  for (std::size_t state = 0; state < cases.size(); ++state) {
    if (std::ranges::count(column.rare_states, state) == 0) merged[state] = next++;
  }
  for (const State state : column.rare_states)
    merged[state] = merged[std::ranges::max_element(cases) - cases.begin()];
  for (State& cell : cells) cell = cell == unobserved ? cell : merged[cell];
}

}  // namespace

TableVariables::TableVariables(std::vector<TextColumn> data, RowFacts facts,
                               const LearnOptions& learning, bool needs_classes,
                               const Context& context)
    : rows(std::move(facts)), rows_given(data.empty() ? 0 : data.front().cells.size()) {
  check_shape(data, learning);
  if (!rows.is_from_file) {
    rows.lines.resize(rows_given);
    std::iota(rows.lines.begin(), rows.lines.end(), 0);
  }
  drop_weightless_rows(data);
  std::vector<std::string> header;
  header.reserve(data.size());
  for (const TextColumn& column : data) header.push_back(column.name);
  std::vector<ColumnVariable> all(data.size());
  std::vector<ColumnRules> rules(data.size(), {learning.numbers, learning.bins});
  for (std::size_t i = 0; i < data.size(); ++i)
    all[i] = {.variable = {header[i]},
              .use = header[i].empty() ? "left out, since it has no name" : ""};
  for (const std::string& name : learning.ignore)
    all[column_named(header, name)].use = "left out, as asked";
  for (const BinEdges& given : learning.edges)
    rules[column_named(header, given.column)].edges = given.edges;
  std::span<const State> classes;
  const auto read = [&](std::size_t i, std::size_t /*worker*/) {
    rules[i].classes = classes;
    if (all[i].use.empty()) all[i] = as_variable(std::exchange(data[i], {}), rules[i], rows);
  };
  if (!learning.target.empty()) {
    const std::size_t own = column_named(header, learning.target);
    rules[own].is_target = true;
    if (needs_classes) rules[own].numbers = Numbers::bins;
    read(own, 0);
    classes = all[own].cells;
  }
  context.executor().for_each(data.size(), read);
  number_by_name(std::move(all));
  if (!learning.target.empty()) target = position_of(learning.target);
}

void TableVariables::check_shape(std::span<const TextColumn> data,
                                 const LearnOptions& learning) const {
  if (rows_given == 0) throw InputError("the data has no rows");
  for (const TextColumn& column : data) {
    if (column.cells.size() != rows_given)
      throw InputError(fmt::format("the column {} has {} rows, and not {}", quote(column.name),
                                   column.cells.size(), rows_given));
  }
  check_weights(rows.weights, rows_given);
  if (learning.bins && (*learning.bins < 2 || *learning.bins > 255))
    throw InputError("`bins` must be from 2 to 255");
  std::ranges::for_each(learning.edges, check_edges);
}

void TableVariables::drop_weightless_rows(std::span<TextColumn> data) {
  if (std::ranges::count(rows.weights, 0) == 0) return;
  const auto drop = [&](auto& cells) {
    std::size_t kept = 0;
    for (std::size_t row = 0; row < cells.size(); ++row) {
      if (rows.weights[row] > 0) cells[kept++] = cells[row];
    }
    cells.resize(kept);
  };
  for (TextColumn& column : data) drop(column.cells);
  drop(rows.lines);
  std::erase(rows.weights, 0);
  if (rows.weights.empty()) throw InputError("every row has the weight 0");
}

void TableVariables::number_by_name(std::vector<ColumnVariable> all) {
  std::vector<std::string> used;
  std::set<std::string> seen;
  for (ColumnVariable& made : all) {
    if (made.is_used() && !seen.insert(made.variable.name).second) {
      warnings.push_back({"column-ignored",
                          fmt::format("two columns are named {}, and the later was left out",
                                      quote(made.variable.name)),
                          "rename one"});
      continue;
    }
    uses.push_back({made.variable.name, made.use});
    warnings.insert(warnings.end(), made.warnings.begin(), made.warnings.end());
    if (!made.is_used()) continue;
    used.push_back(made.variable.name);
    columns.push_back(std::move(made));
  }
  if (columns.empty())
    throw InputError("no column is left to learn from" +
                     (warnings.empty() ? "" : "; " + warnings.front().message));
  std::ranges::sort(columns, {}, [](const ColumnVariable& column) { return column.variable.name; });
  for (const ColumnVariable& column : columns) names.push_back(column.variable.name);
  for (const std::string& name : used)
    in_table_order.push_back(std::ranges::lower_bound(names, name) - names.begin());
}

Var TableVariables::position_of(const std::string& name) const {
  const auto own = std::ranges::find(uses, name, &ColumnUse::column);
  if (own != uses.end() && !std::ranges::binary_search(names, name))
    throw InputError(fmt::format("no column {} is in use: it was {}", quote(name), own->use));
  return column_named(names, name);
}

Sample TableVariables::sample(bool is_for_search) const {
  Sample made;
  made.resize(rows.lines.size());
  made.weights = rows.weights;
  for (const ColumnVariable& column : columns) {
    const auto variable = static_cast<Var>(made.states.size());
    if (column.variable.is_numeric()) {
      made.columns.push_back({variable, true, std::vector<State>(made.rows()), column.values});
      made.states.push_back(1);
      continue;
    }
    made.columns.push_back({variable, false, column.cells});
    made.states.push_back(column.variable.states.size());
    if (!is_for_search || column.rare_states.empty()) continue;
    merge_rare_states(column, rows, made.columns.back().states);
    made.states.back() -= column.rare_states.size();
  }
  return made;
}

}  // namespace posteriori::detail
