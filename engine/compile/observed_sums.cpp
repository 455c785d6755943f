#include "compile/observed_sums.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "compile/tabulation.hpp"
#include "model/expression/analysis.hpp"
#include "model/graph.hpp"
#include "model/model_data.hpp"

namespace posteriori::detail {
namespace {

SymbolicDistribution distribution_over_inputs(const ModelData& model, std::size_t variable,
                                              TermGraph& graph) {
  return Lowering(model, graph, [&](std::size_t other) { return graph.input(other, true); })
      .distribution(variable);
}

/// More would tell the atoms of longer formulas, in a time that grows as its square.
constexpr std::size_t max_atoms = 256;
using Atoms = std::set<double>;

Atoms atoms_of_operation(Op op, const Atoms& a, const Atoms& b) {
  Atoms atoms;
  if (op == Op::select || op == Op::minimum || op == Op::maximum) {
    std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::inserter(atoms, atoms.end()));
    return atoms;
  }
  const bool takes_zeros = op == Op::multiply || op == Op::scale;
  if ((a.contains(0) && (takes_zeros || op == Op::divide)) || (b.contains(0) && takes_zeros))
    atoms.insert(0);
  for (const double x : a) {
    for (const double y : b) {
      const double value = apply(op, x, y);
      if (std::isfinite(value) && atoms.size() < max_atoms) atoms.insert(value);
    }
  }
  return atoms;
}

/// The values that a continuous term may take with a probability of their own.
Atoms atoms_of(Term term) {
  const TermGraph& graph = *term.graph;
  std::unordered_map<TermGraph::Id, Atoms> atoms;
  for (const TermGraph::Id id : graph.ancestors({&term, 1})) {
    const TermGraph::Node& node = graph[id];
    Atoms& own = atoms[id];
    if (node.op == Op::lookup) {
      own.insert(graph.table_of(id)->begin(), graph.table_of(id)->end());
    } else if (node.op == Op::constant) {
      own = {node.value};
    } else if (!node.continuous && (node.boolean || node.arity == 0 || node.op == Op::floor)) {
      const Interval range = range_of({term.graph, id});
      const double first = std::isfinite(range.low) ? range.low : 0;
      for (std::size_t i = 0; i < max_atoms && first + static_cast<double>(i) <= range.high; ++i)
        own.insert(first + static_cast<double>(i));
    } else if (node.arity > 0) {
      const std::size_t first = node.op == Op::select ? 1 : 0;
      own = atoms_of_operation(node.op, atoms[node.operands.at(first)],
                               node.arity > 1 ? atoms[node.operands.at(first + 1)] : Atoms{0});
    }
  }
  return atoms[term.id];
}

/// A computed variable, as a term over an input for each unknown that it rests on.
class ComputedTerm {
 public:
  ComputedTerm(const ModelData& model, const GivenValues& given, Var observed,
               const Tabulation::Sources& sources)
      : unknowns_(sources.unknown) {
    Lowering lowering(model, graph_, [&](std::size_t other) {
      return given[other] ? graph_.constant(*given[other]) : terms_.at(other);
    });
    for (const Var unknown : unknowns_) {
      TermGraph scratch;
      const SymbolicDistribution own = distribution_over_inputs(model, unknown, scratch);
      domains_.push_back(own.domain);
      terms_[unknown] = graph_.input(unknown, own.domain == Domain::continuous);
      if (own.domain == Domain::finite)
        graph_.set_range(terms_[unknown], {0, own.states - 1.0, true});
    }
    for (const std::size_t computed : sources.computed) {
      const Term value = lowering.distribution(computed).deterministic;
      terms_[computed] = value;
    }
    whole_ = lowering.distribution(observed).deterministic;
  }

  [[nodiscard]] bool has_mass_at(double value) const {
    const auto is_equal = [&](double atom) {
      return std::abs(atom - value) <= 1e-14 * std::abs(value);
    };
    return graph_[whole_.id].continuous && std::ranges::any_of(atoms_of(whole_), is_equal);
  }

  /// The unknowns that it could be solved for, the last first.
  std::vector<Var> solvable_unknowns() {
    constexpr std::size_t max_tried = 16;
    const bool is_continuous = graph_[whole_.id].continuous;
    std::vector<Var> found;
    for (std::size_t i = unknowns_.size(), tried = 0; i-- > 0 && tried < max_tried;) {
      if (domains_[i] != (is_continuous ? Domain::continuous : Domain::counts)) continue;
      ++tried;
      const Term leaf = terms_[unknowns_[i]];
      const Term line = is_continuous ? moving_branch(whole_, leaf) : whole_;
      if (degree(line, {&leaf, 1}) != 1) continue;
      const Term coefficient = graph_.gradient(line, {&leaf, 1}).front();
      if (coefficient.constant() ? !coefficient.is(0)
                                 : is_continuous && is_always_in(line, coefficient))
        found.push_back(unknowns_[i]);
    }
    return found;
  }

 private:
  /// Discrete variables may set the coefficient. They may set it to zero only if no other number
  /// could then give the value.
  [[nodiscard]] bool is_always_in(Term line, Term coefficient) const {
    const std::vector<TermGraph::Id> all = graph_.ancestors({&line, 1});
    const auto numbers = std::ranges::count_if(
        all, [&](TermGraph::Id id) { return graph_[id].op == Op::input && graph_[id].continuous; });
    return !graph_[coefficient.id].continuous &&
           (numbers == 1 || !atoms_of(coefficient).contains(0));
  }

  const std::vector<Var>& unknowns_;
  std::vector<Domain> domains_;
  TermGraph graph_;
  std::unordered_map<std::size_t, Term> terms_;
  Term whole_;
};

}  // namespace

Term moving_branch(Term term, Term leaf) {
  const TermGraph::Node node = (*term.graph)[term.id];
  if (node.op != Op::maximum && node.op != Op::minimum && node.op != Op::select) return term;
  Term kept{term.graph, node.operands.at(node.arity - 2U)};
  Term other{term.graph, node.operands.at(node.arity - 1U)};
  if (degree(kept, {&leaf, 1}) == 0) std::swap(kept, other);
  const bool is_flat = degree(other, {&leaf, 1}) == 0 && !(*term.graph)[other.id].continuous;
  return is_flat ? moving_branch(kept, leaf) : term;
}

ObservedSums find_observed_sums(const Model& model, const Question& question) {
  const ModelData& data = ModelData::of(model);
  ObservedSums sums{.order = data.topological_order};
  const auto is_computed = [&](const Question::Setting& finding) {
    return data.is_deterministic(finding.variable);
  };
  if (std::none_of(question.evidence.begin(), question.evidence.end(), is_computed)) return sums;

  const Tabulation tracer(model, question);
  const GivenValues given = given_values(model, question);
  Arcs needs;
  for (std::size_t child = 0; child < data.variables.size(); ++child) {
    for (const std::size_t parent : data.variables[child].parents)
      needs.emplace_back(child, parent);
  }
  for (const Question::Setting& finding : question.evidence) {
    if (!is_computed(finding)) continue;
    const Tabulation::Sources sources =
        tracer.trace(data.variables[finding.variable].parents, true);
    ComputedTerm term(data, given, finding.variable, sources);
    if (term.has_mass_at(finding.value)) {
      sums.with_mass.insert(finding.variable);
      continue;
    }
    for (const Var unknown : term.solvable_unknowns()) {
      if (sums.by_unknown.contains(unknown)) continue;
      Arcs more = needs;
      for (const Var other : sources.unknown) {
        if (other != unknown) more.emplace_back(unknown, other);
      }
      Traversal traversal = Digraph(data.variables.size(), more).postorder();
      if (!traversal.cycle.empty()) continue;
      sums.by_unknown.emplace(unknown, ObservedSum{finding.variable, sources.computed});
      sums.order = std::move(traversal.order);
      needs = std::move(more);
      break;
    }
  }
  return sums;
}

}  // namespace posteriori::detail
