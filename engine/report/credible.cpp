#include <fmt/format.h>

#include <cmath>

#include "report/answers.hpp"
#include "report/digits.hpp"

namespace posteriori::detail {

std::vector<TextRows> credible_tables(std::span<const Marginal> marginals) {
  TextRows intervals{{"Variable", "State", "Given the data, 95% likely to be"}};
  TextRows sources{{"Doubt about", "Share", "Comes from the row of", "Which rests on"}};
  for (const Marginal& marginal : marginals) {
    if (!marginal.credible) continue;
    const Credible& credible = *marginal.credible;
    for (std::size_t state = 0; state < marginal.states.size(); ++state) {
      intervals.push_back(
          {state == 0 ? marginal.variable : "", marginal.states[state],
           as_percentage({credible.low[state]}) + " – " + as_percentage({credible.high[state]})});
    }
    for (const DoubtfulRow& row : credible.rows) {
      std::vector<std::string> settings;
      for (const Finding& each : row.when) settings.push_back(each.variable + " = " + each.value);
      sources.push_back({&row == credible.rows.data() ? marginal.variable : "",
                         fmt::format("{:.0f}%", 100 * row.share),
                         row.variable + (settings.empty() ? "" : " when " + joined(settings)),
                         fmt::format("{:.0f} case{}", row.experience,
                                     std::rint(row.experience) == 1 ? "" : "s")});
    }
  }
  std::vector<TextRows> tables{intervals, sources};
  std::erase_if(tables, [](const TextRows& table) { return table.size() == 1; });
  return tables;
}

void write_credible(JsonWriter& json, const Credible& credible) {
  json.key("credible").begin_object();
  json.key("sd").numbers(credible.sd);
  json.key("low").numbers(credible.low);
  json.key("high").numbers(credible.high);
  json.key("rows").begin_array();
  for (const DoubtfulRow& row : credible.rows) {
    json.begin_object();
    json.key("variable").string(row.variable);
    json.key("when").begin_object();
    for (const Finding& each : row.when) json.key(each.variable).string(each.value);
    json.end();
    json.key("experience").number(row.experience);
    json.key("share").number(row.share);
    json.end();
  }
  json.end();
  json.end();
}

}  // namespace posteriori::detail
