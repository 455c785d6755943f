#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "formats/common/braces.hpp"
#include "formats/common/declaration.hpp"
#include "formats/common/tables.hpp"
#include "formats/net/node.hpp"
#include "formats/net/normal.hpp"
#include "formats/readers.hpp"
#include "model/expression/syntax.hpp"
#include "model/time_slices.hpp"
#include "support/names.hpp"

// Hugin's NET language.

namespace posteriori::detail {
namespace {

constexpr Syntax net_syntax("{}(),;|=", '%', Escapes::as_in_c);

Declaration read_net_node(Lexer& lexer, VariableKind kind, bool is_continuous) {
  Declaration variable{.line = lexer.line(),
                       .name = lexer.name("the name of a node"),
                       .is_numeric = is_continuous,
                       .kind = kind};
  read_net_attributes(lexer, variable);
  return variable;
}

struct NetNodes {
  std::vector<Declaration> all{};
  /// By the position of each temporal clone, its master: the node that it is, one step earlier.
  std::map<std::size_t, std::string> masters{};
};

/// In the steps after the first, a temporal clone is its master's previous value. A table rests on
/// that value itself, since samplers move badly through copies.
void skip_clones(std::vector<std::size_t>& parents, const NetNodes& nodes,
                 const Assembler& assembler) {
  for (std::size_t& parent : parents) {
    if (const auto clone = nodes.masters.find(parent); clone != nodes.masters.end())
      parent = assembler.index(previous_name(clone->second), no_line);
  }
}

/// `later` is given for the steps after the first.
void read_potential(Lexer lexer, Assembler& assembler, const NetNodes* later = nullptr) {
  const Line line = lexer.line();
  lexer.expect('(');
  const std::string name = lexer.name("the name of a node");
  const std::size_t child = assembler.index(name, line);
  if (!lexer.at('|') && !lexer.at(')')) {
    lexer.fail_expecting("'|' or ')', since a joint potential of several nodes is not supported,");
  }
  std::vector<std::size_t> parents = read_parents(lexer, assembler, child);
  if (later != nullptr && later->masters.contains(child)) return;
  Attributes potential;
  potential.read_block(lexer);
  if (assembler.variables()[child].is_numeric()) {
    const std::optional<Lexer> data = potential.find("data");
    if (data) return read_net_normals(*data, child, parents, assembler);
    assembler.source().fail(line, fmt::format("the continuous node {} has no 'data'", quote(name)));
  }
  refuse_numeric_parents(assembler, child, parents, line);
  if (later != nullptr) skip_clones(parents, *later, assembler);
  if (const std::optional<Lexer> data = potential.find("data")) {
    assembler.set_parents(child, std::move(parents), line);
    assembler.set_table(child, read_nested_numbers(*data, "a probability of " + quote(name)),
                        data->line());
    adopt_experience(assembler, child, numbers_among(potential.words("experience")), line);
    return;
  }
  if (potential.find("model_data")) {
    assembler.source().fail(line, fmt::format("{} has an expression ('model_data') but no table; "
                                              "generate its table in Hugin and save again",
                                              quote(name)));
  }
  set_uniform_table(assembler, child, assembler.set_parents(child, std::move(parents), line), line);
}

/// Hugin's y grows upward.
void turn_page_over(std::vector<Declaration>& nodes) {
  double top = -HUGE_VAL;
  for (const Declaration& node : nodes) top = node.position ? std::max(top, node.position->y) : top;
  for (Declaration& node : nodes) {
    if (node.position) node.position->y = top - node.position->y;
  }
}

void warn_of_unused_values(const std::vector<Declaration>& nodes, Assembler& assembler) {
  for (const Declaration& node : nodes) {
    if (!node.has_unused_values) continue;
    assembler.warn("values-ignored", node.line,
                   fmt::format("the states of {} have names, so its 'state_values' are not kept; "
                               "give a finding by its name",
                               quote(node.name)));
  }
}

/// `T_A : A { }`. Elsewhere a colon is a letter, so here it may be a part of either word.
void read_temporal_clone(Lexer& lexer, NetNodes& nodes) {
  const Line line = lexer.line();
  std::string heading;
  while (!lexer.at('{')) heading += lexer.name("'CLONE : NODE {'");
  const std::vector<std::string> names = split_at(heading, ':');
  if (names.size() != 2)
    lexer.source().fail(line, fmt::format("the temporal clone {} needs ':' and the node that it is "
                                          "a clone of",
                                          quote(heading)));
  nodes.masters[nodes.all.size()] = names[1];
  read_net_attributes(lexer, nodes.all.emplace_back(Declaration{.line = line, .name = names[0]}));
}

void give_clones_states(NetNodes& nodes, const Source& source) {
  std::map<std::string, std::size_t> regular;
  for (std::size_t i = 0; i < nodes.all.size(); ++i) {
    // The transition is checked under the names in the file, so these must stay.
    nodes.all[i].original_name = nodes.all[i].original_states = std::nullopt;
    if (!nodes.masters.contains(i)) regular[nodes.all[i].name] = i;
  }
  for (const auto& [position, name] : nodes.masters) {
    Declaration& clone = nodes.all[position];
    if (!regular.contains(name))
      source.fail(clone.line, fmt::format("{} is a temporal clone of {}, which is no regular node",
                                          quote(clone.name), quote(name)));
    const Declaration& master = nodes.all[regular[name]];
    clone.is_numeric = master.is_numeric;
    clone.states = master.states;
    clone.state_labels = master.state_labels;
    clone.edges = master.edges;
  }
}

void copy_previous_value(std::size_t clone, const std::string& master, Line line,
                         Assembler& later) {
  const Variable& own = later.variables()[clone];
  if (own.is_numeric()) {
    Definition copy{.kind = Definition::Kind::value, .members = {clone}};
    copy.cases.push_back({{},
                          later.read_formula(previous_name(spell_name(master)),
                                             "the temporal clone " + quote(own.name), line)});
    return later.define(std::move(copy), line);
  }
  std::vector<State> outcomes(own.states.size());
  std::iota(outcomes.begin(), outcomes.end(), 0);
  const std::size_t entries =
      later.set_parents(clone, {later.index(previous_name(master), line)}, line);
  later.set_table(clone, deterministic_table(later, clone, entries, outcomes, line), line);
}

/// The clones' own potentials say how things stood before the first step, and serve only there.
void read_net_transition(const NetNodes& nodes, std::span<const Lexer> potentials,
                         Assembler& first) {
  Assembler later(first.source(), ModelKind::network, true);
  later.allow_rows_of_zeros();
  declare_all(later, nodes.all);
  later.add_previous_step();
  for (const Lexer& potential : potentials) read_potential(potential, later, &nodes);
  std::vector<bool> starts_apart(nodes.all.size());
  for (const auto& [clone, master] : nodes.masters)
    copy_previous_value(clone, master, nodes.all[clone].line, later);
  for (std::size_t i = 0; i < starts_apart.size(); ++i) {
    starts_apart[i] =
        nodes.masters.contains(i) || first.variables()[i].parents != later.variables()[i].parents;
  }
  first.set_transition(std::move(later).finish(), std::move(starts_apart));
}

/// A node of any kind, or an attribute of the class that holds the nodes.
void read_net_element(Lexer& lexer, NetNodes& nodes) {
  const Lexer start = lexer;
  const bool is_continuous = !lexer.accept("discrete") && lexer.accept("continuous");
  if (lexer.accept("node"))
    return nodes.all.push_back(read_net_node(lexer, VariableKind::chance, is_continuous));
  const std::string kind = lexer.name("'node' or 'potential'");
  if (lexer.at('=')) {
    lexer = start;
    return Attributes().read_statement(lexer);
  }
  if (kind_named(kind) != VariableKind::chance) {
    lexer.accept("node");
    return nodes.all.push_back(read_net_node(lexer, kind_named(kind), false));
  }
  if (same_word(kind, "temporal")) {
    lexer.accept("node");
    return read_temporal_clone(lexer, nodes);
  }
  for (const char* known : {"function", "instance"}) {
    if (!same_word(kind, known)) continue;
    lexer.accept("node");
    if (same_word(kind, "instance")) {
      lexer.source().fail(
          start.line(),
          fmt::format("{} is an instance of a Hugin class, which cannot be read; in Hugin, make a "
                      "runtime domain of the class, and save that as .net",
                      quote(lexer.name("the name of an instance"))));
    }
    refuse_node(lexer.source(), start.line(), lexer.name("the name of a node"), kind);
  }
  start.fail_expecting("'node' or 'potential'");
}

}  // namespace

bool looks_like_net(std::string_view text, const Source& source) {
  Lexer lexer(text, net_syntax, source);
  return lexer.accept("net") || lexer.accept("class") || lexer.accept("node");
}

Model read_net(std::string_view text, const Source& source, const LoadOptions& /*options*/) {
  // Hugin saves counts as they were typed, and rescales them only when it compiles.
  Assembler assembler(source, ModelKind::network, true);
  assembler.allow_rows_of_zeros();
  assembler.set_limited_memory();
  Lexer lexer(text, net_syntax, source);
  const bool is_class = lexer.accept("class");
  if (is_class) {
    assembler.set_name(lexer.name("the name of the class"));
    lexer.expect('{');
  } else if (lexer.accept("net")) {
    Attributes header;
    header.read_block(lexer);
    assembler.set_name(header.text("name"));
    assembler.set_description(header.text("HR_Desc"));
  }
  NetNodes nodes;
  std::vector<Lexer> potentials;
  while (is_class ? !lexer.accept('}') : !lexer.at_end()) {
    if (lexer.accept("potential")) {
      potentials.push_back(lexer);
      lexer.skip_block();
    } else if (!lexer.accept(';')) {
      read_net_element(lexer, nodes);
      assembler.check_variable_count(nodes.all.size(), lexer.line());
    }
  }
  if (!lexer.at_end()) {
    lexer.fail_expecting("the end of the file, since only one class is supported,");
  }
  turn_page_over(nodes.all);
  warn_of_unused_values(nodes.all, assembler);
  if (!nodes.masters.empty()) give_clones_states(nodes, source);
  declare_all(assembler, nodes.all);
  for (const Lexer& potential : potentials) read_potential(potential, assembler);
  if (!nodes.masters.empty()) read_net_transition(nodes, potentials, assembler);
  return std::move(assembler).finish();
}

}  // namespace posteriori::detail
