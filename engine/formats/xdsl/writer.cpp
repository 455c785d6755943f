#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <optional>

#include "formats/common/gates.hpp"
#include "formats/common/positions.hpp"
#include "formats/common/spelling.hpp"
#include "model/graph.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

std::optional<std::size_t> last_idle_state(std::span<const double> cause, const NoisyMax& gate) {
  const std::size_t width = gate.leak.size();
  for (std::size_t state = cause.size() / width; state-- > 0;) {
    if (does_nothing(cause.subspan(state * width, width), gate.off)) return state;
  }
  return std::nullopt;
}

/// GeNIe takes the weakest state of each parent to have no effect.
bool suits_genie(const NoisyMax& gate) {
  return std::all_of(gate.causes.begin(), gate.causes.end(),
                     [&](const auto& cause) { return last_idle_state(cause, gate).has_value(); });
}

/// Reverses an index of `size` values that steps over `stride` entries.
void reverse_axis(std::span<double> table, std::size_t size, std::size_t stride) {
  for (std::size_t block = 0; block < table.size(); block += size * stride) {
    for (std::size_t i = 0; i < size / 2; ++i) {
      const std::span<double> low = table.subspan(block + i * stride, stride);
      std::swap_ranges(low.begin(), low.end(), &table[block + (size - 1 - i) * stride]);
    }
  }
}

void reverse_own_states(Variable& variable) {
  const std::size_t width = variable.states.size();
  NoisyMax& gate = variable.noisy_max.value();
  std::reverse(variable.states.begin(), variable.states.end());
  for (State& fault : variable.faults) fault = variable.states.size() - 1 - fault;
  std::reverse(variable.edges.begin(), variable.edges.end());
  for (std::vector<double>& cause : gate.causes) reverse_axis(cause, width, 1);
  reverse_axis(gate.leak, width, 1);
  gate.off = static_cast<State>(width - 1);
}

void put_off_states_last(std::vector<Variable>& variables, Changes& changes) {
  std::vector<bool> reversed(variables.size());
  std::vector<std::string> names;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    Variable& variable = variables[i];
    if (!variable.noisy_max || variable.noisy_max->off + 1U == variable.states.size()) continue;
    reverse_own_states(variable);
    reversed[i] = true;
    names.push_back(quote(variable.name));
  }
  for (Variable& child : variables) {
    std::size_t stride = child.states.size();
    for (std::size_t i = child.parents.size(); i-- > 0;) {
      const std::size_t size = variables[child.parents[i]].states.size();
      std::vector<double>& entries = child.noisy_max ? child.noisy_max->causes[i] : child.table;
      if (reversed[child.parents[i]]) reverse_axis(entries, size, stride);
      if (!child.noisy_max) stride *= size;
    }
  }
  changes.note("states-reordered",
               "puts the 'off' state of a gate last, so these have their states in reverse", names);
}

/// The model's own order, if that has parents first.
std::vector<std::size_t> genie_order(const Model& model, Changes& changes) {
  std::vector<std::size_t> order(model.variables().size());
  std::iota(order.begin(), order.end(), 0);
  const auto precedes_a_parent = [&](std::size_t child) {
    const std::vector<std::size_t>& parents = model.variables()[child].parents;
    return std::any_of(parents.begin(), parents.end(), [&](std::size_t i) { return i > child; });
  };
  if (std::none_of(order.begin(), order.end(), precedes_a_parent)) return order;
  changes.note("variables-reordered", "lists parents first, so the variables are in a new order");
  // Decisions that no path orders are made as they are listed, so they must keep their order.
  return order_of_events(model.variables()).order;
}

void write_xdsl_gate(TextBuffer& out, const NoisyMax& gate) {
  const std::size_t width = gate.leak.size();
  std::string strengths;
  std::vector<double> parameters;
  for (const std::span<const double> cause : gate.causes) {
    std::vector<std::size_t> states(cause.size() / width);
    std::iota(states.begin(), states.end(), 0);
    const auto idle = states.begin() + static_cast<int>(last_idle_state(cause, gate).value());
    std::rotate(idle, idle + 1, states.end());
    for (const std::size_t state : states) {
      strengths.append(strengths.empty() ? "" : " ").append(std::to_string(state));
      const std::span<const double> effect = cause.subspan(state * width, width);
      parameters.insert(parameters.end(), effect.begin(), effect.end());
    }
  }
  parameters.insert(parameters.end(), gate.leak.begin(), gate.leak.end());
  write_numbers(out << "      <strengths>" << strengths << "</strengths>\n      <parameters>",
                parameters);
  out << "</parameters>\n";
}

void write_xdsl_node(TextBuffer& out, const Variable& variable, const Spelling& spelling,
                     std::span<const Spelling> spellings) {
  const std::string_view tag = variable.kind != VariableKind::chance ? name_of(variable.kind)
                               : variable.noisy_max                  ? "noisymax"
                                                                     : "cpt";
  const bool is_utility = variable.kind == VariableKind::utility;
  out << "    <" << tag << " id=\"" << spelling.name << "\""
      << (!variable.faults.empty() ? R"( diagtype="target" ranked="true")"
          : variable.observable    ? R"( diagtype="observation" ranked="true")"
                                   : "")
      << ">\n";
  for (std::size_t state = is_utility ? 1 : 0; state < spelling.states.size(); ++state)
    out << "      <state id=\"" << spelling.states[state]
        << (std::ranges::count(variable.faults, state) > 0 ? "\" fault=\"true\" />\n" : "\" />\n");
  for (std::size_t i = 0; i < variable.parents.size(); ++i) {
    out << (i == 0 ? "      <parents>" : " ") << spellings[variable.parents[i]].name;
  }
  if (!variable.parents.empty()) out << "</parents>\n";
  if (variable.noisy_max) {
    write_xdsl_gate(out, *variable.noisy_max);
  } else if (variable.kind != VariableKind::decision) {
    const std::string_view list = is_utility ? "utilities" : "probabilities";
    write_numbers(out << "      <" << list << ">", variable.table);
    out << "</" << list << ">\n";
  }
  for (const auto& [key, value] : spelling.originals) {
    out << "      <property id=\"" << key << "\">" << value << "</property>\n";
  }
  out << "    </" << tag << ">\n";
}

void write_genie_comment(TextBuffer& out, std::string_view indent, std::string_view text,
                         Changes& changes) {
  if (!text.empty()) out << indent << "<comment>" << as_xml(text, changes) << "</comment>\n";
}

void write_genie_node(TextBuffer& out, const Variable& variable, std::string_view id,
                      NodeCorner corner, Changes& changes) {
  out << fmt::format(R"(      <node id="{}">
        <name>{}</name>
        <interior color="e5f6f7" />
        <outline color="000080" />
        <font color="000000" name="Arial" size="8" />
        <position>{} {} {} {}</position>
)",
                     id, as_xml(variable.name, changes), corner.x, corner.y,
                     corner.x + node_box_width, corner.y + node_box_height);
  write_genie_comment(out, "        ", variable.description, changes);
  out << "      </node>\n";
}

}  // namespace

void write_xdsl_model(TextBuffer& out, const Model& model, Changes& changes) {
  std::vector<Variable> variables = expand_gates(
      model, changes, "has no gates with a parent that acts in all its states", suits_genie);
  put_off_states_last(variables, changes);
  const std::vector<Spelling> spellings = spell(variables, Alphabet::identifiers, changes);
  const std::vector<std::size_t> order = genie_order(model, changes);
  const std::vector<NodeCorner> corners = position_nodes(model);
  std::vector<std::string> single;
  for (const Variable& variable : variables) {
    if (variable.states.size() == 1 && variable.kind != VariableKind::utility)
      single.push_back(quote(variable.name));
  }
  changes.note("one-state", "needs two states for each node, so GeNIe may refuse these", single);

  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<smile version=\"1.0\" id=\""
      << model_identifier(model) << "\" numsamples=\"10000\">\n  <nodes>\n";
  for (const std::size_t i : order) write_xdsl_node(out, variables[i], spellings[i], spellings);
  out << "  </nodes>\n  <extensions>\n    <genie version=\"1.0\" app=\"Posteriori\" name=\""
      << as_xml(model.name(), changes) << "\">\n";
  write_genie_comment(out, "      ", model.description(), changes);
  for (const std::size_t i : order) {
    write_genie_node(out, variables[i], spellings[i].name, corners[i], changes);
  }
  out << "    </genie>\n  </extensions>\n</smile>\n";
}

}  // namespace posteriori::detail
