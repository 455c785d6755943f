#pragma once

#include <string>
#include <utility>
#include <vector>

namespace posteriori {

/// A variable by name, and the name of one of its states or, for a numeric one, a number.
struct Finding {
  Finding() = default;
  Finding(std::string name, std::string text) : variable(std::move(name)), value(std::move(text)) {}
  Finding(std::string name, double number);

  std::string variable;
  std::string value;

  bool operator==(const Finding&) const = default;
};

/// Virtual evidence: each state's weight is multiplied by its number, as given.
struct Likelihood {
  std::string variable;
  std::vector<double> weights;
};

enum class Relation { one_of, none_of, above, at_least, below, at_most };

/// A finding that leaves several values open: {"Age", Relation::one_of, {"young", "middle"}}. A
/// bound has one value, a number. On a variable with `edges` that must be an edge.
struct Constraint {
  std::string variable;
  Relation relation;
  std::vector<std::string> values;
};

/// What is asked. How it is answered is in `Options`.
struct Query {
  /// Empty means every variable that is neither observed nor intervened on.
  std::vector<std::string> targets{};
  std::vector<Finding> evidence{};
  std::vector<Likelihood> likelihood{};
  /// Interventions: the arcs into each of these variables are cut. Networks only.
  std::vector<Finding> do_{};
  /// Also give the targets' joint table.
  bool joint = false;
  /// Expressions whose posterior means are wanted, such as "x > 2" or "Rain == 'yes'".
  std::vector<std::string> expect{};
  std::vector<Constraint> constraints{};
  /// Expressions that are known to be true, such as "x + y > 2".
  std::vector<std::string> given{};
  /// Also give each marginal's `credible` intervals.
  bool credible = false;
  /// For a model of arrays: also say how well it predicts its data; see `Answer::scores`.
  bool loo = false;
  /// For `why`, `suggest` and `sensitivity`: the target's state of interest.
  std::string positive{};
  /// For `query`: the targets are of the world in which these had been so, and the findings are of
  /// the real one.
  std::vector<Finding> had{};
  /// For `query`: posteriors that hold whatever else is seen, by Jeffrey's rule.
  std::vector<Likelihood> fix{};
  std::size_t top = 0;  ///< For `map`: how many of the best states to rank.
};

}  // namespace posteriori
