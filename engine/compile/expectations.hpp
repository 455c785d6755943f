#pragma once

#include <vector>

#include "compile/question.hpp"
#include "compile/restriction.hpp"
#include "compile/result.hpp"

namespace posteriori::detail {

/// Puts a question's expectations to a graph of tables, so that any method answers them. Each is
/// a constant plus multiples of the probabilities of some new targets, which have two states.
class ExpectationTargets {
 public:
  /// The probability of the target's first state, times `scale`, is a term of an expectation.
  struct Part {
    std::size_t expectation;
    Var target;
    double scale;
  };

  /// The graph must have no joint table. If the answer is to be `sampled` there are as few targets
  /// as can be, since their errors add up. Otherwise there are enough to keep every digit, and to
  /// keep the terms of a sum apart.
  ExpectationTargets(const Model& model, const Question& question, Reduced& compiled, bool sampled);

  [[nodiscard]] std::span<const Part> parts() const { return parts_; }
  [[nodiscard]] double constant(std::size_t expectation) const { return constants_[expectation]; }

  /// Moves these targets' marginals out of a posterior of the graph, into its numbers.
  void extract(Posterior& posterior) const;

 private:
  void add_part(const LogFactor& values, double from, double to, FactorGraph& graph);

  std::vector<double> constants_;
  std::vector<Part> parts_;
};

}  // namespace posteriori::detail
