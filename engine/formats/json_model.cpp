#include <fmt/core.h>

#include <utility>

#include "formats/json_cases.hpp"
#include "formats/json_gate.hpp"
#include "formats/json_value.hpp"
#include "formats/readers.hpp"
#include "model/assembler.hpp"
#include "model/names.hpp"

namespace posteriori::detail {
namespace {

constexpr std::string_view model_format = "posteriori/1";

std::string string_or_empty(const JsonValue& object, std::string_view key) {
  const std::optional<JsonValue> value = object.find(key);
  return value ? std::string(value->string()) : std::string();
}

void check_header(const JsonValue& root) {
  if (const auto format = root.find("format"); format && format->string() != model_format) {
    format->fail(fmt::format("the format is {}, but a model's must be '{}'",
                             quote(format->string()), model_format));
  }
  root.refuse({"parameters"}, "the model", "continuous and parametric");
  root.allow_only({"format", "name", "variables", "factors"}, "the model");
}

void add_variable(const JsonValue& variable, Assembler& assembler) {
  const std::optional<JsonValue> given_name = variable.find("name");
  const std::string owner = given_name ? quote(given_name->text()) : "a variable";
  variable.refuse({"distribution", "value", "support"}, owner, "continuous");
  variable.refuse({"initial"}, owner, "dynamic");
  variable.allow_only({"name", "states", "parents", "table", "cases", "noisy_or", "noisy_max"},
                      owner);
  if (const auto cases = variable.find("cases")) {
    for (const JsonValue& one_case : cases->items()) {
      one_case.refuse({"distribution"}, "a case of " + owner, "continuous");
    }
  }
  const std::string_view name = variable.require("name", owner).text();
  const std::vector<JsonValue> items = variable.require("states", owner).items();
  std::vector<std::string> states;
  states.reserve(items.size());
  for (const JsonValue& state : items) states.emplace_back(state.text());
  assembler.add_variable(std::string(name), string_or_empty(variable, "description"),
                         std::move(states), variable.line());
}

std::vector<std::size_t> read_parents(const JsonValue& variable, std::size_t child,
                                      const Assembler& assembler) {
  std::vector<std::size_t> parents;
  if (const auto names = variable.find("parents")) {
    for (const JsonValue& name : names->items()) {
      parents.push_back(assembler.parent_index(child, name.text(), name.line()));
    }
  }
  return parents;
}

void add_gate(const JsonValue& variable, const JsonValue& gate, std::size_t child,
              Assembler& assembler) {
  for (const std::string_view key : {"parents", "table", "cases", "noisy_max"}) {
    const std::optional<JsonValue> other = variable.find(key);
    if (!other || key == gate.key()) continue;
    other->fail(fmt::format(
        "{} has a '{}', which gives its parents and its probabilities, so it cannot have '{}' too",
        quote(assembler.variables()[child].name), gate.key(), key));
  }
  read_gate(gate, child, assembler);
}

void add_table(const JsonValue& variable, std::size_t child, Assembler& assembler) {
  for (const std::string_view key : {"noisy_or", "noisy_max"}) {
    if (const auto gate = variable.find(key)) return add_gate(variable, *gate, child, assembler);
  }
  const std::optional<JsonValue> table = variable.find("table");
  const std::optional<JsonValue> cases = variable.find("cases");
  const Variable& declared = assembler.variables()[child];
  if (table.has_value() == cases.has_value()) {
    variable.fail(fmt::format("{} needs either a 'table' or 'cases'{}", quote(declared.name),
                              table ? ", not both" : ""));
  }
  std::vector<std::size_t> parents = read_parents(variable, child, assembler);
  if (cases) return read_cases(*cases, child, std::move(parents), assembler);
  assembler.set_parents(child, std::move(parents), variable.line());
  assembler.set_table(child, table->numbers(), table->line(),
                      table->lines_of_numbers(declared.states.size()));
}

void refuse_table_in_field(const JsonValue& variable) {
  for (const std::string_view key : {"parents", "table", "cases", "noisy_or", "noisy_max"}) {
    if (const auto found = variable.find(key)) {
      found->fail(
          fmt::format("{} has '{}', but in a model with 'factors' a variable has only a "
                      "name and states",
                      quote(variable.require("name", "a variable").text()), key));
    }
  }
}

void add_factor(const JsonValue& object, Assembler& assembler) {
  object.refuse({"log_density"}, "a factor", "continuous");
  object.allow_only({"scope", "table", "log_table"}, "a factor");
  const std::optional<JsonValue> table = object.find("table");
  const std::optional<JsonValue> log_table = object.find("log_table");
  if (table.has_value() == log_table.has_value()) {
    object.fail(fmt::format("a factor needs either a 'table' or a 'log_table'{}",
                            table ? ", not both" : ""));
  }
  Factor factor{.description = string_or_empty(object, "description"),
                .table = (table ? table : log_table)->numbers(),
                .logarithmic = !table};
  for (const JsonValue& name : object.require("scope", "a factor").items()) {
    factor.scope.push_back(assembler.index(name.text(), name.line()));
  }
  assembler.add_factor(std::move(factor), object.line());
}

}  // namespace

bool looks_like_json(std::string_view text, const Source& /*source*/) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  return first != std::string_view::npos && (text[first] == '{' || text[first] == '[');
}

Model read_json(std::string_view text, const Source& source, const LoadOptions& options) {
  const JsonDocument document = parse_json(text, source);
  const JsonValue root(document);
  check_header(root);
  const std::optional<JsonValue> factors = root.find("factors");
  Assembler assembler(source, factors ? ModelKind::field : ModelKind::network, options.normalize);
  assembler.set_name(string_or_empty(root, "name"));
  assembler.set_description(string_or_empty(root, "description"));

  const JsonValue list = root.require("variables", "the model");
  const std::vector<JsonValue> variables = list.items();
  assembler.expect_variables(variables.size(), list.line());
  for (const JsonValue& variable : variables) add_variable(variable, assembler);
  if (factors) {
    for (const JsonValue& variable : variables) refuse_table_in_field(variable);
    for (const JsonValue& factor : factors->items()) add_factor(factor, assembler);
  } else {
    for (std::size_t i = 0; i < variables.size(); ++i) add_table(variables[i], i, assembler);
  }
  return std::move(assembler).finish();
}

}  // namespace posteriori::detail
