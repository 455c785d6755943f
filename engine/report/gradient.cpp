#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/model_data.hpp"
#include "report/answers.hpp"
#include "report/digits.hpp"
#include "support/names.hpp"
#include "support/text.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t max_ranked_derivatives = 30;

/// The derivative by one parameter, or by one entry of a table.
struct Influence {
  const Derivative* by;
  std::size_t entry;

  [[nodiscard]] const Estimate& derivative() const { return by->slopes[entry]; }

  /// A parameter's name, or "P(Alarm=on | Burglary=yes)".
  [[nodiscard]] std::string label(const Model& model) const {
    return by->is_table ? describe_entry(model.variables(), model.index(by->name), entry)
                        : by->name;
  }

  [[nodiscard]] double present_value(const Model& model) const {
    if (by->is_table) return model.variables()[model.index(by->name)].table[entry];
    const auto named = [&](const Parameter& parameter) { return parameter.name == by->name; };
    return std::find_if(model.parameters().begin(), model.parameters().end(), named)->value;
  }
};

/// The second entry of a row of two only mirrors the first, so it is left out.
std::vector<Influence> ranked_influences(const Model& model, const GradientAnswer& answer) {
  std::vector<Influence> ranked;
  for (const Derivative& by : answer.gradient) {
    const bool mirrored = by.is_table && model.variables()[model.index(by.name)].states.size() == 2;
    for (std::size_t entry = 0; entry < by.slopes.size(); entry += mirrored ? 2 : 1)
      ranked.push_back({&by, entry});
  }
  std::stable_sort(ranked.begin(), ranked.end(), [](const Influence& a, const Influence& b) {
    return std::abs(a.derivative().value) > std::abs(b.derivative().value);
  });
  return ranked;
}

}  // namespace

void write_table(const Page& page, const Model& model, const Query& query,
                 const GradientAnswer& answer) {
  const bool sampled = has_error_bars(answer.status);
  write_heading(page, fmt::format("Sensitivity of the mean of {}", answer.expectation.expression),
                model, query, answer);
  const std::vector<Influence> ranked = ranked_influences(model, answer);
  const std::size_t shown = std::min(ranked.size(), max_ranked_derivatives);
  std::vector<Column> columns{{"By", Style::bold}, {"Now"}, {"Slope"}};
  if (sampled) columns.push_back(interval_column(answer.status));
  columns.push_back({"", Style::accent});
  write_columns(page, columns, [&](const AddRow& add_row) {
    for (const Influence& each : std::span(ranked).first(shown)) {
      const Rounded slope = round_number(each.derivative());
      std::vector<std::string> cells{each.label(model),
                                     fmt::format("{:.6g}", each.present_value(model)), slope.value};
      if (sampled) cells.push_back(slope.low + " – " + slope.high);
      cells.push_back(bar(std::abs(each.derivative().value / ranked.front().derivative().value)));
      add_row(cells);
    }
  });
  if (shown < ranked.size()) {
    page.line(page.spelled(fmt::format("and {} with less influence; `format=csv` lists all",
                                       with_commas(ranked.size() - shown))),
              Style::faint);
  }
  page.line();
  const Rounded mean = round_number(answer.expectation);
  page.line("Mean = " + mean.value +
            (sampled ? fmt::format(" (95%: {} – {})", mean.low, mean.high) : ""));
  write_footer(page, answer);
}

void write_csv(TextBuffer& buffer, const Model& model, const GradientAnswer& answer, bool raw) {
  buffer << "by,now,slope,se,low,high,status\n";
  for (const Derivative& by : answer.gradient) {
    for (Influence each{&by, 0}; each.entry < by.slopes.size(); ++each.entry) {
      buffer << csv_cell(each.label(model), raw) << fmt::format(",{},", each.present_value(model));
      end_row(buffer, each.derivative(), answer.status);
    }
  }
}

void write_json(JsonWriter& json, const GradientAnswer& answer, bool explain) {
  begin_answer(json, answer);
  json.key("expression").string(answer.expectation.expression);
  write_estimate(json, "value", answer.expectation, answer.status);
  json.key("gradient").begin_object(JsonLayout::lines);
  for (const Derivative& by : answer.gradient) {
    json.key(by.name).begin_object();
    by.is_table ? write_estimates(json, "value", by.slopes, answer.status)
                : write_estimate(json, "value", by.slopes.front(), answer.status);
    json.end();
  }
  json.end();
  end_answer(json, answer, explain);
}

}  // namespace posteriori::detail
