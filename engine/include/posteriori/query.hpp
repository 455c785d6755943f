#pragma once

#include <string>
#include <vector>

namespace posteriori {

/// A variable and one of its states, both by name.
struct Finding {
  std::string variable;
  std::string value;

  bool operator==(const Finding&) const = default;
};

/// Virtual evidence: each state's weight is multiplied by its number, as given.
struct Likelihood {
  std::string variable;
  std::vector<double> weights;
};

/// What is asked. How it is answered is in `Options`.
struct Query {
  /// Empty means every variable that is neither observed nor intervened on.
  std::vector<std::string> targets{};
  std::vector<Finding> evidence{};
  std::vector<Likelihood> likelihoods{};
  /// do(): the arcs into each of these variables are cut. Networks only.
  std::vector<Finding> interventions{};
  /// Also give the targets' joint table.
  bool joint = false;
};

}  // namespace posteriori
