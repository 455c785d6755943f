#include "tasks/fit/expected_counts.hpp"
#include "model/table_index.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace posteriori::detail {

void WeightedRows::add(std::span<const double> row, double weight, std::uint64_t source) {
  const std::size_t lane = weights.size() % chunk_lanes;
  if (lane == 0) values.resize(values.size() + width);
  LaneVector* chunk = &values[values.size() - width];
  for (std::size_t i = 0; i < width; ++i) chunk[i][lane] = row[i];
  weights.push_back(weight);
  sources.push_back(source);
}

void WeightedRows::read(std::size_t lane, std::span<double> row) const {
  const LaneVector* chunk = &values[lane / chunk_lanes * width];
  for (std::size_t i = 0; i < width; ++i) row[i] = chunk[i][lane % chunk_lanes];
}

ExpectedCounts::ExpectedCounts(const Model& model) : rows{model.variables().size()}, model_(model) {
  for (const Variable& variable : model.variables()) {
    counts.emplace_back(variable.table.size());
    keeps_rows_ = keeps_rows_ || variable.table.empty();
  }
}

void ExpectedCounts::add(std::span<const double> values, double weight, std::uint64_t source) {
  for (std::size_t variable = 0; variable < counts.size(); ++variable) {
    if (counts[variable].empty() || std::isnan(values[variable])) continue;
    counts[variable][table_entry(model_.variables(), variable, values)] += weight;
  }
  if (keeps_rows_) rows.add(values, weight, source);
}

void ExpectedCounts::merge(const ExpectedCounts& other) {
  for (std::size_t i = 0; i < counts.size(); ++i) {
    std::transform(counts[i].begin(), counts[i].end(), other.counts[i].begin(), counts[i].begin(),
                   std::plus());
  }
  std::vector<double> row(rows.width);
  for (std::size_t lane = 0; lane < other.rows.weights.size(); ++lane) {
    other.rows.read(lane, row);
    rows.add(row, other.rows.weights[lane], other.rows.sources[lane]);
  }
}

double ExpectedCounts::log_likelihood_of_tables(const Model& model) const {
  double total = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const std::vector<double>& table = model.variables()[i].table;
    for (std::size_t entry = 0; entry < table.size(); ++entry) {
      if (counts[i][entry] > 0) total += counts[i][entry] * std::log(table[entry]);
    }
  }
  return total;
}

}  // namespace posteriori::detail
