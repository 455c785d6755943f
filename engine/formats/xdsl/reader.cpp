#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "formats/common/declaration.hpp"
#include "formats/common/tables.hpp"
#include "formats/common/xml_document.hpp"
#include "formats/readers.hpp"
#include "formats/xdsl/discretized.hpp"
#include "formats/xdsl/equation.hpp"
#include "model/time_slices.hpp"
#include "support/names.hpp"

// GeNIe's and SMILE's format.

namespace posteriori::detail {
namespace {

struct Caption {
  std::string text;
  std::optional<Position> position;
};
using Captions = std::unordered_map<std::string, Caption>;

/// What GeNIe shows for each node. Submodels only group them on the screen.
Captions read_captions(pugi::xml_node genie) {
  Captions captions;
  for (std::vector<pugi::xml_node> groups{genie}; !groups.empty();) {
    const pugi::xml_node group = groups.back();
    groups.pop_back();
    for (const pugi::xml_node submodel : elements(group, "submodel")) groups.push_back(submodel);
    for (const pugi::xml_node node : elements(group, "node")) {
      const std::string comment = text_of(node.child("comment"));
      // Each submodel is a page of its own, so its positions say nothing of the whole.
      captions[attribute_of(node, "id")] = {
          comment.empty() ? text_of(node.child("name")) : comment,
          group == genie ? position_from(words_of(node.child("position"))) : std::nullopt};
    }
  }
  return captions;
}

Declaration read_xdsl_node(const XmlDocument& xml, pugi::xml_node node, Captions& captions,
                           const Assembler& assembler) {
  Declaration variable{.line = xml.line(node), .name = attribute_of(node, "id")};
  variable.is_numeric = is_element(node, "equation");
  variable.kind = kind_named(node.name());
  if (!variable.is_numeric && variable.kind == VariableKind::chance && !is_element(node, "cpt") &&
      !is_element(node, "deterministic") && !is_element(node, "noisymax")) {
    refuse_node(assembler.source(), variable.line, variable.name, node.name());
  }
  if (const std::string place = attribute_of(node, "dynamic"); !place.empty()) {
    if (place != "plate" || variable.is_numeric) {
      refuse_node(assembler.source(), variable.line, variable.name,
                  "temporal " + (variable.is_numeric ? "equation" : place));
    }
  }
  variable.description = captions[variable.name].text;
  variable.position = captions[variable.name].position;
  const std::string role = attribute_of(node, "diagtype");
  variable.observable = role == "observation";
  for (const pugi::xml_node state : elements(node, "state")) {
    if (role == "target" && attribute_of(state, "fault") == "true")
      variable.faults.push_back(variable.states.size());
    variable.states.push_back(attribute_of(state, "id"));
  }
  variable.edges = words_of(node.child("intervals"));
  name_blank_states(variable.states, interval_states(variable.edges));
  name_blank_states(variable.states, words_of(node.child("points")));
  for (const pugi::xml_node property : elements(node, "property")) {
    variable.note_property(attribute_of(property, "id"), text_of(property));
  }
  return variable;
}

void read_xdsl_table(const XmlDocument& xml, std::span<const pugi::xml_node> nodes,
                     pugi::xml_node node, std::size_t variable,
                     std::span<const std::string> parent_names, bool first_is_fastest,
                     Assembler& assembler) {
  const std::vector<std::size_t> parents =
      parent_indices(assembler, variable, parent_names, xml.line(node));
  if (is_element(node, "noisymax")) {
    refuse_numeric_parents(assembler, variable, parents, xml.line(node));
    return set_genie_gate(assembler, variable, parents,
                          xml.numbers(xml.optional(node, "strengths")),
                          xml.numbers(xml.required(node, "parameters")), xml.line(node));
  }
  const auto is_numeric = [&](std::size_t parent) {
    return assembler.variables()[parent].is_numeric();
  };
  const VariableKind kind = assembler.variables()[variable].kind;
  if (kind == VariableKind::chance && std::any_of(parents.begin(), parents.end(), is_numeric))
    return read_table_over_numbers(xml, nodes, node, variable, parents, assembler);
  const std::size_t entries = assembler.set_parents(variable, parents, xml.line(node));
  if (kind == VariableKind::decision) return;
  const bool is_random = !is_element(node, "deterministic");
  const char* tag = is_random ? "probabilities" : "resultingstates";
  const pugi::xml_node element =
      xml.required(node, kind == VariableKind::utility ? "utilities" : tag);
  const Line line = xml.line(element);
  std::vector<double> table;
  if (is_random) {
    table = xml.numbers(element);
    assembler.check_table_size(variable, table.size(), line);
  } else {
    std::vector<State> outcomes;
    for (const std::string& state : words_of(element)) {
      outcomes.push_back(assembler.state_index(variable, state, line));
    }
    table = deterministic_table(assembler, variable, entries, outcomes, line);
  }
  if (first_is_fastest) table = reverse_parent_order(table, assembler.variables(), parents);
  assembler.set_table(variable, std::move(table), line);
}

void read_xdsl_equations(const XmlDocument& xml, std::span<const pugi::xml_node> nodes,
                         Assembler& assembler) {
  std::vector<bool> has_own_numbers;
  has_own_numbers.reserve(nodes.size());
  for (const pugi::xml_node node : nodes) {
    has_own_numbers.push_back(!node.child("intervals").empty() || !node.child("points").empty());
  }
  bool has_warned = false;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (!assembler.variables()[i].is_numeric()) continue;
    const std::string name = quote(assembler.variables()[i].name);
    const pugi::xml_node element = xml.optional(nodes[i], "definition");
    if (element.empty())
      xml.fail(nodes[i], fmt::format("the equation node {} has no 'definition'", name));
    read_genie_equation(text_of(element), i, has_own_numbers, xml.line(element), assembler);
    if (has_warned || (attribute_of(element, "lower") + attribute_of(element, "upper")).empty())
      continue;
    has_warned = true;
    assembler.warn("bounds-ignored", xml.line(element),
                   fmt::format("the bounds of {}, and of any other equation node, are not applied; "
                               "answers differ from GeNIe's where it discretizes or rejects "
                               "samples out of bounds",
                               name));
  }
}

bool is_in_plate(pugi::xml_node node) { return !attribute_of(node, "dynamic").empty(); }

/// For each node, its definition in the 'dynamic' section, or a null node.
std::vector<pugi::xml_node> temporal_definitions(const XmlDocument& xml,
                                                 std::span<const pugi::xml_node> nodes,
                                                 const Assembler& assembler) {
  std::vector<pugi::xml_node> found(nodes.size());
  for (const pugi::xml_node step : xml.optional(xml.root(), "dynamic").children()) {
    if (step.type() != pugi::node_element) continue;
    const std::string name = attribute_of(step, "id");
    const std::size_t variable = assembler.index(name, xml.line(step));
    if (attribute_of(step, "order") != "1" || !found[variable].empty()) {
      xml.fail(step, fmt::format("{} must have one temporal definition, of order 1", quote(name)));
    }
    if (!is_in_plate(nodes[variable])) {
      xml.fail(step,
               fmt::format("{} has a temporal definition, but is outside the plate", quote(name)));
    }
    found[variable] = step;
  }
  return found;
}

/// A node outside the plate has one state for all time, so each step copies it from the last.
void keep_from_step_to_step(std::size_t variable, std::size_t previous, Line line,
                            Assembler& assembler) {
  const Variable& kept = assembler.variables()[variable];
  if (kept.is_numeric()) refuse_node(assembler.source(), line, kept.name, "temporal equation");
  std::vector<State> outcomes(kept.states.size());
  std::iota(outcomes.begin(), outcomes.end(), 0);
  const std::size_t entries = assembler.set_parents(variable, {previous}, line);
  assembler.set_table(variable, deterministic_table(assembler, variable, entries, outcomes, line),
                      line);
}

/// `later` has the same variables declared as `first`.
void read_xdsl_steps(const XmlDocument& xml, std::span<const pugi::xml_node> nodes,
                     bool first_is_fastest, Assembler later, Assembler& first) {
  const std::vector<pugi::xml_node> temporal = temporal_definitions(xml, nodes, first);
  later.add_previous_step();
  std::vector<bool> starts_apart(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    starts_apart[i] = !is_in_plate(nodes[i]) || !temporal[i].empty();
    if (!is_in_plate(nodes[i])) {
      keep_from_step_to_step(i, nodes.size() + i, xml.line(nodes[i]), later);
      continue;
    }
    std::vector<std::string> parents = words_of(xml.optional(nodes[i], "parents"));
    for (const std::string& parent : words_of(xml.optional(temporal[i], "parents"))) {
      parents.push_back(previous_name(parent));
    }
    read_xdsl_table(xml, nodes, temporal[i].empty() ? nodes[i] : temporal[i], i, parents,
                    first_is_fastest, later);
  }
  // The first node can always be said to start apart, which is what makes a file dynamic.
  starts_apart[0] =
      starts_apart[0] || std::count(starts_apart.begin(), starts_apart.end(), true) == 0;
  first.set_transition(std::move(later).finish(), std::move(starts_apart));
}

}  // namespace

bool looks_like_xdsl(std::string_view text, const Source& /*source*/) {
  return looks_like_xml(text) && text.find("<smile") != std::string_view::npos;
}

Model read_xdsl(std::string_view text, const Source& source, const LoadOptions& options) {
  const XmlDocument xml(text, "smile", source);
  const pugi::xml_node genie = xml.root().child("extensions").child("genie");
  Assembler assembler(source, ModelKind::network, options.normalize);
  xml.warn_of_encoding(assembler);
  const std::string title = attribute_of(genie, "name");
  assembler.set_name(title.empty() ? attribute_of(xml.root(), "id") : title);
  assembler.set_description(text_of(genie.child("comment")));

  Captions captions = read_captions(genie);
  std::vector<pugi::xml_node> nodes;
  std::vector<Declaration> declarations;
  for (const pugi::xml_node node : xml.required(xml.root(), "nodes").children()) {
    if (node.type() != pugi::node_element) continue;
    declarations.push_back(read_xdsl_node(xml, node, captions, assembler));
    nodes.push_back(node);
    assembler.check_variable_count(nodes.size(), declarations.back().line);
  }
  const bool is_dynamic = std::any_of(nodes.begin(), nodes.end(), is_in_plate) ||
                          !xml.optional(xml.root(), "dynamic").first_child().empty();
  Assembler later(source, ModelKind::network, options.normalize);
  if (is_dynamic) {
    for (Declaration& one : declarations) one.original_name = one.original_states = std::nullopt;
    declare_all(later, declarations);
  }
  declare_all(assembler, std::move(declarations));

  const bool is_from_agrum =
      options.parent_order == ParentOrder::detect &&
      fold_case(attribute_of(genie, "app")).find(U"agrum") != std::u32string::npos;
  const bool first_is_fastest = is_from_agrum || options.parent_order == ParentOrder::first_fastest;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (assembler.variables()[i].is_numeric()) continue;
    read_xdsl_table(xml, nodes, nodes[i], i, words_of(xml.optional(nodes[i], "parents")),
                    first_is_fastest, assembler);
  }
  read_xdsl_equations(xml, nodes, assembler);
  if (is_dynamic) read_xdsl_steps(xml, nodes, first_is_fastest, std::move(later), assembler);
  const auto order_matters = [](const Variable& variable) { return variable.parents.size() > 1; };
  if (is_from_agrum &&
      std::any_of(assembler.variables().begin(), assembler.variables().end(), order_matters)) {
    assembler.warn("parent-order", xml.line(genie),
                   "aGrUM wrote this file, so its tables were read with the first parent changing "
                   "fastest, unlike GeNIe's; settle it with `parent-order=first-fastest` or "
                   "`parent-order=last-fastest`");
  }
  return std::move(assembler).finish();
}

}  // namespace posteriori::detail
