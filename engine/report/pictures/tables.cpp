
#include <fmt/format.h>

#include <algorithm>

#include "report/answers.hpp"
#include "report/digits.hpp"
#include "report/number_rows.hpp"
#include "report/pictures/markup.hpp"
#include "report/pictures/web_page.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

// These keep the page of any model small enough to open.
constexpr std::size_t max_tabled_variables = 1000;
constexpr std::size_t max_tabled_states = 32;
constexpr std::size_t max_tabled_entries = 256;

void begin_probabilities(WebPage& page, std::vector<std::string> headings, Status status) {
  headings.emplace_back("Probability");
  if (has_error_bars(status)) headings.push_back(interval_column(status).heading);
  page.begin_table(headings);
}

void add_probability(WebPage& page, std::vector<std::string> cells, const Estimate& p,
                     Status status, bool first) {
  const Rounded rounded = round_probability(p);
  cells.push_back(rounded.value);
  if (has_error_bars(status)) cells.push_back(rounded.low + " – " + rounded.high);
  const std::string whisker =
      p.high > p.low
          ? fmt::format(R"(<path d="M{:.1f} 2v8m0-4H{:.1f}m0-4v8"/>)", 220 * p.low, 220 * p.high)
          : "";
  page.row(cells, fmt::format("{}{}", to_string(status), first ? " first" : ""),
           fmt::format(R"(<td><svg class="bar"><rect width="{:.1f}" height="12"/>{}</svg></td>)",
                       220 * p.value, whisker));
}

/// A table keeps the identifier, since that is what a command must be given.
std::string row_heading(const WebPage& page, const std::string& name) {
  const std::string label = page.labels().variable(name);
  return label == name || label.ends_with("(" + name + ")") ? label : label + " (" + name + ")";
}

bool has_histogram(const Marginal& marginal) { return marginal.numeric.has_value(); }

void add_state_table(WebPage& page, std::span<const Marginal> marginals, Status status) {
  if (std::all_of(marginals.begin(), marginals.end(), has_histogram)) return;
  begin_probabilities(page, {"Variable", "State"}, status);
  for (const Marginal& marginal : marginals) {
    const std::vector<std::size_t> states = likeliest(marginal.p, max_tabled_states);
    for (const std::size_t state : states) {
      const bool first = state == states.front();
      add_probability(page,
                      {first ? row_heading(page, marginal.variable) : "",
                       page.labels().state(marginal.variable, marginal.states.at(state))},
                      marginal.p[state], status, first);
    }
    if (states.size() < marginal.p.size()) {
      page.row({"", "and " + count_of(marginal.p.size() - states.size(), "less likely state")});
    }
  }
  page.end_table();
}

/// Three cells: the histogram between the numbers of its ends.
std::string histogram_cells(const Histogram& histogram) {
  constexpr int height = 24;
  const std::vector<int> heights = column_heights(histogram, height);
  if (heights.empty()) return "<td></td><td></td><td></td>";
  const auto [low, high] = end_labels(histogram);
  std::string outline;
  for (const int column : heights) outline += fmt::format("V{}h1", height - column);
  return fmt::format(
      R"(<td class="note from">{0}</td><td class="tight"><svg class="histogram" viewBox="0 0 {1} {2}" )"
      R"(preserveAspectRatio="none"><path d="M0 {2}{3}V{2}"/></svg></td><td class="note">{4}</td>)",
      low, heights.size(), height, outline, high);
}

std::vector<std::string> headings_of(const std::vector<Column>& columns) {
  std::vector<std::string> headings;
  headings.reserve(columns.size());
  for (const Column& column : columns) headings.push_back(column.heading);
  return headings;
}

void add_number_table(WebPage& page, std::span<const Marginal> marginals, Status status) {
  if (std::none_of(marginals.begin(), marginals.end(), has_histogram)) return;
  const std::vector<std::string> headings = headings_of(number_columns(marginals, status));
  page.begin_table(headings);
  for (const Marginal& marginal : marginals) {
    if (!marginal.numeric) continue;
    std::vector<std::string> cells = number_cells(marginal, status);
    cells.resize(headings.size());
    cells.front() = row_heading(page, marginal.variable);
    page.row(cells, fmt::format("{} first", to_string(status)),
             histogram_cells(marginal.numeric->histogram));
  }
  page.end_table();
}

void add_expectation_table(WebPage& page, const Answer& answer) {
  page.element("h3", "Expectations");
  page.begin_table(headings_of(mean_columns("Expression", answer.status)));
  for (const Expectation& expectation : answer.expectations)
    page.row(mean_cells(expectation.expression, expectation, answer.status),
             fmt::format("{} first", to_string(answer.status)));
  page.end_table();
}

void add_joint_table(WebPage& page, const Model& model, const Joint& joint, Status status) {
  page.element("h3", "Joint table");
  const std::vector<std::size_t> shown = likeliest(joint.p, max_tabled_entries);
  begin_probabilities(page, joint.variables, status);
  std::size_t entry = 0;
  for_each_entry(model, joint, [&](std::span<const std::string_view> states, const Estimate& p) {
    if (!std::binary_search(shown.begin(), shown.end(), entry++)) return;
    add_probability(page, {states.begin(), states.end()}, p, status, true);
  });
  page.end_table();
  if (shown.size() == joint.p.size()) return;
  page.note(
      fmt::format("The likeliest {} of {} entries.", shown.size(), with_commas(joint.p.size())));
}

}  // namespace

void note_the_rest(WebPage& page, std::size_t shown, std::size_t all, std::string_view what) {
  if (shown >= all) return;
  page.note(fmt::format("Showing {} of {} {}; name targets to choose which.", with_commas(shown),
                        with_commas(all), what));
}

void add_tables(WebPage& page, const Model& model, const Query& query, const Answer& answer,
                std::string_view heading) {
  const auto shown =
      std::span(answer.marginals).first(std::min(answer.marginals.size(), max_tabled_variables));
  const bool is_empty = shown.empty() && answer.expectations.empty() && !answer.sites;
  is_empty ? page.note("There is no unobserved variable to show.") : page.element("h2", heading);
  if (answer.sites) add_sites(page, answer, *answer.sites);
  add_state_table(page, shown, answer.status);
  add_number_table(page, shown, answer.status);
  note_the_rest(page, shown.size(), answer.marginals.size(), "variables");
  if (answer.joint) add_joint_table(page, model, *answer.joint, answer.status);
  if (!answer.expectations.empty()) add_expectation_table(page, answer);
  if (answer.scores) page.table(score_rows(*answer.scores));
  if (const std::string line = describe_evidence(model, query, answer); !line.empty())
    page.element("p", line);
}

}  // namespace posteriori::detail
