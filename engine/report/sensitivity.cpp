#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/answers.hpp"
#include "report/digits.hpp"
#include "report/pictures/answer_charts.hpp"
#include "support/text.hpp"

namespace posteriori::detail {

void write_table(const Page& page, const Model& model, const Query& query,
                 const SensitivityAnswer& answer) {
  constexpr std::size_t max_listed = 15;
  const auto shown = [&](double value) {
    return answer.target ? as_percentage({value}) : fmt::format("{:.6g}", value);
  };
  const std::string subject =
      answer.target ? fmt::format("P({} = {})", answer.target->variable, answer.target->value)
                    : "the best expected utility";
  write_heading(page, "What could move " + subject, model, query, answer);
  TextRows table{{"Entry", "Value", "Slope", "Range", "Flips at"}};
  std::vector<ChartBar> bars;
  for (const EntrySensitivity& own :
       std::span(answer.entries).first(std::min(answer.entries.size(), max_listed))) {
    bars.push_back({own.name, own.low, own.high, shown(own.low) + " to " + shown(own.high)});
    table.push_back({own.name, fmt::format("{:.6g}", own.value), fmt::format("{:.3g}", own.slope),
                     bars.back().text, own.flip ? fmt::format("{:.4g}", *own.flip) : ""});
  }
  write_bars(page, bars, answer.value);
  write_rows(page, table);
  if (answer.entries.size() > max_listed)
    page.line(fmt::format("JSON and CSV list all {} entries.", answer.entries.size()),
              Style::faint);
  const auto is_near = [&](const EntrySensitivity& own) {
    return own.flip && std::abs(*own.flip - own.value) <= answer.spread * std::abs(own.value);
  };
  const auto near = std::ranges::count_if(answer.entries, is_near);
  page.paragraph(fmt::format(
      "Now {} is {}. The range is for a move of one entry by {:g}% of itself. At a flip, the {} "
      "changes{}.",
      subject, shown(answer.value), 100 * answer.spread,
      answer.target ? "most probable state" : "best policy",
      near == 0 ? "" : fmt::format(", and {} of those lie within that move", near)));
  write_footer(page, answer);
}

void write_json(JsonWriter& json, const SensitivityAnswer& answer, bool explain) {
  begin_answer(json, answer);
  if (answer.target) {
    json.key("target").string(answer.target->variable);
    json.key("state").string(answer.target->value);
  }
  json.key("value").number(answer.value);
  json.key("spread").number(answer.spread);
  json.key("entries").begin_object(JsonLayout::lines);
  for (const EntrySensitivity& own : answer.entries) {
    json.key(own.name).begin_object();
    json.key("value").number(own.value);
    json.key("slope").number(own.slope);
    json.key("low").number(own.low);
    json.key("high").number(own.high);
    json.key("flip").number(own.flip.value_or(NAN));
    json.end();
  }
  json.end();
  end_answer(json, answer, explain);
}

void write_csv(TextBuffer& buffer, const Model& /*model*/, const SensitivityAnswer& answer,
               bool raw) {
  buffer << "entry,value,slope,low,high,flip,status\n";
  for (const EntrySensitivity& own : answer.entries)
    buffer << fmt::format("{},{},{},{},{},{},{}\n", csv_cell(own.name, raw), own.value, own.slope,
                          own.low, own.high, own.flip ? fmt::format("{}", *own.flip) : "",
                          to_string(answer.status));
}

}  // namespace posteriori::detail
