#include "report/number_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/digits.hpp"
#include "support/names.hpp"

namespace posteriori::detail {

std::vector<Column> mean_columns(std::string first, Status status) {
  std::vector<Column> columns{{std::move(first), Style::bold}, {"Mean"}};
  if (has_error_bars(status))
    columns.push_back({status == Status::unreliable ? "UNRELIABLE" : "MC error", Style::faint});
  return columns;
}

std::vector<std::string> mean_cells(const std::string& name, const Estimate& mean, Status status) {
  const std::string value = std::isnan(mean.value) ? "undefined" : round_number(mean).value;
  if (!has_error_bars(status)) return {name, value};
  return {name, value, mean.se > 0 ? two_digits(mean.se) : ""};
}

std::vector<std::string> number_cells(const Marginal& marginal, Status status) {
  const Distribution& number = *marginal.numeric;
  std::vector<std::string> cells = mean_cells(marginal.variable, number.mean, status);
  // A mean that is rounded to a very wide error would say nothing.
  if (!has_error_bars(status) || (status == Status::unreliable && number.sd > 0))
    cells[1] = round_to_spread(number.mean.value, number.sd);
  cells.push_back(round_to_spread(number.sd, number.sd));
  // A heavy tail inflates the standard deviation, and would blur the quantiles.
  const double width = number.quantile(0.95) - number.quantile(0.05);
  for (const double point : {number.credible_low, number.quantile(0.5), number.credible_high})
    cells.push_back(round_to_spread(point, width > 0 ? std::min(width, number.sd) : number.sd));
  if (number.ess) {
    cells.push_back(with_commas(std::llround(*number.ess)));
    cells.push_back(number.rhat ? fmt::format("{:.3f}", *number.rhat) : "");
  }
  return cells;
}

std::vector<Column> number_columns(std::span<const Marginal> marginals, Status status) {
  std::vector<Column> columns = mean_columns("Variable", status);
  columns.insert(columns.end(), {{"SD"}, {"2.5%"}, {"Median"}, {"97.5%"}});
  if (std::ranges::any_of(marginals,
                          [](const Marginal& one) { return one.numeric && one.numeric->ess; }))
    columns.insert(columns.end(), {{"ESS", Style::faint}, {"R-hat", Style::faint}});
  return columns;
}

TextRows score_rows(const PredictiveScores& scores) {
  const auto digits = [](double value) { return fmt::format("{:.1f}", value); };
  return {{"Score", "Value", "SE", "Parameters", "Better"},
          {"elpd, leave-one-out", digits(scores.loo.elpd), digits(scores.loo.se),
           digits(scores.loo.p), fmt::format("higher (Pareto k up to {:.2f})", scores.pareto_k)},
          {"elpd, WAIC", digits(scores.waic.elpd), digits(scores.waic.se), digits(scores.waic.p),
           "higher"},
          {"DIC", digits(scores.dic), "", digits(scores.dic_p), "lower"}};
}

}  // namespace posteriori::detail
