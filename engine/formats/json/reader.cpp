#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "formats/json/dialects.hpp"
#include "formats/json/variables.hpp"
#include "formats/readers.hpp"
#include "model/assembler.hpp"
#include "model/rewrite.hpp"
#include "model/time_slices.hpp"
#include "support/json_value.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

constexpr std::string_view model_format = "posteriori/1";

void check_header(const JsonValue& root) {
  if (const auto format = root.find("format"); format && format->string() != model_format) {
    format->fail(fmt::format("the format is {}, but a model's must be '{}'",
                             quote(format->string()), model_format));
  }
  root.allow_only({"format", "name", "parameters", "variables", "factors", "data", "shapes",
                   "observed", "unsettled"},
                  "the model");
}

void add_parameters(const JsonValue& parameters, Assembler& assembler) {
  for (const JsonValue& member : parameters.members()) {
    if (member.is_annotation() && member.kind() != JsonKind::number) continue;
    assembler.add_parameter(std::string(member.key()), member.number(), member.line());
  }
}

void add_unsettled_arcs(const JsonValue& arcs, Assembler& assembler) {
  for (const JsonValue& arc : arcs.items()) {
    const std::vector<JsonValue> ends = arc.items();
    if (ends.size() != 2) arc.fail("an unsettled arc is a list of two names: from and to");
    const auto name_of = [&](const JsonValue& end) {
      return assembler.variables()[assembler.index(end.text(), end.line())].name;
    };
    assembler.add_unsettled_arc(name_of(ends[0]), name_of(ends[1]));
  }
}

/// What gives a variable its distribution in the first step.
JsonValue first_step_of(const JsonValue& object, std::string_view name) {
  const std::optional<JsonValue> initial = object.find("initial");
  if (!initial) return object;
  initial->allow_only({"parents", "table", "cases", "noisy_or", "noisy_max", "distribution",
                       "value", "and", "or", "not", "experience"},
                      fmt::format("the 'initial' of {}", quote(name)));
  return *initial;
}

TemporalType temporal_type_of(const JsonValue& object) {
  const std::optional<JsonValue> word = object.find("temporal");
  if (!word) return TemporalType::plate;
  const std::optional<TemporalType> type = temporal_type_named(word->string());
  if (!type) word->fail("'temporal' must be contemporal, anchor or terminal");
  if (object.find("names") || (is_constant(*type) && object.find("initial")))
    word->fail("a variable with 'temporal' occurs once, so it takes no 'initial' and no 'names'");
  return *type;
}

void refuse_temporal_types(const JsonValue& root) {
  for (const JsonValue& object : root.require("variables", "the model").items()) {
    if (const auto word =
            object.kind() == JsonKind::object ? object.find("temporal") : std::nullopt)
      word->fail("'temporal' is for a dynamic network, which has no factors, loops or data");
  }
}

Assembler begin_model(const JsonValue& root, const Source& source, const LoadOptions& options) {
  Assembler assembler(source, root.find("factors") ? ModelKind::field : ModelKind::network,
                      options.normalize);
  assembler.set_name(string_or_empty(root, "name"));
  assembler.set_description(string_or_empty(root, "description"));
  if (const auto parameters = root.find("parameters")) add_parameters(*parameters, assembler);
  return assembler;
}

/// A model's variables, declared. A dynamic model is read twice: for its first step and the others.
struct Declared {
  Declared(const JsonValue& root, const Source& source, const LoadOptions& options)
      : assembler(begin_model(root, source, options)) {
    const JsonValue list = root.require("variables", "the model");
    objects = list.items();
    assembler.expect_variables(objects.size(), list.line());
    for (const JsonValue& object : objects) {
      declare_object(object, assembler);
      starts.push_back(assembler.variables().size());
    }
    for (std::size_t i = 0; i < objects.size(); ++i) {
      if (const auto logic = find_logic(objects[i])) add_counts(*logic, starts[i], assembler);
    }
    if (const auto observed = root.find("observed")) {
      for (const JsonValue& finding : observed->members())
        assembler.observe(std::string(finding.key()), std::string(finding.text()));
    }
    if (const auto arcs = root.find("unsettled")) add_unsettled_arcs(*arcs, assembler);
  }

  Assembler assembler;
  std::vector<JsonValue> objects;
  std::vector<std::size_t> starts{0};  ///< Of each object's variables.
};

Model read_field(Declared field, const JsonValue& factors) {
  Assembler& assembler = field.assembler;
  for (std::size_t i = 0; i < field.objects.size(); ++i) {
    add_to_field(field.objects[i], field.starts[i], field.starts[i + 1], assembler);
  }
  for (const JsonValue& factor : factors.items()) add_factor(factor, assembler);
  return std::move(assembler).finish();
}

Model read_transition(Declared later) {
  later.assembler.add_previous_step();
  for (std::size_t i = 0; i < later.objects.size(); ++i) {
    if (is_constant(temporal_type_of(later.objects[i]))) {
      later.assembler.keep_from_previous_step(later.starts[i], later.objects[i].line());
    } else {
      add_distribution(later.objects[i], later.starts[i], later.starts[i + 1], later.assembler);
    }
  }
  return std::move(later.assembler).finish();
}

}  // namespace

bool looks_like_json(std::string_view text, const Source& /*source*/) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  return first != std::string_view::npos && (text[first] == '{' || text[first] == '[');
}

Model read_json(std::string_view text, const Source& source, const LoadOptions& options) {
  const JsonDocument document = parse_json(text, source);
  const JsonValue root(document);
  const bool is_agrum = root.kind() == JsonKind::object && root.find("GumJsonVersion");
  if (!options.data.empty() && (is_agrum || looks_like_bayesjs(root)))
    root.fail("`data` does not apply to another tool's JSON");
  if (is_agrum) return read_agrum_json(root, source, options);
  if (looks_like_bayesjs(root)) return read_bayesjs(root, source, options);
  check_header(root);
  const bool takes_arrays = has_arrays(root) || !options.data.empty();
  if (takes_arrays || root.find("factors")) refuse_temporal_types(root);
  if (takes_arrays) {
    if (root.find("observed")) root.fail("a model has 'observed' or data, but not both");
    return read_json_arrays(root, options.data, begin_model(root, source, options));
  }
  Declared first(root, source, options);
  if (const auto factors = root.find("factors")) return read_field(std::move(first), *factors);

  Assembler& assembler = first.assembler;
  std::vector<bool> starts_apart;
  std::vector<TemporalType> types;
  for (std::size_t i = 0; i < first.objects.size(); ++i) {
    const JsonValue& object = first.objects[i];
    const TemporalType type = temporal_type_of(object);
    types.resize(first.starts[i + 1], type);
    starts_apart.resize(types.size(), object.find("initial") || is_constant(type));
    add_distribution(first_step_of(object, assembler.variables()[first.starts[i]].name),
                     first.starts[i], first.starts[i + 1], assembler);
  }
  if (std::find(starts_apart.begin(), starts_apart.end(), true) != starts_apart.end()) {
    if (assembler.variables().size() > first.starts.back()) {
      root.fail("in a dynamic model, an 'at_least' may have 10 inputs at most");
    }
    if (root.find("observed")) root.fail("a dynamic model cannot have 'observed'");
    assembler.set_transition(read_transition({root, source, options}), std::move(starts_apart));
    assembler.set_temporal_types(std::move(types));
  }
  return std::move(assembler).finish();
}

Model add_json_variable(const Model& model, std::string_view text) {
  const JsonDocument document = parse_json(text, {});
  const JsonValue object(document);
  if (object.find("for") || object.find("temporal"))
    object.fail("a variable with 'for' or 'temporal' cannot be added to a model");
  const std::size_t first = model.variables().size();
  std::size_t end = first;
  const auto declare = [&](Assembler& assembler) {
    declare_object(object, assembler);
    end = assembler.variables().size();
    if (const auto logic = find_logic(object)) add_counts(*logic, first, assembler);
  };
  const auto define = [&](Assembler& assembler, bool is_first_step) {
    if (assembler.is_field()) return add_to_field(object, first, end, assembler);
    const std::string name = assembler.variables()[first].name;
    add_distribution(is_first_step ? first_step_of(object, name) : object, first, end, assembler);
  };
  return rewrite(
      model,
      {.declare = declare, .define = define, .starts_apart = object.find("initial").has_value()});
}

}  // namespace posteriori::detail
