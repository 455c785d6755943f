#include "compile/joint/sufficient_statistics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include "compile/joint/linear_sum.hpp"
#include "model/expression/analysis.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Merging takes the square of this for each row, and seldom pays beyond it.
constexpr std::size_t max_regressors = 256;

/// A mean as a constant and a sum of other terms.
struct LinearMean {
  /// False if it has too many parts.
  bool read(const TermGraph& graph, TermGraph::Id mean) {
    constant = 0;
    parts.clear();
    open = {{mean, 1}};
    for (std::size_t steps = 0; !open.empty(); ++steps) {
      if (steps > 4 * max_regressors) return false;
      const auto [id, coefficient] = open.back();
      open.pop_back();
      const LinearStep step = linear_step(graph, id);
      for (const auto& part : step) open.push_back({part.operand, coefficient * part.coefficient});
      if (graph[id].op == Op::constant) constant += coefficient * graph[id].value;
      if (graph[id].op != Op::constant && step.count == 0) parts.push_back({id, coefficient});
    }
    std::ranges::sort(parts, {}, &LinearStep::Part::operand);
    std::size_t kept = 0;
    for (const LinearStep::Part part : parts) {
      const bool repeats = kept > 0 && parts[kept - 1].operand == part.operand;
      repeats ? void(parts[kept - 1].coefficient += part.coefficient) : void(parts[kept++] = part);
    }
    parts.resize(kept);
    return kept <= max_regressors && std::isfinite(constant);
  }

  double constant = 0;
  std::vector<LinearStep::Part> parts;
  std::vector<LinearStep::Part> open;
};

/// Adds a row to an upper triangle, by Givens rotations.
void rotate_in(std::span<double> triangle, std::span<double> row) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (row[i] == 0) continue;
    double* own = &triangle[i * row.size()];
    double length = std::sqrt(own[i] * own[i] + row[i] * row[i]);
    if (!(length > 1e-140 && length < 1e140)) length = std::hypot(own[i], row[i]);
    const double cosine = own[i] / length;
    const double sine = row[i] / length;
    for (std::size_t j = i; j < row.size(); ++j)
      row[j] = cosine * row[j] - sine * std::exchange(own[j], cosine * own[j] + sine * row[j]);
  }
}

/// `count` normal rows, as the triangle of their coefficients and constants.
Term merged_density(std::span<const Term> regressors, std::span<const double> triangle, Term sd,
                    std::size_t count) {
  const std::size_t width = regressors.size() + 1;
  const Term precision = (1 / sd) * (1 / sd);
  std::vector<Term> squares;
  for (std::size_t i = 0; i < regressors.size(); ++i) {
    std::vector<Term> parts{sd.with(triangle[(i + 1) * width - 1])};
    for (std::size_t j = i; j < regressors.size(); ++j)
      parts.push_back(regressors[j] * triangle[i * width + j]);
    const Term residual = sum_of(parts);
    squares.push_back(residual * residual);
  }
  const double log_root_two_pi = std::log(2 * std::numbers::pi) / 2;
  const Term rest = precision * (triangle.back() * triangle.back() * -0.5) -
                    (log_of(sd) + log_root_two_pi) * static_cast<double>(count);
  return squares.empty() ? rest : sum_of(squares) * precision * -0.5 + rest;
}

void add_merged(JointDensity& density, std::span<const JointDensity::NormalRow> rows) {
  TermGraph& graph = density.graph;
  LinearMean mean;
  std::vector<double> triangle;
  std::vector<double> row;
  for (const JointDensity::NormalRow& normal : rows) {
    mean.read(graph, normal.mean);
    row.clear();
    for (const LinearStep::Part part : mean.parts) row.push_back(part.coefficient);
    row.push_back(mean.constant - normal.x);
    triangle.resize(row.size() * row.size());
    rotate_in(triangle, row);
  }
  std::vector<Term> regressors;
  for (const LinearStep::Part part : mean.parts) regressors.push_back({&graph, part.operand});
  density.add_factor(merged_density(regressors, triangle, {&graph, rows.front().sd}, rows.size()),
                     rows.front().label);
}

void note_merging(JointDensity& density, std::size_t count,
                  std::span<const JointDensity::Label> labels, std::size_t groups) {
  density.notes.push_back(fmt::format("{} of {} enter by their sufficient statistics, in {}.",
                                      count_of(count, "normal observation"),
                                      describe_labels(density, labels), count_of(groups, "group")));
}

}  // namespace

void merge_normal_rows(JointDensity& density) {
  std::vector<JointDensity::NormalRow> rows = std::exchange(density.normal_rows, {});
  // Rows are grouped by their deviation and regressors, in the order in which those first appear.
  std::map<std::vector<TermGraph::Id>, std::uint32_t> groups;
  std::vector<std::vector<JointDensity::NormalRow>> members;
  std::vector<std::size_t> regressors;
  LinearMean mean;
  std::vector<TermGraph::Id> key;
  for (const JointDensity::NormalRow& row : rows) {
    if (!mean.read(density.graph, row.mean)) {
      density.normal_rows.push_back(row);
      continue;
    }
    key = {row.sd};
    for (const LinearStep::Part part : mean.parts) key.push_back(part.operand);
    const auto [entry, is_new] = groups.try_emplace(key, members.size());
    if (is_new) members.emplace_back();
    if (is_new) regressors.push_back(mean.parts.size());
    members[entry->second].push_back(row);
  }
  rows = {};
  std::vector<JointDensity::Label> merged;
  std::size_t count = 0;
  for (std::size_t group = 0; group < members.size(); ++group) {
    const std::vector<JointDensity::NormalRow> own = std::move(members[group]);
    if (own.size() <= regressors[group]) {
      density.normal_rows.insert(density.normal_rows.end(), own.begin(), own.end());
      continue;
    }
    add_merged(density, own);
    merged.insert(merged.end(), {own.front().label, own.back().label});
    count += own.size();
  }
  if (count > 0) note_merging(density, count, merged, merged.size() / 2);
}

bool merge_normal_plate(const PlateBody& rows, Term residual, Term sd, JointDensity::Label label,
                        JointDensity& density) {
  TermGraph& body = *rows.graph;
  std::vector<Term> inputs = rows.term_inputs();
  const bool has_known_sd = rows.is_data(sd);
  if (degree(residual, inputs) != 1 || (!has_known_sd && body[sd.id].op != Op::input)) return false;
  std::erase_if(inputs, [&](Term input) { return degree(residual, {&input, 1}) == 0; });
  std::vector<std::uint32_t> groups = rows.first_equal_rows(false);
  std::vector<std::uint32_t> firsts;
  for (std::uint32_t row = 0; row < rows.rows; ++row) {
    if (groups[row] == row) firsts.push_back(row);
    groups[row] = groups[row] == row ? firsts.size() - 1 : groups[groups[row]];
  }
  const std::size_t width = inputs.size() + 1;
  if (inputs.size() > max_regressors || firsts.size() * width > rows.rows) return false;

  if (has_known_sd) residual = residual / sd;
  std::vector<std::vector<double>> cells;
  for (const Term coefficient : body.gradient(residual, inputs))
    cells.push_back(rows.values_of(coefficient));
  cells.push_back(rows.values_of(residual));
  std::vector<std::vector<double>> triangles(firsts.size(), std::vector<double>(width * width));
  std::vector<std::size_t> counts(firsts.size());
  std::vector<double> one(width);
  for (std::size_t row = 0; row < rows.rows; ++row) {
    for (std::size_t i = 0; i < width; ++i) one[i] = cells[i][row];
    rotate_in(triangles[groups[row]], one);
    ++counts[groups[row]];
  }
  for (std::size_t group = 0; group < firsts.size(); ++group) {
    const auto own = [&](Term input) {
      return Term{&density.graph,
                  rows.columns[static_cast<std::size_t>(body[input.id].value)].term(firsts[group])};
    };
    std::vector<Term> regressors;
    std::ranges::transform(inputs, std::back_inserter(regressors), own);
    density.add_factor(
        merged_density(regressors, triangles[group],
                       has_known_sd ? density.graph.constant(1) : own(sd), counts[group]),
        label);
  }
  note_merging(density, rows.rows, std::array{label, label}, firsts.size());
  return true;
}

}  // namespace posteriori::detail
