// The keys "for", "data" and "shapes".

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "formats/data/readers.hpp"
#include "formats/json/variables.hpp"
#include "model/arrays/written_out.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

std::vector<JsonValue> objects_under(const JsonValue& root, std::string_view key) {
  const std::optional<JsonValue> list = root.find(key);
  return list ? list->items() : std::vector<JsonValue>();
}

Statement::Loop read_loop(const JsonValue& index, const Source& source) {
  const std::vector<JsonValue> ends =
      index.kind() == JsonKind::array ? index.items() : std::vector{index};
  if (ends.size() != 2 && index.kind() == JsonKind::array)
    index.fail(
        "an index runs up to a bound, over a pair such as [2, \"T\"], or over {\"in\": a vector}");
  const std::string origin = source.locate(index.line(), "in the bounds of " + quote(index.key()));
  if (index.kind() == JsonKind::object)
    return {std::string(index.key()),
            {{std::string(index.require("in", "an index").text()), origin}}};
  return loop_over(std::string(index.key()), ends.size() == 2 ? ends[0].text() : "1",
                   ends.back().text(), origin);
}

bool has_only(const JsonValue& object, std::initializer_list<std::string_view> keys) {
  return std::ranges::all_of(object.members(), [&](const JsonValue& member) {
    return member.is_annotation() || std::ranges::count(keys, member.key()) > 0;
  });
}

/// Whether it is numeric, and has one expression and no more.
bool is_plain_number(const JsonValue& object) {
  return has_only(object, {"name", "for", "distribution", "value", "position", "parents"}) &&
         object.find("distribution").has_value() != object.find("value").has_value();
}

/// What a lattice needs of it. A faulty one is left for `add_factor` to name the fault.
void read_repeated_factor(const JsonValue& object, const Source& source, Statement& statement) {
  const std::optional<JsonValue> scope = object.find("scope");
  if (const auto density = object.find("log_density");
      density && has_only(object, {"for", "log_density"}))
    statement.body = {
        {std::string(density->text()), source.locate(density->line(), "in a log density")}};
  for (const std::string_view key : {"table", "log_table"}) {
    if (!scope || !object.find(key) || !has_only(object, {"for", "scope", key})) continue;
    for (const JsonValue& name : scope->items())
      statement.scope.push_back(
          target_named(std::string(name.text()), source.locate(name.line(), "in the scope")));
    statement.log_table = object.require(key, "a factor").numbers();
    for (double& entry : statement.log_table) entry = key == "table" ? std::log(entry) : entry;
  }
}

Statement read_statement(const JsonValue& object, bool is_factor, const Source& source) {
  Statement statement{.origin = source.place(object.line())};
  if (const auto loops = object.find("for")) {
    for (const JsonValue& index : loops->members())
      statement.loops.push_back(read_loop(index, source));
  }
  if (is_factor) {
    read_repeated_factor(object, source, statement);
    return statement;
  }
  for (const std::string_view key : {"names", "initial"}) {
    if (object.find(key))
      object.fail(fmt::format("in a model with 'for' or data, no variable has '{}'", key));
  }
  const JsonValue name = object.require("name", "a variable");
  statement.target = {
      target_named(std::string(name.text()), source.locate(name.line(), "in the name"))};
  if (const auto description = object.find("description"))
    statement.description = description->string();
  if (const auto states = object.find("states");
      states && has_only(object, {"name", "for", "states"})) {
    for (const JsonValue& state : states->items()) statement.states.emplace_back(state.text());
  }
  if (!is_plain_number(object)) return statement;
  const bool is_value = object.find("value").has_value();
  const JsonValue body = object.require(is_value ? "value" : "distribution", "a variable");
  statement.kind = is_value ? Statement::Kind::value : Statement::Kind::distribution;
  statement.body = {
      {std::string(body.text()),
       source.locate(body.line(), fmt::format("in the {} of {}", body.key(), quote(name.text())))}};
  return statement;
}

}  // namespace

bool has_arrays(const JsonValue& root) {
  const auto repeats = [](const JsonValue& object) { return object.find("for").has_value(); };
  return root.find("data") || root.find("shapes") ||
         std::ranges::any_of(objects_under(root, "variables"), repeats) ||
         std::ranges::any_of(objects_under(root, "factors"), repeats);
}

Model read_json_arrays(const JsonValue& root, const Data& data, Assembler assembler) {
  const Source& source = assembler.source();
  std::vector<JsonValue> objects = root.require("variables", "the model").items();
  const std::size_t variables = objects.size();
  for (const JsonValue& factor : objects_under(root, "factors")) objects.push_back(factor);
  ArrayModel arrays;
  for (std::size_t i = 0; i < objects.size(); ++i)
    arrays.statements.push_back(read_statement(objects[i], i >= variables, source));
  if (const auto own = root.find("data")) arrays.add_data(read_json_data(*own));
  arrays.add_data(data);
  for (const JsonValue& shape :
       root.find("shapes") ? root.find("shapes")->members() : std::vector<JsonValue>()) {
    for (const JsonValue& length : shape.items()) {
      arrays.declared_shapes[std::string(shape.key())].emplace_back(
          std::string(length.text()), source.locate(length.line(), "in the declared length"));
    }
  }
  const auto declare = [&](std::size_t statement, std::string name) {
    declare_object(objects[statement], assembler, std::move(name));
  };
  const auto define = [&](std::size_t statement, std::size_t first, std::size_t end) {
    const JsonValue& object = objects[statement];
    if (statement >= variables) return add_factor(object, assembler);
    assembler.is_field() ? add_to_field(object, first, end, assembler)
                         : add_distribution(object, first, end, assembler);
  };
  return finish_arrays(std::move(arrays), {declare, define}, assembler);
}

}  // namespace posteriori::detail
