#include "tasks/learn/imputation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compile/indexing.hpp"
#include "kernels/log_sum.hpp"
#include "model/table_index.hpp"

namespace posteriori::detail {
namespace {

/// The noise of the draws looks like dependence, so each case is filled several times over. A long
/// table needs fewer copies, since its penalty for an arc is higher.
constexpr double max_copies = 8;
constexpr double wanted_rows = 20'000;
/// Beyond this, heavy rows are not split further, and the search takes them for fewer cases.
constexpr double max_added_rows = 200'000;

bool has_gap(const Sample& sample, std::size_t row) {
  return std::ranges::any_of(sample.columns,
                             [&](const auto& column) { return column.states[row] == unobserved; });
}

double copies_of_a_case(double cases) {
  return std::clamp(std::floor(wanted_rows / cases), 1.0, max_copies);
}

/// Equal weights keep the fast way of counting, so here complete rows are copied too.
void split_plain_rows(Sample& sample) {
  const double copies = copies_of_a_case(static_cast<double>(sample.rows()));
  sample = sample.repeated(std::vector(sample.rows(), static_cast<std::size_t>(copies)));
  sample.unit = 1 / copies;
}

void split_weighted_rows(Sample& sample) {
  std::vector<double> open(sample.rows());
  for (std::size_t row = 0; row < open.size(); ++row)
    open[row] = has_gap(sample, row) ? sample.weights[row] : 0;
  const double cases = std::reduce(open.begin(), open.end());
  const double room = max_added_rows + static_cast<double>(sample.rows());
  const double scale = cases > room ? room / cases : 1;
  std::vector<std::size_t> copies;
  for (std::size_t row = 0; row < open.size(); ++row) {
    const double pieces = std::max(1.0, std::ceil(open[row] * scale * copies_of_a_case(cases)));
    copies.push_back(static_cast<std::size_t>(pieces));
    sample.weights[row] *= scale / pieces;
  }
  sample = sample.repeated(copies);
}

}  // namespace

Imputation::Imputation(Sample& sample) : sample_(sample) {
  const auto is_whole = [](const DataTable::Column& column) {
    return std::ranges::find(column.states, unobserved) == column.states.end();
  };
  if (std::ranges::all_of(sample.columns, is_whole)) return;
  sample.weights.empty() ? split_plain_rows(sample) : split_weighted_rows(sample);
  for (const DataTable::Column& column : sample.columns) {
    std::vector<std::size_t>& gaps = gaps_.emplace_back();
    for (std::size_t row = 0; row < sample.rows(); ++row) {
      if (column.states[row] == unobserved) gaps.push_back(row);
    }
    // EM converges the more slowly the more is missing.
    sweeps_ = std::max(sweeps_, static_cast<int>(2 + 16 * gaps.size() / sample.rows()));
  }
  sweep(Parents(gaps_.size()));
}

std::size_t Imputation::entry_of(Var child, const Parents& parents, std::size_t row) const {
  const auto size_of = [&](Var variable) { return sample_.states[variable]; };
  const auto state_of = [&](Var variable) { return sample_.columns[variable].states[row]; };
  return table_index(parents[child], size_of, state_of) * size_of(child) + state_of(child);
}

std::vector<double> Imputation::log_table(Var child, const Parents& parents) const {
  const std::size_t width = sample_.states[child];
  std::size_t entries = width;
  for (const Var parent : parents[child]) entries *= sample_.states[parent];
  std::vector<double> table(entries, 0.5);
  for (std::size_t row = 0; row < sample_.rows(); ++row) {
    if (sample_.columns[child].states[row] != unobserved)
      table[entry_of(child, parents, row)] += sample_.weight(row);
  }
  for (std::size_t first = 0; first < entries; first += width) {
    const std::span<double> row = std::span(table).subspan(first, width);
    const double total = std::reduce(row.begin(), row.end());
    for (double& entry : row) entry = std::log(entry / total);
  }
  return table;
}

void Imputation::redraw_column(Var variable, const Parents& parents,
                               const std::vector<std::vector<double>>& logs) {
  std::vector<Var> families{variable};
  for (Var child = 0; child < parents.size(); ++child) {
    if (has(parents[child], variable)) families.push_back(child);
  }
  for (const std::size_t row : gaps_[variable]) {
    State& cell = sample_.columns[variable].states[row];
    State chosen = 0;
    double total = log_zero;
    for (cell = 0; cell < sample_.states[variable]; ++cell) {
      double weight = 0;
      for (const Var child : families) weight += logs[child][entry_of(child, parents, row)];
      total = log_sum(total, weight);
      if (random_.uniform() < std::exp(weight - total)) chosen = cell;
    }
    cell = chosen;
  }
}

void Imputation::sweep(const Parents& parents) {
  std::vector<std::vector<double>> logs;
  for (Var child = 0; child < parents.size(); ++child) logs.push_back(log_table(child, parents));
  for (Var variable = 0; variable < parents.size(); ++variable)
    redraw_column(variable, parents, logs);
}

void Imputation::redraw(const Parents& parents, const Context& context) {
  for (int done = 0; done < sweeps_ && !context.must_stop(); ++done) sweep(parents);
}

}  // namespace posteriori::detail
