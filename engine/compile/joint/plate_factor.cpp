#include "compile/joint/plate_factor.hpp"

#include <algorithm>
#include <bit>
#include <functional>

#include "compile/joint/scalar_program.hpp"

namespace posteriori::detail {
namespace {

enum Rests : std::uint8_t { on_data = 1, on_shared_terms = 2, on_rows_terms = 4 };

std::vector<std::uint8_t> what_each_rests_on(const PlateBody& body) {
  const TermGraph& graph = *body.graph;
  std::vector<std::uint8_t> rests(graph.size());
  for (TermGraph::Id id = 0; id < graph.size(); ++id) {
    for (const TermGraph::Id operand : graph.operands(id)) rests[id] |= rests[operand];
    if (graph[id].op != Op::input) continue;
    const std::size_t terms = body.columns[static_cast<std::size_t>(graph[id].value)].terms.size();
    rests[id] = terms == 0 ? on_data : terms == 1 ? on_shared_terms : on_rows_terms;
  }
  return rests;
}

/// The same operation in another graph, where `operand` gives the term for each of its operands.
template <class Operand>
Term copy_node(const TermGraph& from, TermGraph::Id id, TermGraph& to, const Operand& operand) {
  const TermGraph::Node& node = from[id];
  if (node.op == Op::constant) return to.constant(node.value);
  const auto given = [&](std::size_t i) {
    return i < node.arity ? operand(node.operands.at(i)) : Term{};
  };
  const Term a = given(0);
  const Term b = given(1);
  return to.remake(from, id, a, b, given(2));
}

Term copy_row(const PlateBody& body, Term term, std::size_t row, TermGraph& whole) {
  const TermGraph& graph = *body.graph;
  std::vector<Term> made(term.id + 1);
  for (const TermGraph::Id id : graph.ancestors({&term, 1})) {
    if (graph[id].op != Op::input) {
      made[id] = copy_node(graph, id, whole, [&](TermGraph::Id operand) { return made[operand]; });
      continue;
    }
    const PlateBody::Column& column = body.columns[static_cast<std::size_t>(graph[id].value)];
    made[id] =
        column.terms.empty() ? whole.constant(column.data[row]) : Term{&whole, column.term(row)};
  }
  return made.back();
}

template <class Item>
bool is_one_value(const std::vector<Item>& items) {
  return std::ranges::adjacent_find(items, std::not_equal_to()) == items.end();
}

}  // namespace

Term PlateBody::add_data(std::vector<double> data) {
  if (is_one_value(data)) return graph->constant(data.front());
  columns.push_back({.data = std::move(data)});
  return graph->input(columns.size() - 1, false);
}

Term PlateBody::add_terms(std::vector<TermGraph::Id> terms) {
  if (is_one_value(terms)) terms.resize(1);
  const auto known =
      static_cast<std::size_t>(std::ranges::find(columns, terms, &Column::terms) - columns.begin());
  if (known == columns.size()) columns.push_back({.terms = std::move(terms)});
  return graph->input(known, true);
}

bool PlateBody::is_data(Term term) const { return what_each_rests_on(*this)[term.id] <= on_data; }

std::vector<double> PlateBody::values_of(Term term) const {
  const TermGraph::Node& node = (*graph)[term.id];
  if (node.op == Op::input && is_data(term))
    return columns[static_cast<std::size_t>(node.value)].data;
  const ScalarProgram program({&term, 1});
  std::vector<double> values(rows, node.value);
  std::vector<double> scratch;
  std::size_t row = 0;
  const std::function<double(std::size_t)> input = [&](std::size_t column) {
    return columns[column].data.empty() ? 0 : columns[column].data[row];
  };
  for (; row < rows && node.op != Op::constant; ++row) {
    program.compute(scratch, input);
    values[row] = scratch.back();
  }
  return values;
}

std::vector<Term> PlateBody::term_inputs() const {
  std::vector<Term> inputs;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (!columns[i].terms.empty()) inputs.push_back(graph->input(i, true));
  }
  return inputs;
}

PlateBody PlateBody::hoisted(std::span<Term> terms, TermGraph& whole) const {
  const std::vector<std::uint8_t> rests = what_each_rests_on(*this);
  PlateBody next{rows};
  std::vector<Term> made(graph->size());
  const auto reach = [&](TermGraph::Id id) {
    const Term term{graph.get(), id};
    if (made[id]) return made[id];
    if (term.constant()) return made[id] = next.graph->constant(*term.constant());
    if (rests[id] == on_data) return made[id] = next.add_data(values_of(term));
    if (rests[id] != on_rows_terms)
      return made[id] = next.add_terms({copy_row(*this, term, 0, whole).id});
    return made[id] = next.add_terms(columns[static_cast<std::size_t>((*graph)[id].value)].terms);
  };
  for (const TermGraph::Id id : graph->ancestors(terms)) {
    if (rests[id] > on_shared_terms && (*graph)[id].op != Op::input)
      made[id] = copy_node(*graph, id, *next.graph, reach);
  }
  for (Term& term : terms) term = reach(term.id);
  return next;
}

std::vector<std::uint32_t> PlateBody::first_equal_rows(bool by_data_too) const {
  const auto cell = [&](const Column& column, std::size_t row) -> std::uint64_t {
    if (!column.terms.empty()) return column.term(row);
    return by_data_too ? std::bit_cast<std::uint64_t>(column.data[row]) : 0;
  };
  std::vector<std::uint32_t> firsts(rows);
  std::vector<std::uint32_t> table(std::bit_ceil(3 * rows), UINT32_MAX);
  for (std::uint32_t row = 0; row < rows; ++row) {
    std::uint64_t hash = 0;
    for (const Column& column : columns)
      hash = ((hash ^ hash >> 29U) + cell(column, row)) * 0x9e3779b97f4a7c15;
    for (hash = (hash ^ hash >> 32U) * 0x9e3779b97f4a7c15 >> 32U;; ++hash) {
      std::uint32_t& first = table[hash & (table.size() - 1)];
      if (first == UINT32_MAX) first = row;
      firsts[row] = first;
      if (std::ranges::all_of(
              columns, [&](const Column& one) { return cell(one, first) == cell(one, row); }))
        break;
    }
  }
  return firsts;
}

PlateFactor::PlateFactor(PlateBody all_rows, Term each)
    : body(std::move(all_rows)), log_density(each), weights(body.rows) {
  for (const std::uint32_t first : body.first_equal_rows(true)) ++weights[first];
  const auto keep_firsts = [&](auto& cells) {
    std::size_t kept = 0;
    for (std::size_t row = 0; row < cells.size(); ++row) {
      if (weights[row] > 0) cells[kept++] = cells[row];
    }
    cells.resize(kept);
  };
  for (PlateBody::Column& column : body.columns) {
    keep_firsts(column.data);
    keep_firsts(column.terms);
  }
  keep_firsts(weights);
  body.rows = weights.size();
}

Term PlateFactor::written_out(std::size_t row, TermGraph& whole) const {
  return copy_row(body, log_density, row, whole) * weights[row];
}

}  // namespace posteriori::detail
