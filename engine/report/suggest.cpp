#include <fmt/format.h>

#include <algorithm>

#include "report/answers.hpp"
#include "report/digits.hpp"
#include "support/names.hpp"
#include "support/text.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t max_listed_candidates = 10;

bool has_targets(const SuggestAnswer& answer) { return !answer.targets.empty(); }

std::string_view unit_of(const SuggestAnswer& answer) {
  return has_targets(answer) ? "bits" : "utility";
}

/// The state of a target that the table follows: that of interest, the first of two, or else the
/// likeliest.
std::size_t followed_state(const SuggestAnswer& answer, std::size_t target) {
  const std::vector<Estimate>& p = answer.targets[target].p;
  if (target == 0 && answer.positive) return *answer.positive;
  return p.size() <= 2 ? 0 : std::ranges::max_element(p, {}, &Estimate::value) - p.begin();
}

std::string followed_value(const Marginal& marginal, std::size_t state) {
  if (!marginal.numeric) return as_percentage(marginal.p[state]);
  const double sd = marginal.numeric->sd;
  return fmt::format("{} (SD {})", round_to_spread(marginal.numeric->mean.value, sd),
                     round_to_spread(sd, sd));
}

void add_candidate_rows(const SuggestAnswer& answer, const Candidate& candidate, bool has_costs,
                        const AddRow& add_row) {
  std::vector<std::string> cells{candidate.variable,
                                 has_targets(answer) ? as_decimal(candidate.gain)
                                                     : fmt::format("{:.6g}", candidate.gain.value)};
  if (has_costs)
    cells.insert(cells.end(), {fmt::format("{:g}", candidate.cost),
                               fmt::format("{:.3g}", candidate.gain.value / candidate.cost)});
  const std::size_t leading = cells.size();
  if (candidate.states.empty()) add_row(cells);
  for (std::size_t outcome = 0; outcome < candidate.states.size(); ++outcome) {
    if (candidate.posteriors[outcome].empty()) continue;
    cells.insert(cells.end(), {candidate.states[outcome], as_percentage(candidate.p[outcome])});
    for (std::size_t i = 0; i < answer.targets.size(); ++i)
      cells.push_back(followed_value(candidate.posteriors[outcome][i], followed_state(answer, i)));
    add_row(cells);
    cells.assign(leading, "");
  }
}

}  // namespace

void write_table(const Page& page, const Model& model, const Query& query,
                 const SuggestAnswer& answer) {
  write_heading(page,
                has_targets(answer) ? "What to observe next"
                                    : "The value of seeing each variable before deciding",
                model, query, answer);
  const bool has_costs =
      std::ranges::any_of(answer.candidates, [](const Candidate& each) { return each.cost != 1; });
  std::vector<Column> columns{{"Variable", Style::bold},
                              {has_targets(answer) ? "Information (bits)" : "Gain in utility"}};
  if (has_costs) columns.insert(columns.end(), {{"Cost"}, {"Per cost"}});
  if (has_targets(answer)) columns.insert(columns.end(), {{"If it is"}, {"Probability"}});
  std::vector<std::string> now;
  for (std::size_t i = 0; i < answer.targets.size(); ++i) {
    const Marginal& target = answer.targets[i];
    const std::size_t state = followed_state(answer, i);
    columns.push_back({target.numeric
                           ? target.variable
                           : fmt::format("P({} = {})", target.variable, target.states[state])});
    now.push_back(fmt::format("{} is {}", columns.back().heading, followed_value(target, state)));
  }
  const std::size_t listed = std::min(answer.candidates.size(), max_listed_candidates);
  write_columns(page, columns, [&](const AddRow& add_row) {
    for (const Candidate& candidate : std::span(answer.candidates).first(listed))
      add_candidate_rows(answer, candidate, has_costs, add_row);
  });
  page.line();
  if (listed < answer.candidates.size())
    page.line(fmt::format("JSON and CSV list all {} candidates.", answer.candidates.size()),
              Style::faint);
  if (answer.entropy)
    page.paragraph(fmt::format("Now {}, and {} bits would settle all doubt.", joined(now),
                               as_decimal(*answer.entropy)));
  if (!answer.entropy && has_targets(answer)) page.paragraph(fmt::format("Now {}.", joined(now)));
  write_footer(page, answer);
}

void write_candidates(JsonWriter& json, const SuggestAnswer& answer) {
  json.key("candidates").begin_object(JsonLayout::lines);
  for (const Candidate& candidate : answer.candidates) {
    json.key(candidate.variable).begin_object();
    write_with_errors(json, unit_of(answer), candidate.gain, answer.status);
    json.key("cost").number(candidate.cost);
    if (has_targets(answer)) {
      json.key("outcomes").begin_object();
      for (std::size_t outcome = 0; outcome < candidate.states.size(); ++outcome) {
        json.key(candidate.states[outcome]).begin_object();
        write_with_errors(json, "p", candidate.p[outcome], answer.status);
        write_marginals(json, candidate.posteriors[outcome], answer.status, JsonLayout::one_line);
        json.end();
      }
      json.end();
    }
    json.end();
  }
  json.end();
}

void write_json(JsonWriter& json, const SuggestAnswer& answer, bool explain) {
  begin_answer(json, answer);
  if (has_targets(answer)) write_marginals(json, answer.targets, answer.status, JsonLayout::lines);
  if (answer.entropy) write_with_errors(json, "entropy", answer.entropy, answer.status);
  write_candidates(json, answer);
  end_answer(json, answer, explain);
}

void write_csv(TextBuffer& buffer, const Model& /*model*/, const SuggestAnswer& answer, bool raw) {
  buffer << "variable,cost," << unit_of(answer) << ",se,low,high,status\n";
  for (const Candidate& each : answer.candidates)
    end_row(buffer << csv_cell(each.variable, raw) << fmt::format(",{},", each.cost), each.gain,
            answer.status);
}

}  // namespace posteriori::detail
