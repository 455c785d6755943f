#include "formats/net/node.hpp"

#include <algorithm>
#include <charconv>
#include <string>
#include <utility>
#include <vector>

#include "formats/common/braces.hpp"
#include "formats/common/captions.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

/// pyAgrum writes `states = ([0;1.5[ [1.5;4]);`, where a ';' ends no statement.
bool accept_bare_intervals(Lexer& lexer, std::vector<std::string>& states) {
  Lexer ahead = lexer;
  if (!ahead.accept("states") || !ahead.accept('=') || !ahead.accept('(')) return false;
  std::vector<std::string> intervals;
  while (ahead.at('[') || ahead.at('(')) {
    std::string interval(ahead.take(1));
    if (ahead.at('"') || ahead.at('(')) return false;
    interval += ahead.name("an edge");
    if (!ahead.accept(';')) return false;
    interval += ';' + ahead.name("an edge");
    if (!interval.ends_with('[') && !interval.ends_with(']') && ahead.accept(')')) interval += ')';
    intervals.push_back(std::move(interval));
  }
  if (intervals.empty()) return false;
  ahead.expect(')');
  lexer = ahead;
  states = std::move(intervals);
  return true;
}

void name_net_states(const Attributes& node, Declaration& variable) {
  if (variable.states.empty()) variable.states = node.words("states");
  const std::vector<std::string> values = node.words("state_values");
  const std::string subtype = node.text("subtype");
  if (subtype == "boolean") {
    name_blank_states(variable.states, std::vector<std::string>{"false", "true"});
  }
  name_blank_states(variable.states, subtype == "interval" ? interval_states(values) : values);
  name_blank_states(variable.states, numbered_states(variable.states.size()));
  variable.edges = subtype == "interval" ? values : edges_in_names(variable.states);
  const auto is_same_number = [](const std::string& state, const std::string& value) {
    return plain_number(state) == plain_number(value);
  };
  variable.has_unused_values = subtype == "number" && !values.empty() &&
                               !std::ranges::equal(variable.states, values, is_same_number);
}

}  // namespace

void read_net_attributes(Lexer& lexer, Declaration& variable) {
  constexpr std::string_view state_key = "HR_State_";
  Attributes node;
  // Those that a search by key would not find, or only slowly.
  std::vector<std::pair<std::string, std::string>> texts;
  lexer.expect('{');
  while (!lexer.accept('}')) {
    if (accept_bare_intervals(lexer, variable.states)) continue;
    const std::string_view rest = lexer.rest();
    if (Lexer ahead = lexer; rest.starts_with("posteriori_") || rest.starts_with(state_key)) {
      std::string key = ahead.name("an attribute");
      if (ahead.accept('=') && has_item(ahead))
        texts.emplace_back(std::move(key), ahead.name("a value"));
    }
    node.read_statement(lexer);
  }
  const std::string label = node.text("label");
  variable.description = node.text("HR_Desc");
  if (variable.description.empty()) variable.description = label;
  variable.position = position_from(node.words("position"));
  if (!variable.is_numeric) name_net_states(node, variable);

  std::vector<std::string> state_labels(variable.states.size());
  for (const auto& [key, text] : texts) {
    std::size_t state = state_labels.size();
    if (key.starts_with(state_key))
      std::from_chars(key.data() + state_key.size(), key.data() + key.size(), state);
    if (state < state_labels.size()) state_labels[state] = text;
  }
  adopt_labels(variable, label, std::move(state_labels));
  for (const auto& [key, text] : texts) variable.note_property(key, text);
}

}  // namespace posteriori::detail
