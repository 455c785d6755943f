#include "formats/net/normal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/expression/program.hpp"
#include "model/linear_form.hpp"
#include "model/lowering.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

struct NetNormal {
  Line line = no_line;
  std::string mean{};
  double variance = 0;
};

/// Hugin's means are linear, and such a sum is spelled as our expressions are.
NetNormal read_net_normal(Lexer& data, std::string_view name) {
  NetNormal normal{.line = data.line()};
  if (!data.accept("normal"))
    data.fail_expecting(fmt::format("normal(mean, variance) for {}", name));
  data.expect('(');
  const std::string mean = fmt::format("the mean of {}, and then ','", name);
  do {
    const std::string word = data.name(mean);
    const bool is_keyword = word == "and" || word == "or" || word == "not";
    normal.mean.append(normal.mean.empty() ? "" : " ").append(is_keyword ? spell_name(word) : word);
  } while (!data.accept(','));
  normal.variance = data.number(fmt::format("the variance of {}", name));
  data.expect(')');
  if (!std::isfinite(normal.variance) || normal.variance < 0) {
    data.source().fail(normal.line,
                       fmt::format("the variance of {} must be finite and not negative, but is {}",
                                   name, normal.variance));
  }
  return normal;
}

std::vector<NetNormal> read_nested_normals(Lexer& data, std::string_view name) {
  std::vector<NetNormal> normals;
  while (!data.at(';') && !data.at('}')) {
    if (data.accept('(') || data.accept(')') || data.accept(',')) continue;
    normals.push_back(read_net_normal(data, name));
    if ((normals.back().variance == 0) == (normals.front().variance == 0)) continue;
    data.source().fail(normals.back().line,
                       fmt::format("the variance of {} is 0 for only some states of its parents, "
                                   "which is not supported",
                                   name));
  }
  return normals;
}

Formula net_formula(const NetNormal& normal, std::string_view name,
                    std::span<const std::size_t> sorted_parents, const Assembler& assembler) {
  Formula formula = assembler.read_formula(
      normal.variance == 0 ? normal.mean
                           : fmt::format("normal({}, {})", normal.mean, std::sqrt(normal.variance)),
      fmt::format("the distribution of {}", name), normal.line);
  for (const std::size_t used : formula.variables()) {
    const Variable& variable = assembler.variables()[used];
    if (variable.is_numeric() &&
        std::binary_search(sorted_parents.begin(), sorted_parents.end(), used))
      continue;
    assembler.source().fail(
        normal.line,
        fmt::format("the mean of {} uses {}, which is not one of its continuous parents", name,
                    quote(variable.name)));
  }
  return formula;
}

/// As `linear_coefficients`, in one joint state of the discrete parents.
std::vector<double> coefficients_in_row(const ModelData& model, std::size_t child,
                                        std::size_t row) {
  const Variable& variable = model.variables[child];
  TermGraph graph;
  std::map<std::size_t, Term> values;
  std::vector<Term> leaves;
  for (auto parent = variable.parents.rbegin(); parent != variable.parents.rend(); ++parent) {
    const std::size_t states = model.variables[*parent].states.size();
    values[*parent] =
        states > 0 ? graph.constant(static_cast<double>(row % states)) : graph.parameter(0);
    if (states == 0) leaves.insert(leaves.begin(), values[*parent]);
    row /= std::max<std::size_t>(states, 1);
  }
  const auto refuse = [](std::string_view fault) {
    return InputError(
        fmt::format("NET holds only linear Gaussian numbers, but {}; write JSON", fault));
  };
  if (model.definition(child)->members.size() > 1)
    throw refuse(quote(variable.name) + " is part of a multi_normal");
  Lowering lowering(model, graph, [&](std::size_t parent) { return values.at(parent); });
  const SymbolicDistribution distribution = lowering.distribution(child);
  if (const auto fault = find_nonlinearity(distribution, leaves, quote(variable.name)))
    throw refuse(fault->reason);
  const std::vector<Term> terms = linear_coefficients(distribution, leaves);
  std::vector<LaneVector> results(terms.size());
  Registers registers;
  Program(terms).run(nullptr, results.data(), registers);
  std::vector<double> coefficients(terms.size());
  std::ranges::transform(results, coefficients.begin(),
                         [](const LaneVector& all) { return all[0]; });
  return coefficients;
}

}  // namespace

std::vector<std::string> net_normals(const Model& model, std::size_t child,
                                     std::span<const Spelling> spellings) {
  const std::span<const Variable> variables = model.variables();
  double rows = 1;
  for (const std::size_t parent : variables[child].parents)
    rows *= std::max(static_cast<double>(variables[parent].states.size()), 1.0);
  if (rows > 1e6)
    throw LimitError(
        fmt::format("NET needs a normal for each of the {:.3g} joint states of the "
                    "parents of {}; write JSON",
                    rows, quote(variables[child].name)));
  std::vector<std::string> normals(static_cast<std::size_t>(rows));
  for (std::size_t row = 0; row < normals.size(); ++row) {
    const std::vector<double> own = coefficients_in_row(ModelData::of(model), child, row);
    std::string mean = fmt::format("{}", own[0]);
    auto slope = own.begin() + 2;
    for (const std::size_t parent : variables[child].parents) {
      if (!variables[parent].is_numeric()) continue;
      mean += fmt::format(" {} {} * {}", *slope < 0 ? '-' : '+', std::abs(*slope),
                          spellings[parent].name);
      ++slope;
    }
    normals[row] = fmt::format("normal({}, {})", mean, own[1] * own[1]);
  }
  return normals;
}

void read_net_normals(Lexer data, std::size_t child, std::span<const std::size_t> parents,
                      Assembler& assembler) {
  const Line line = data.line();
  const std::span<const Variable> variables = assembler.variables();
  const std::string name = quote(variables[child].name);
  std::vector<std::size_t> sorted(parents.begin(), parents.end());
  std::sort(sorted.begin(), sorted.end());
  if (const auto repeat = std::adjacent_find(sorted.begin(), sorted.end());
      repeat != sorted.end()) {
    data.source().fail(
        line, fmt::format("{} has the parent {} twice", name, quote(variables[*repeat].name)));
  }
  std::vector<std::pair<std::size_t, State>> when;
  double rows = 1;  // An integer could overflow.
  for (const std::size_t parent : parents) {
    if (variables[parent].is_numeric()) continue;
    when.emplace_back(parent, 0);
    rows *= static_cast<double>(variables[parent].states.size());
  }
  const std::vector<NetNormal> normals = read_nested_normals(data, name);
  if (static_cast<double>(normals.size()) != rows) {
    data.source().fail(line, fmt::format("{} needs a normal for each combination of its discrete "
                                         "parents, which makes {}, but has {}",
                                         name, rows, normals.size()));
  }
  assembler.claim_memory(normals.size() * when.size() * sizeof(when.front()), name, line);
  Definition definition{.members = {child}};
  if (normals.front().variance == 0) definition.kind = Definition::Kind::value;
  for (const NetNormal& normal : normals) {
    definition.cases.push_back({when, net_formula(normal, name, sorted, assembler)});
    for (auto setting = when.rbegin(); setting != when.rend(); ++setting) {
      if (++setting->second < variables[setting->first].states.size()) break;
      setting->second = 0;
    }
  }
  assembler.define(std::move(definition), line);
}

}  // namespace posteriori::detail
