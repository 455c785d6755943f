#include <cmath>

#include "formats/writers.hpp"
#include "model/arrays/array_model.hpp"
#include "support/json_writer.hpp"

namespace posteriori::detail {
namespace {

void put_expression(JsonWriter& json, const Expression& expression) {
  const Expression::Part& root = expression.root();
  root.kind == Expression::Kind::number ? json.number(root.number) : json.string(expression.text());
}

void put_loop(JsonWriter& json, const Statement::Loop& loop) {
  const Expression& values = loop.values.expression;
  json.key(loop.index);
  if (values.root().kind != Expression::Kind::range) {
    json.begin_object();
    json.key("in").string(values.text());
    return json.end();
  }
  const Expression first = values.subtree(values.root().arguments[0]);
  const Expression last = values.subtree(values.root().arguments[1]);
  if (first.text() == "1") return put_expression(json, last);
  json.begin_array();
  put_expression(json, first);
  put_expression(json, last);
  json.end();
}

void put_statement(JsonWriter& json, const Statement& statement) {
  json.begin_object();
  if (statement.target) {
    const Expression& target = statement.target->expression;
    json.key("name").string(target.root().arguments.empty() ? target.names().front()
                                                            : target.text());
  }
  if (!statement.description.empty()) json.key("description").string(statement.description);
  if (!statement.loops.empty()) {
    json.key("for").begin_object();
    for (const Statement::Loop& loop : statement.loops) put_loop(json, loop);
    json.end();
  }
  if (statement.body)
    json.key(!statement.target                          ? "log_density"
             : statement.kind == Statement::Kind::value ? "value"
                                                        : "distribution")
        .string(statement.body->expression.text());
  if (!statement.states.empty()) json.key("states").strings(statement.states);
  if (!statement.scope.empty()) {
    json.key("scope").begin_array();
    for (const Expression& site : statement.scope) json.string(site.text());
    json.end();
    json.key("log_table").begin_array();
    for (const double log : statement.log_table)
      log == -HUGE_VAL ? json.string("-inf") : json.number(log);
    json.end();
  }
  json.end();
}

void put_cells(JsonWriter& json, const Array& array, std::span<const std::size_t> shape,
               std::size_t first) {
  if (shape.empty()) {
    const double value = array.values[first];
    if (std::isinf(value)) return json.string(value > 0 ? "inf" : "-inf");
    if (array.labels.empty() || std::isnan(value)) return json.number(value);
    return json.string(array.labels[static_cast<std::size_t>(value)]);
  }
  json.begin_array();
  for (std::size_t i = 0; i < shape.front(); ++i)
    put_cells(json, array, shape.subspan(1), first + i * size_of(shape.subspan(1)));
  json.end();
}

}  // namespace

void write_json_arrays(TextBuffer& out, const ModelData& model) {
  const ArrayModel& arrays = *model.arrays;
  JsonWriter json(out);
  json.begin_object(JsonLayout::lines);
  json.key("format").string("posteriori/1");
  if (!model.name.empty()) json.key("name").string(model.name);
  if (!model.description.empty()) json.key("description").string(model.description);
  if (!model.parameters.empty()) {
    json.key("parameters").begin_object();
    for (const Parameter& parameter : model.parameters)
      json.key(parameter.name).number(parameter.value);
    json.end();
  }
  for (const bool are_factors : {false, true}) {
    if (are_factors && !model.is_field) break;
    json.key(are_factors ? "factors" : "variables").begin_array(JsonLayout::lines);
    for (const Statement& statement : arrays.statements) {
      if (statement.target.has_value() != are_factors) put_statement(json, statement);
    }
    json.end();
  }
  if (!arrays.declared_shapes.empty()) {
    json.key("shapes").begin_object(JsonLayout::lines);
    for (const auto& [name, lengths] : arrays.declared_shapes) {
      json.key(name).begin_array();
      for (const Expression& length : lengths) put_expression(json, length);
      json.end();
    }
    json.end();
  }
  json.key("data").begin_object(JsonLayout::lines);
  for (const auto& [name, array] : arrays.data) {
    if (!model.parameter_positions.contains(name))
      put_cells(json.key(name), *array, array->shape, 0);
  }
  json.end();
  json.end();
}

}  // namespace posteriori::detail
