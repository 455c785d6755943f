#include <fmt/format.h>

#include <utility>

#include "formats/common/braces.hpp"
#include "formats/common/declaration.hpp"
#include "formats/common/tables.hpp"
#include "formats/readers.hpp"
#include "model/table_index.hpp"
#include "support/names.hpp"

// Microsoft's DSC language, which bnlearn and GeNIe also write.

namespace posteriori::detail {
namespace {

constexpr Syntax dsc_syntax("{}()[],;|=:");

std::vector<std::string> read_dsc_states(Lexer type, Assembler& assembler, std::string_view name) {
  const Line line = type.line();
  if (!type.accept("discrete")) refuse_node(assembler.source(), line, name, type.name("a type"));
  type.expect('[');
  const std::size_t count = type.count("the number of states");
  assembler.check_state_count(name, count, line);
  type.expect(']');
  if (type.at(';')) {
    assembler.claim_memory(count * sizeof(std::string), "the states of " + quote(name), line);
    return numbered_states(count);
  }
  type.accept('=');
  type.expect('{');
  std::vector<std::string> states;
  for (; !type.accept('}'); type.accept(',')) states.push_back(type.name("a state or '}'"));
  if (states.size() != count) {
    assembler.source().fail(
        line, fmt::format("{} declares {} states but lists {}", quote(name), count, states.size()));
  }
  return states;
}

void read_dsc_node(Lexer& lexer, Assembler& assembler) {
  Declaration variable{.line = lexer.line(), .name = lexer.name("the name of a node")};
  Attributes node;
  node.read_block(lexer);
  variable.description = node.text("name");
  variable.position = position_from(node.words("position"));
  if (const std::optional<Lexer> type = node.find("type")) {
    variable.states = read_dsc_states(*type, assembler, variable.name);
  }
  declare(assembler, std::move(variable));
}

/// A state's index, or its name in quotes.
std::size_t read_dsc_state(Lexer& lexer, const Assembler& assembler, std::size_t parent) {
  const Line line = lexer.line();
  if (lexer.at('"')) return assembler.state_index(parent, lexer.name("a state"), line);
  const Variable& variable = assembler.variables()[parent];
  const std::size_t state = lexer.count("the index of a state");
  if (state < variable.states.size()) return state;
  assembler.source().fail(
      line, fmt::format("a row names state {} of {}, which has {}, counted from 0", state,
                        quote(variable.name), variable.states.size()));
}

std::size_t read_dsc_label(Lexer& lexer, const Assembler& assembler, const Variable& child) {
  const Line line = lexer.line();
  std::vector<std::size_t> states;
  std::size_t length = 0;
  for (; !lexer.accept(')'); ++length, lexer.accept(',')) {
    if (length >= child.parents.size()) {
      lexer.name("')'");
      continue;
    }
    states.push_back(read_dsc_state(lexer, assembler, child.parents[length]));
  }
  check_label_length(assembler, child, length, line);
  auto state = states.begin();
  return table_row(assembler.variables(), child, [&](std::size_t /*parent*/) { return *state++; });
}

/// Some exports label every row with a zero for each parent and one more, which says nothing.
bool accept_blank_label(Lexer& lexer, const Variable& child) {
  Lexer ahead = lexer;
  if (!ahead.accept('(')) return false;
  for (std::size_t i = 0; i <= child.parents.size(); ++i, ahead.accept(',')) {
    if (!ahead.accept("0")) return false;
  }
  if (!ahead.accept(')')) return false;
  lexer = ahead;
  return true;
}

/// Says whether the order of the rows had to be assumed.
bool read_dsc_probability(Lexer& lexer, Assembler& assembler) {
  const Line start = lexer.line();
  lexer.expect('(');
  const std::size_t child = assembler.index(lexer.name("the name of a node"), start);
  RowTable rows(assembler, child, read_parents(lexer, assembler, child), start);
  std::vector<double> entries;
  std::vector<double> fallback;
  Line fallback_line = no_line;
  std::size_t blank_labels = 0;
  const auto skip_separator = [&] { return lexer.accept(':') || lexer.accept('='); };
  lexer.expect('{');
  while (!lexer.accept('}')) {
    const Line line = lexer.line();
    if (lexer.accept("function")) {
      skip_separator();
      refuse_node(assembler.source(), line, rows.variable().name,
                  "function " + lexer.name("a function"));
    }
    if (fallback_line == no_line && lexer.accept("default")) {
      skip_separator();
      read_probabilities(lexer, fallback);
      fallback_line = line;
      continue;
    }
    if (!lexer.at('(') && !rows.variable().parents.empty()) lexer.fail_expecting("a row or '}'");
    std::size_t row = 0;
    if (blank_labels < rows.size() && accept_blank_label(lexer, rows.variable())) {
      row = blank_labels++;
    } else if (lexer.accept('(')) {
      row = read_dsc_label(lexer, assembler, rows.variable());
    }
    skip_separator();
    read_probabilities(lexer, entries);
    rows.set(row, entries, line);
  }
  if (fallback_line != no_line) rows.set_remaining(fallback, fallback_line);
  std::move(rows).finish();
  return blank_labels > 0 && assembler.variables()[child].parents.size() > 1;
}

}  // namespace

bool looks_like_dsc(std::string_view text, const Source& source) {
  return Lexer(text, dsc_syntax, source).accept("belief");
}

Model read_dsc(std::string_view text, const Source& source, const LoadOptions& options) {
  Assembler assembler(source, ModelKind::network, options.normalize);
  Lexer lexer(text, dsc_syntax, source);
  if (!lexer.accept("belief") || !lexer.accept("network")) lexer.fail_expecting("'belief network'");
  if (Lexer ahead = lexer; !lexer.at('{') && !ahead.accept("node")) {
    assembler.set_name(lexer.name("the name of the network"));
  }
  std::vector<Lexer> tables;
  while (!lexer.at_end()) {
    if (lexer.accept("node")) {
      read_dsc_node(lexer, assembler);
    } else if (lexer.accept("probability")) {
      tables.push_back(lexer);
      lexer.skip_block();
    } else if (lexer.at('{') || lexer.accept("properties")) {
      lexer.skip_block();
    } else if (!lexer.accept(';')) {
      lexer.fail_expecting("'node' or 'probability'");
    }
  }
  bool order_is_assumed = false;
  for (Lexer& table : tables) order_is_assumed |= read_dsc_probability(table, assembler);
  if (order_is_assumed) {
    assembler.warn("parent-order", no_line,
                   "the rows are labelled with zeros alone, so they were read in order, with the "
                   "last parent changing fastest; if GeNIe wrote this file, prefer its XDSL");
  }
  return std::move(assembler).finish();
}

}  // namespace posteriori::detail
