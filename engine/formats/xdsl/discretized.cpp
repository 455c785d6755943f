#include "formats/xdsl/discretized.hpp"
#include "model/expression/syntax.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace posteriori::detail {
namespace {

/// One parent's part in the table.
struct TableAxis {
  std::size_t parent = 0;
  std::size_t size = 0;
  std::size_t stride = 0;
  std::string name{};  ///< As an expression spells it. Empty for a discrete parent.
  std::vector<double> uppers{};
};

std::vector<double> read_discretization(const XmlDocument& xml, pugi::xml_node parent,
                                        std::string_view child) {
  std::vector<double> uppers;
  for (const pugi::xml_node interval :
       elements(xml.optional(parent, "discretization"), "interval")) {
    const std::string text = attribute_of(interval, "upper");
    uppers.push_back(text.empty() || text == "inf" ? HUGE_VAL : plain_number(text).value_or(NAN));
    if (!(uppers.back() > (uppers.size() > 1 ? uppers.end()[-2] : -HUGE_VAL)))
      xml.fail(interval, "each interval needs an 'upper' that is a number above the last");
  }
  if (uppers.empty()) {
    xml.fail(parent,
             fmt::format("{} has a table over the equation node {}, which has no discretization",
                         quote(child), quote(attribute_of(parent, "id"))));
  }
  return uppers;
}

/// An expression for the entry that the numbers pick, from `at` on. It halves the intervals `first`
/// to `end` of the first axis.
std::string picked_entry(std::span<const double> table, std::size_t at,
                         std::span<const TableAxis> axes, std::size_t first, std::size_t end) {
  if (axes.empty()) return fmt::format("{}", table[at]);
  if (end - first == 1)
    return picked_entry(table, at + first * axes[0].stride, axes.subspan(1), 0,
                        axes.size() > 1 ? axes[1].size : 0);
  const std::size_t middle = std::midpoint(first, end);
  return fmt::format("if({} < {}, {}, {})", axes[0].name, axes[0].uppers[middle - 1],
                     picked_entry(table, at, axes, first, middle),
                     picked_entry(table, at, axes, middle, end));
}

std::vector<double> read_entries(const XmlDocument& xml, pugi::xml_node node, std::size_t variable,
                                 Assembler& assembler) {
  if (is_element(node, "cpt")) return xml.numbers(xml.required(node, "probabilities"));
  const Variable& child = assembler.variables()[variable];
  std::vector<double> table;
  for (const std::string& state : words_of(xml.required(node, "resultingstates"))) {
    assembler.claim_memory(child.states.size() * sizeof(double),
                           "the table of " + quote(child.name), xml.line(node));
    table.resize(table.size() + child.states.size());
    table[table.size() - child.states.size() +
          assembler.state_index(variable, state, xml.line(node))] = 1;
  }
  return table;
}

}  // namespace

void read_table_over_numbers(const XmlDocument& xml, std::span<const pugi::xml_node> nodes,
                             pugi::xml_node node, std::size_t variable,
                             std::span<const std::size_t> parents, Assembler& assembler) {
  const std::span<const Variable> variables = assembler.variables();
  const std::string owner = "the table of " + quote(variables[variable].name);
  const std::size_t width = variables[variable].states.size();
  const Line line = xml.line(node);
  std::vector<double> table = read_entries(xml, node, variable, assembler);
  std::vector<TableAxis> numeric;
  std::vector<TableAxis> discrete;
  std::size_t entries = width;
  for (auto parent = parents.rbegin(); parent != parents.rend() && entries <= table.size();
       ++parent) {
    if (std::count(parents.begin(), parents.end(), *parent) > 1)
      xml.fail(node, owner + " names a parent twice");
    TableAxis axis{*parent, variables[*parent].states.size(), entries};
    if (axis.size == 0) {
      axis.uppers =
          read_discretization(xml, nodes[*parent % nodes.size()], variables[variable].name);
      axis.size = axis.uppers.size();
      axis.name = spell_name(variables[*parent].name);
    }
    entries *= axis.size;
    if (axis.size > 1) (axis.name.empty() ? discrete : numeric).push_back(std::move(axis));
  }
  if (entries != table.size())
    xml.fail(node, fmt::format("{} has {} entries, which is not a row for each combination of its "
                               "parents' states and intervals",
                               owner, table.size()));
  for (std::size_t at = 0; at < entries; at += width) {
    const std::span<double> row = std::span(table).subspan(at, width);
    const double sum = std::accumulate(row.begin(), row.end(), 0.0);
    if (!sums_to_about_one(sum))
      xml.fail(node, fmt::format("row {} of {} sums to {:.6g}, not 1", at / width + 1, owner, sum));
    for (double& entry : row) entry /= sum;
  }
  Definition definition{.members = {variable}};
  std::size_t cases = 1;
  for (const TableAxis& axis : discrete) cases *= axis.size;
  for (std::size_t number = 0; number < cases; ++number) {
    Definition::Case& made = definition.cases.emplace_back();
    std::size_t at = 0;
    std::size_t digits = number;
    for (const TableAxis& axis : discrete) {
      made.when.emplace_back(axis.parent, digits % axis.size);
      at += digits % axis.size * axis.stride;
      digits /= axis.size;
    }
    std::vector<std::string> arguments;
    for (std::size_t state = 0; state < width; ++state) {
      arguments.push_back(
          picked_entry(table, at + state, numeric, 0, numeric.empty() ? 0 : numeric[0].size));
      assembler.claim_memory(arguments.back().size() * sizeof(Expression::Part) / 4, owner, line);
    }
    made.formula = assembler.read_formula(
        fmt::format("categorical({})", fmt::join(arguments, ", ")), owner, line);
  }
  assembler.define(std::move(definition), line);
}

}  // namespace posteriori::detail
