// The keys "for", "data" and "shapes".

#include <fmt/format.h>

#include <algorithm>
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

/// Whether it is numeric, and has one expression and no more.
bool is_plain_number(const JsonValue& object) {
  const auto is_plain = [](const JsonValue& member) {
    const std::string_view key = member.key();
    return key == "name" || key == "for" || key == "distribution" || key == "value" ||
           key == "position" || key == "parents" || member.is_annotation();
  };
  return std::ranges::all_of(object.members(), is_plain) &&
         object.find("distribution").has_value() != object.find("value").has_value();
}

Statement read_statement(const JsonValue& object, bool is_factor, const Source& source) {
  Statement statement{.origin = source.place(object.line())};
  if (const auto loops = object.find("for")) {
    for (const JsonValue& index : loops->members())
      statement.loops.push_back(read_loop(index, source));
  }
  if (is_factor) return statement;
  for (const std::string_view key : {"names", "initial"}) {
    if (object.find(key))
      object.fail(fmt::format("in a model with 'for' or data, no variable has '{}'", key));
  }
  const JsonValue name = object.require("name", "a variable");
  statement.target = {
      target_named(std::string(name.text()), source.locate(name.line(), "in the name"))};
  if (const auto description = object.find("description"))
    statement.description = description->string();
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
