#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "report/answers.hpp"
#include "report/digits.hpp"
#include "support/names.hpp"
#include "support/text.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t max_shown_states = 32;

/// The classes are numbered from 0.
std::vector<std::size_t> class_of_each_state(const ChainAnswer& answer) {
  std::vector<std::size_t> numbers(answer.states.size());
  for (std::size_t i = 0; i < answer.classes.size(); ++i) {
    for (const std::size_t state : answer.classes[i].states) numbers[state] = i;
  }
  return numbers;
}

std::string describe_classes(const ChainAnswer& answer) {
  if (answer.irreducible) return "yes: every state can reach every other";
  const auto closed = std::count_if(answer.classes.begin(), answer.classes.end(),
                                    [](const CommunicatingClass& one) { return one.closed; });
  return fmt::format("no: {} communicating classes, {} closed", answer.classes.size(), closed);
}

std::string describe_burn_in(const ChainAnswer& answer, std::string_view step) {
  if (answer.burn_in) return count_of(*answer.burn_in, step) + ", to forget 99% of the start";
  if (!answer.stationary) return "none is enough: where it ends depends on where it starts";
  return answer.period > 1 ? "none is enough: it cycles for ever" : "too long to tell";
}

/// All of a small chain. Of a large one, the first of each class and then the likeliest.
std::vector<std::size_t> shown_states(const ChainAnswer& answer) {
  std::vector<double> rank = answer.stationary.value_or(
      answer.distribution.value_or(std::vector<double>(answer.states.size())));
  for (const CommunicatingClass& one : answer.classes)
    rank[one.states.front()] += one.closed ? 1 : 0;
  std::vector<std::size_t> states(rank.size());
  std::iota(states.begin(), states.end(), 0);
  std::stable_sort(states.begin(), states.end(),
                   [&](std::size_t a, std::size_t b) { return rank[a] > rank[b]; });
  states.resize(std::min(states.size(), max_shown_states));
  std::sort(states.begin(), states.end());
  return states;
}

void write_states(const Page& page, const ChainAnswer& answer) {
  std::vector<Column> columns;
  for (const Finding& finding : answer.states.front()) columns.push_back({finding.variable});
  if (!answer.irreducible) columns.push_back({"Class"});
  if (answer.distribution) columns.push_back({"After the steps"});
  if (answer.stationary) columns.insert(columns.end(), {{"Stationary"}, {"", Style::accent}});
  const std::vector<std::size_t> classes = class_of_each_state(answer);
  const std::vector<std::size_t> shown = shown_states(answer);
  write_columns(page, columns, [&](const AddRow& add_row) {
    for (const std::size_t state : shown) {
      std::vector<std::string> cells;
      for (const Finding& finding : answer.states[state]) cells.push_back(finding.value);
      if (!answer.irreducible) {
        const bool closed = answer.classes[classes[state]].closed;
        cells.push_back(fmt::format("{} {}", classes[state], closed ? "closed" : "transient"));
      }
      for (const auto* p : {&answer.distribution, &answer.stationary}) {
        if (*p) cells.push_back(round_probability({(**p)[state]}).value);
      }
      if (answer.stationary) cells.push_back(bar((*answer.stationary)[state]));
      add_row(cells);
    }
  });
  if (shown.size() == answer.states.size()) return;
  page.line(page.spelled(fmt::format("and {} more; `format=csv` lists all",
                                     answer.states.size() - shown.size())),
            Style::faint);
}

void write_probabilities(JsonWriter& json,
                         const std::optional<std::vector<double>>& probabilities) {
  if (!probabilities) return json.null();
  json.begin_array();
  for (const double p : *probabilities) json.number(p);
  json.end();
}

}  // namespace

void write_table(const Page& page, const Model& model, const Query& query,
                 const ChainAnswer& answer) {
  const bool is_sampler = !model.is_dynamic();
  write_heading(
      page,
      fmt::format("{} over {}", is_sampler ? "The sweeps of " + answer.method : "A Markov chain",
                  count_of(answer.states.size(), "state")),
      model, query, answer);
  const auto fact = [&](std::string_view name, std::string_view text) {
    page.write(fmt::format("{:19}", name), Style::bold);
    page.line(text);
  };
  fact("Irreducible", describe_classes(answer));
  fact("Period", std::to_string(answer.period));
  fact("Reversible", answer.reversible ? "yes: detailed balance holds" : "no");
  fact("Second eigenvalue", round_probability({answer.second_eigenvalue}).value);
  fact("Burn-in", describe_burn_in(answer, is_sampler ? "sweep" : "step"));
  page.line();
  write_states(page, answer);
}

void write_csv(TextBuffer& buffer, const Model& /*model*/, const ChainAnswer& answer, bool raw) {
  for (const Finding& finding : answer.states.front())
    buffer << csv_cell(finding.variable, raw) << ",";
  buffer << "class,closed,stationary,distribution\n";
  const std::vector<std::size_t> classes = class_of_each_state(answer);
  for (std::size_t state = 0; state < classes.size(); ++state) {
    for (const Finding& finding : answer.states[state])
      buffer << csv_cell(finding.value, raw) << ",";
    buffer << fmt::format("{},{}", classes[state], answer.classes[classes[state]].closed);
    for (const auto* p : {&answer.stationary, &answer.distribution}) {
      buffer << ",";
      if (*p) buffer.number((**p)[state]);
    }
    buffer << "\n";
  }
}

void write_json(JsonWriter& json, const ChainAnswer& answer, bool explain) {
  begin_answer(json, answer);
  json.key("states").begin_array(JsonLayout::lines);
  for (const std::vector<Finding>& state : answer.states) {
    json.begin_object();
    for (const Finding& finding : state) json.key(finding.variable).string(finding.value);
    json.end();
  }
  json.end();
  json.key("classes").begin_array(JsonLayout::lines);
  for (const CommunicatingClass& one : answer.classes) {
    json.begin_object();
    json.key("closed").boolean(one.closed);
    json.key("states").begin_array();
    for (const std::size_t state : one.states) json.integer(state);
    json.end();
    json.end();
  }
  json.end();
  json.key("irreducible").boolean(answer.irreducible);
  json.key("period").integer(answer.period);
  json.key("reversible").boolean(answer.reversible);
  write_probabilities(json.key("stationary"), answer.stationary);
  json.key("second_eigenvalue").number(answer.second_eigenvalue);
  answer.burn_in ? json.key("burn_in").integer(*answer.burn_in) : json.key("burn_in").null();
  if (answer.distribution) write_probabilities(json.key("distribution"), answer.distribution);
  end_answer(json, answer, explain);
}

}  // namespace posteriori::detail
