#include <fmt/format.h>

#include <cmath>

#include "report/answers.hpp"
#include "report/digits.hpp"
#include "support/names.hpp"
#include "support/text.hpp"

namespace posteriori::detail {

static double standard_error(const FitAnswer& answer, std::size_t parameter) {
  return parameter < answer.standard_errors.size() ? answer.standard_errors[parameter] : NAN;
}

void write_table(const Page& page, const Model& model, const Query& query,
                 const FitAnswer& answer) {
  const bool is_weighted = answer.total_weight != static_cast<double>(answer.rows);
  write_heading(
      page,
      fmt::format("Fitted to {}{} in {}", count_of(answer.rows, "row"),
                  is_weighted ? fmt::format(" of total weight {:g}", answer.total_weight) : "",
                  count_of(answer.iterations, "iteration")),
      model, query, answer);
  write_columns(page, {{"Iteration"}, {"Log likelihood"}}, [&](const AddRow& add_row) {
    for (std::size_t i = 0; i < answer.history.size(); ++i) {
      if ((i & (i - 1)) != 0 && i + 1 < answer.history.size()) continue;
      add_row({std::to_string(i), fmt::format("{:.3f}", answer.history[i])});
    }
  });
  page.line();
  const std::span<const Parameter> fitted = answer.model.parameters();
  if (!fitted.empty()) {
    write_columns(page, {{"Parameter", Style::bold}, {"Start"}, {"Fitted"}, {"Standard error"}},
                  [&](const AddRow& add_row) {
                    for (std::size_t i = 0; i < fitted.size(); ++i) {
                      add_row({fitted[i].name, fmt::format("{:.6g}", model.parameters()[i].value),
                               fmt::format("{:.5g}", fitted[i].value),
                               std::isnan(standard_error(answer, i))
                                   ? "unknown"
                                   : two_digits(standard_error(answer, i))});
                    }
                  });
    page.line();
  }
  page.line(describe_log_likelihood(answer.log_likelihood));
  write_footer(page, answer);
}

void write_csv(TextBuffer& buffer, const Model& /*model*/, const FitAnswer& answer, bool raw) {
  buffer << "name,value,se,low,high,status\nlog_likelihood,";
  end_row(buffer, answer.log_likelihood, answer.status);
  for (std::size_t i = 0; i < answer.model.parameters().size(); ++i) {
    const auto& [name, value] = answer.model.parameters()[i];
    const double se = standard_error(answer, i);
    end_row(buffer << csv_cell(name, raw) << ",", {value, se, value - 1.96 * se, value + 1.96 * se},
            answer.status);
  }
}

void write_json(JsonWriter& json, const FitAnswer& answer, bool explain) {
  begin_answer(json, answer);
  json.key("rows").integer(answer.rows);
  json.key("total_weight").number(answer.total_weight);
  json.key("iterations").integer(answer.iterations);
  json.key("log_likelihood").begin_object();
  write_estimate(json, "value", answer.log_likelihood, answer.status);
  json.end();
  json.key("parameters").begin_object();
  for (const Parameter& parameter : answer.model.parameters()) {
    json.key(parameter.name).number(parameter.value);
  }
  json.end();
  json.key("standard_errors").begin_object();
  for (std::size_t i = 0; i < answer.model.parameters().size(); ++i)
    json.key(answer.model.parameters()[i].name).number(standard_error(answer, i));
  json.end();
  json.key("history").numbers(answer.history);
  end_answer(json, answer, explain);
}

}  // namespace posteriori::detail
