#include "tasks/learn/imputation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inference/estimate/number_estimate.hpp"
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
                             [&](const auto& column) { return std::isnan(column[row]); });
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

void fill_from_own_values(std::vector<double>& values, ScalarRandom& random) {
  std::vector<double> given = values;
  std::erase_if(given, [](double value) { return std::isnan(value); });
  for (double& value : values) {
    if (std::isnan(value)) value = given.empty() ? 0 : given[random.below(given.size())];
  }
}

std::size_t entry_of(const Sample& sample, Var child, std::span<const Var> parents,
                     std::size_t row) {
  const auto size_of = [&](Var variable) { return sample.states[variable]; };
  const auto state_of = [&](Var variable) { return sample.columns[variable].states[row]; };
  return table_index(parents, size_of, state_of) * size_of(child) + state_of(child);
}

std::vector<Var> best_predictors(const FamilyScores& scores, Var child) {
  std::vector<Var> others(scores.size());
  std::iota(others.begin(), others.end(), 0);
  std::erase(others, child);
  std::vector<Var> chosen;
  for (double score = scores.of(child, {}); !others.empty();) {
    const std::vector<double> with = scores.with_each(child, chosen, others);
    const auto best = std::ranges::max_element(with);
    // The best of many would often gain a little by chance.
    if (!(*best > score + std::log(3 * others.size()))) break;
    score = *best;
    chosen.push_back(others[best - with.begin()]);
    std::erase(others, chosen.back());
  }
  return chosen;
}

}  // namespace

Imputation::Imputation(Sample& sample) : sample_(sample) {
  const auto is_whole = [](const DataTable::Column& column) {
    return std::ranges::find(column.states, unobserved) == column.states.end() &&
           std::ranges::none_of(column.values, [](double value) { return std::isnan(value); });
  };
  if (std::ranges::all_of(sample.columns, is_whole)) return;
  sample.weights.empty() ? split_plain_rows(sample) : split_weighted_rows(sample);
  for (DataTable::Column& column : sample.columns) {
    std::vector<std::size_t>& gaps = gaps_.emplace_back();
    for (std::size_t row = 0; row < sample.rows(); ++row) {
      if (std::isnan(column[row])) gaps.push_back(row);
    }
    if (column.numeric) fill_from_own_values(column.values, random_);
    // EM converges the more slowly the more is missing.
    sweeps_ = std::max(sweeps_, static_cast<int>(2 + 16 * gaps.size() / sample.rows()));
  }
  sweep(Parents(gaps_.size()));
}

Imputation::Conditional Imputation::fit_conditional(const Sample& sample,
                                                    const Regressions& regressions, Var child,
                                                    std::vector<Var> parents) {
  if (sample.columns[child].numeric) return {parents, {}, regressions.fit(child, parents)};
  const std::size_t width = sample.states[child];
  std::vector<double> table(width * sample.combinations(parents), 0.5);
  for (std::size_t row = 0; row < sample.rows(); ++row) {
    if (sample.columns[child].states[row] != unobserved)
      table[entry_of(sample, child, parents, row)] += sample.weight(row);
  }
  for (std::size_t first = 0; first < table.size(); first += width) {
    const std::span<double> row = std::span(table).subspan(first, width);
    const double total = std::reduce(row.begin(), row.end());
    for (double& entry : row) entry = std::log(entry / total);
  }
  return {std::move(parents), std::move(table)};
}

std::pair<double, const Regression*> Imputation::residual(Var child, const Conditional& own,
                                                          std::size_t row) const {
  const Regression& regression = own.regressions[entry_of(sample_, child, own.parents, row)];
  double gap = sample_.columns[child].values[row] - regression.intercept;
  auto slope = regression.slopes.begin();
  for (const Var parent : own.parents) {
    if (sample_.columns[parent].numeric) gap -= *slope++ * sample_.columns[parent].values[row];
  }
  return {gap / regression.sd, &regression};
}

void Imputation::redraw_state(std::span<const Var> families, const Conditionals& all,
                              std::size_t row) {
  State& cell = sample_.columns[families.front()].states[row];
  weights_.resize(sample_.states[families.front()]);
  for (cell = 0; cell < weights_.size(); ++cell) {
    double& weight = weights_[cell] = 0;
    for (const Var child : families) {
      if (sample_.columns[child].numeric) {
        const auto [z, regression] = residual(child, all[child], row);
        weight -= z * z / 2 + std::log(regression->sd);
      } else {
        weight += all[child].logs[entry_of(sample_, child, all[child].parents, row)];
      }
    }
  }
  const double top = std::ranges::max(weights_);
  double total = 0;
  for (double& weight : weights_) weight = total += std::exp(weight - top);
  cell = std::lower_bound(weights_.begin(), weights_.end() - 1, total * random_.uniform()) -
         weights_.begin();
}

void Imputation::redraw_number(std::span<const Var> families, const Conditionals& all,
                               std::size_t row) {
  const Var variable = families.front();
  const auto is_earlier_number = [&](Var other) {
    return other < variable && sample_.columns[other].numeric;
  };
  // A step is measured in the variable's own deviations.
  const auto [own_z, own] = residual(variable, all[variable], row);
  double precision = 1;
  double pull = -own_z;
  for (const Var child : families.subspan(1)) {
    const auto [z, regression] = residual(child, all[child], row);
    const double slope =
        regression->slopes[std::ranges::count_if(all[child].parents, is_earlier_number)] * own->sd /
        regression->sd;
    precision += slope * slope;
    pull += slope * z;
  }
  const double noise = normal_quantile(std::max(random_.uniform(), 0x1p-53));
  sample_.columns[variable].values[row] +=
      own->sd * (pull / precision + noise / std::sqrt(precision));
}

void Imputation::redraw_column(std::span<const Var> families, const Conditionals& all) {
  for (const std::size_t row : gaps_[families.front()]) {
    sample_.columns[families.front()].numeric ? redraw_number(families, all, row)
                                              : redraw_state(families, all, row);
  }
}

void Imputation::sweep(const Parents& parents) {
  const Regressions regressions(sample_);
  Conditionals all;
  Parents families;
  for (Var child = 0; child < parents.size(); ++child) {
    all.push_back(fit_conditional(sample_, regressions, child, parents[child]));
    families.push_back({child});
  }
  for (Var child = 0; child < parents.size(); ++child) {
    for (const Var parent : parents[child]) families[parent].push_back(child);
  }
  for (const std::vector<Var>& own : families) redraw_column(own, all);
}

void Imputation::redraw_sparse_columns(const Context& context) {
  for (Var variable = 0; variable < gaps_.size() && !context.must_stop(); ++variable) {
    const std::size_t gaps = gaps_[variable].size();
    if (2 * gaps <= sample_.rows() || gaps == sample_.rows()) continue;
    std::vector<std::size_t> is_given(sample_.rows(), 1);
    for (const std::size_t row : gaps_[variable]) is_given[row] = 0;
    const Sample given = sample_.repeated(is_given);
    Conditionals all(gaps_.size());
    all[variable] = fit_conditional(
        given, Regressions(given), variable,
        best_predictors(FamilyScores(given, Score::bic, context.executor()), variable));
    redraw_column({&variable, 1}, all);
  }
}

void Imputation::redraw(const Parents& parents, const Context& context) {
  for (int done = 0; done < sweeps_ && !context.must_stop(); ++done) sweep(parents);
}

}  // namespace posteriori::detail
