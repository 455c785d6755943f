#include "formats/xdsl/extensions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <sstream>
#include <utility>

#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// GeNIe numbers the states of a diagnostic model F1, F2 and so on, in the place for labels.
bool is_serial_label(std::string_view label) {
  return label.starts_with('F') && label.find_first_not_of("0123456789", 1) == std::string::npos;
}

std::vector<std::string> genie_state_labels(pugi::xml_node node, pugi::xml_node shown,
                                            const std::vector<std::string>& states) {
  std::vector<std::string> labels = states;
  std::unordered_map<std::string, std::string> fault_names;
  for (const pugi::xml_node state : elements(shown, "state"))
    fault_names[attribute_of(state, "id")] = attribute_of(state, "faultname");
  const std::vector<pugi::xml_node> listed = elements(node, "state");
  for (std::size_t i = 0; i < listed.size(); ++i) {
    std::string label = fault_names[states[i]];
    if (label.empty()) label = attribute_of(listed[i], "label");
    if (!label.empty() && !is_serial_label(label)) labels[i] = std::move(label);
  }
  return labels == states ? std::vector<std::string>() : labels;
}

/// `genie` and every submodel in it. Submodels only group nodes on the screen.
std::vector<pugi::xml_node> genie_pages(pugi::xml_node genie) {
  std::vector<pugi::xml_node> pages{genie};
  for (std::size_t i = 0; i < pages.size(); ++i) {
    const std::vector<pugi::xml_node> inner = elements(pages[i], "submodel");
    pages.insert(pages.end(), inner.begin(), inner.end());
  }
  return pages;
}

bool is_genie_table(pugi::xml_node part) {
  const pugi::xml_node section = part.parent().parent();
  if (!is_element(section, "nodes") && !is_element(section, "dynamic")) return false;
  return is_element(part, "probabilities") || is_element(part, "parameters") ||
         is_element(part, "utilities") || is_element(part, "resultingstates");
}

/// `XmlDocument` has bounded the depth.
void copy_without_tables(pugi::xml_node from, pugi::xml_node to) {
  for (const pugi::xml_attribute attribute : from.attributes()) to.append_copy(attribute);
  for (const pugi::xml_node child : from.children()) {
    if (child.type() != pugi::node_element) {
      to.append_copy(child);
    } else if (!is_genie_table(child)) {
      copy_without_tables(child, to.append_child(child.name()));
    }
  }
}

}  // namespace

ElementsById genie_nodes(pugi::xml_node genie) {
  ElementsById nodes;
  for (const pugi::xml_node page : genie_pages(genie)) {
    for (const pugi::xml_node node : elements(page, "node")) nodes[attribute_of(node, "id")] = node;
  }
  return nodes;
}

std::optional<Position> genie_position(pugi::xml_node shown) {
  if (is_element(shown.parent(), "submodel")) return std::nullopt;
  return position_from(words_of(shown.child("position")));
}

std::string genie_text(pugi::xml_node element) {
  return boost::replace_all_copy(text_of(element), "\\n", "\n");
}

void read_genie_node(pugi::xml_node node, pugi::xml_node shown, Declaration& variable) {
  variable.label = text_of(shown.child("name"));
  variable.description = genie_text(shown.child("comment"));
  if (variable.description.empty()) variable.description = variable.label;
  variable.state_labels = genie_state_labels(node, shown, variable.states);
  variable.position = genie_position(shown);
  const std::string fill = attribute_of(shown.child("interior"), "color");
  if (fill != genie_fill) variable.note_property("posteriori_color", fill);
}

void read_observation_costs(const XmlDocument& xml, std::vector<Declaration>& variables,
                            Assembler& assembler) {
  ElementsById costs;
  for (const pugi::xml_node node : elements(xml.root().child("observationcost"), "node"))
    costs[attribute_of(node, "id")] = node;
  for (Declaration& variable : variables) {
    const auto found = costs.find(variable.name);
    if (found == costs.end()) continue;
    const std::vector<double> cost = xml.numbers(found->second.child("cost"));
    if (cost.size() == 1 && cost[0] > 0) {
      variable.cost = cost[0];
      continue;
    }
    assembler.warn("cost-ignored", xml.line(found->second),
                   fmt::format("the cost of observing {} is not one positive number, so it "
                               "counts as 1",
                               quote(variable.name)));
  }
}

std::shared_ptr<const std::string> without_tables(pugi::xml_node root) {
  pugi::xml_document document;
  // The root may have a prefix, or be in capitals.
  const pugi::xml_node copy = document.append_child("smile");
  copy_without_tables(root, copy);
  std::ostringstream text;
  copy.print(text, "", pugi::format_raw);
  return std::make_shared<const std::string>(std::move(text).str());
}

std::vector<std::string> xdsl_only_parts(const std::string& text) {
  constexpr std::array<std::pair<const char*, const char*>, 8> kinds{{
      {"text boxes", "//textbox"},
      {"submodels", "//submodel"},
      {"comments on arcs or states", "//arccomment | //state/comment"},
      {"links", "//link"},
      {"saved cases", "//cases/*"},
      {"properties", "//property[not(starts-with(@id, 'posteriori_'))]"},
      {"the points of states", "//points"},
      {"fonts and outlines",
       "//node/font[@color != '000000' or @name != 'Arial' or @size != 8] | "
       "//outline[@color != '000080' and @color != '0000bb']"},
  }};
  pugi::xml_document document;
  document.load_string(text.c_str());
  std::vector<std::string> found;
  for (const auto& [name, path] : kinds) {
    if (!document.select_node(path).node().empty()) found.emplace_back(name);
  }
  return found;
}

}  // namespace posteriori::detail
