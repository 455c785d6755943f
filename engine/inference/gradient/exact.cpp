// Sensitivity by differentiating the network polynomial (Darwiche, 2003), with proportional
// covariation of each row. The expectation is a sum of probabilities, each a ratio of two weights,
// and one pass over a tree gives a weight's derivative by every entry of every table.
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "compile/compile.hpp"
#include "compile/expectations.hpp"
#include "compile/tabulation.hpp"
#include "inference/exact/tree_pass.hpp"
#include "inference/gradient/gradient.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// A table of the graph's that some subject moves, or a term of the expectation that it does.
struct Contribution {
  enum class Kind : std::uint8_t {
    entries,      ///< The table holds each entry's position in the subject's table.
    log_density,  ///< It holds the derivatives of a density's logarithms.
    value,        ///< It holds those of the expectation's values.
  };
  std::size_t subject;
  Kind kind;
  LogFactor table;
  BinaryTree::Id leaf = BinaryTree::none;
};

/// From partial derivatives to those that keep a row's sum. Zeros share what a 1 gives up evenly.
void keep_row_sum(std::span<const double> row, std::span<Estimate> derivatives) {
  struct Others {
    double probability = 0;
    double weighted = 0;
    double plain = 0;
  };
  // Sums from either end, since taking an entry back out of the whole sum would lose digits.
  std::vector<Others> others(row.size());
  for (const bool backward : {false, true}) {
    Others sum;
    for (std::size_t step = 0; step < row.size(); ++step) {
      const std::size_t i = backward ? row.size() - 1 - step : step;
      const double own = derivatives[i].value;
      others[i] = {others[i].probability + sum.probability, others[i].weighted + sum.weighted,
                   others[i].plain + sum.plain};
      sum = {sum.probability + row[i], sum.weighted + (row[i] > 0 ? row[i] * own : 0),
             sum.plain + own};
    }
  }
  for (std::size_t i = 0; i < row.size(); ++i) {
    const Others& rest = others[i];
    const double lost = rest.probability > 0 ? rest.weighted / rest.probability
                                             : rest.plain / static_cast<double>(row.size() - 1);
    derivatives[i] = {row.size() > 1 ? derivatives[i].value - lost : 0};
  }
}

class ExactGradient {
 public:
  explicit ExactGradient(const GradientProblem& problem)
      : model_(problem.model),
        question_(problem.question),
        subjects_(problem.subjects),
        is_of_evidence_(problem.is_of_evidence),
        roles_(assign_roles(model_, question_)),
        formulas_(model_, question_),
        compiled_(compile(model_, question_)),
        expectation_(model_, question_, compiled_, false) {
    for (BinaryTree::Id i = 0; i < compiled_.graph.factors.size(); ++i)
      factors_.emplace(compiled_.graph.factors[i].scope, i);
    for (std::size_t i = 0; i < subjects_.size(); ++i)
      subjects_[i].is_table ? add_table(i) : add_parameter(i);
  }

  std::optional<Derivatives> run(const Context& context) {
    std::vector<std::vector<Var>> scopes;
    for (const Contribution& each : contributions_) scopes.push_back(each.table.scope);
    const std::optional<BinaryTree> tree =
        try_binary_tree(compiled_.graph, compiled_.graph.targets, scopes, context);
    if (!tree) return std::nullopt;
    for (std::size_t i = 0; i < scopes.size(); ++i) {
      if (contributions_[i].leaf == BinaryTree::none) contributions_[i].leaf = tree->queries[i];
      leaves_.push_back(contributions_[i].leaf);
    }
    for (const Subject& subject : subjects_) {
      result_.derivatives.emplace_back(
          subject.is_table ? model_.variables()[subject.index].table.size() : 1);
    }

    TreePass pass(*tree);
    pass.solve(leaves_);
    log_total_ = pass.log_weight();
    if (log_total_ == log_zero) throw_impossible();
    result_.value = {expectation_.constant(0)};
    add_derivatives(pass, 1, !is_of_evidence_);
    for (std::size_t i = 0; i < tree->inputs.size() && !is_of_evidence_; ++i) {
      context.require_time("exact inference");
      add_probability(pass, tree->inputs[i], expectation_.parts()[i].scale);
    }
    for (std::size_t i = 0; i < subjects_.size(); ++i) {
      if (!subjects_[i].is_table) continue;
      const Variable& variable = model_.variables()[subjects_[i].index];
      for (std::size_t first = 0, states = variable.states.size(); first < variable.table.size();
           first += states) {
        keep_row_sum(std::span(variable.table).subspan(first, states),
                     std::span(result_.derivatives[i]).subspan(first, states));
      }
    }
    return std::move(result_);
  }

 private:
  void add(std::size_t subject, Contribution::Kind kind, LogFactor table) {
    compiled_.restriction.narrow(table.scope, table.logs);
    contributions_.push_back({subject, kind, std::move(table)});
  }

  void add_table(std::size_t subject) {
    const std::size_t child = subjects_[subject].index;
    if (!brings_table(roles_[child])) return;
    const Variable& variable = model_.variables()[child];
    LogFactor positions{{variable.parents.begin(), variable.parents.end()}, variable.table};
    positions.scope.push_back(child);
    std::iota(positions.logs.begin(), positions.logs.end(), 0);
    add(subject, Contribution::Kind::entries, std::move(positions));
    // Equal factors have equal derivatives, so any one that matches will do.
    Contribution& added = contributions_.back();
    const auto same = [&](double position, double entry) {
      return std::log(variable.table[static_cast<std::size_t>(position)]) == entry;
    };
    for (auto found = factors_.lower_bound(added.table.scope); added.leaf == BinaryTree::none;
         ++found) {
      const std::vector<double>& logs = compiled_.graph.factors[found->second].logs;
      if (std::equal(added.table.logs.begin(), added.table.logs.end(), logs.begin(), same))
        added.leaf = found->second;
    }
  }

  void add_parameter(std::size_t subject) {
    const ModelData& data = ModelData::of(model_);
    const Tabulation derivatives = formulas_.by(subjects_[subject].index);
    const std::size_t before = contributions_.size();
    for (std::size_t variable = 0; variable < roles_.size(); ++variable) {
      if (brings_table(roles_[variable]) && data.definition(variable) != nullptr) {
        add(subject, Contribution::Kind::log_density, derivatives.log_density(variable));
      }
    }
    for (std::size_t index = 0; index < data.factors.size(); ++index) {
      if (data.density(index) != nullptr)
        add(subject, Contribution::Kind::log_density, derivatives.log_factor(index));
    }
    for (LogFactor& term : derivatives.summands(question_.expectations.front(), true)) {
      add(subject, Contribution::Kind::value, std::move(term));
    }
    for (const Contribution& each : std::span(contributions_).subspan(before)) {
      if (std::isfinite(std::reduce(each.table.logs.begin(), each.table.logs.end()))) continue;
      throw InputError(fmt::format("the model has no finite derivative by {} at its present value",
                                   quote(data.parameters[subjects_[subject].index].name)));
    }
  }

  /// With weights A and B for the two states, A / (A + B) moves by (B dA - A dB) / (A + B)^2.
  void add_probability(TreePass& pass, BinaryTree::Id target, double scale) {
    pass.solve({&target, 1});
    const std::vector<Estimate> p = pass.estimates(target);
    result_.value = {result_.value.value + scale * p[0].value};
    for (const State state : {State{0}, State{1}}) {
      pass.observe(target, {&state, 1});
      pass.solve(leaves_);
      add_derivatives(pass, state == 0 ? scale * p[1].value : -scale * p[0].value, false);
    }
    pass.retract(target);
  }

  /// Adds `factor` times the derivatives of the pass's weight, over the total weight.
  void add_derivatives(const TreePass& pass, double factor, bool of_values) {
    const double share = std::exp(pass.log_weight() - log_total_);
    for (const auto& [subject, kind, table, leaf] : contributions_) {
      if ((kind == Contribution::Kind::value) != of_values || factor == 0) continue;
      std::vector<Estimate>& sums = result_.derivatives[subject];
      if (kind != Contribution::Kind::entries) {
        const double mean = std::inner_product(table.logs.begin(), table.logs.end(),
                                               pass.marginal(leaf).begin(), 0.0);
        sums.front() = {sums.front().value + factor * share * mean};
        continue;
      }
      const std::vector<double> logs = pass.log_derivatives(leaf);
      for (std::size_t entry = 0; entry < logs.size(); ++entry) {
        sums[static_cast<std::size_t>(table.logs[entry])].value +=
            factor * std::exp(logs[entry] - log_total_);
      }
    }
  }

  const Model& model_;
  const Question& question_;
  std::span<const Subject> subjects_;
  bool is_of_evidence_;
  std::vector<Role> roles_;
  Tabulation formulas_;
  Reduced compiled_;
  ExpectationTargets expectation_;
  std::multimap<std::vector<Var>, BinaryTree::Id> factors_;  ///< By their scopes.
  std::vector<Contribution> contributions_;
  std::vector<BinaryTree::Id> leaves_;
  double log_total_ = 0;
  Derivatives result_{.summary = {.method = "exact"}};
};

}  // namespace

std::optional<Derivatives> try_exact_gradient(const GradientProblem& problem,
                                              const Context& context) {
  if (has_numeric_unknowns(problem.model, problem.question)) return std::nullopt;
  return ExactGradient(problem).run(context);
}

}  // namespace posteriori::detail
