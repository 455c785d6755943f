#pragma once

#include <optional>
#include <string>
#include <vector>

#include "posteriori/answer.hpp"
#include "posteriori/model.hpp"
#include "posteriori/options.hpp"
#include "posteriori/query.hpp"

namespace posteriori {

/// What is known of one variable, or one event, and how it bears on the target.
struct FindingEffect {
  std::string variable{};           ///< Or the event's expression.
  std::string finding{};            ///< As it reads: "Rain = yes".
  std::vector<Estimate> without{};  ///< The target's posterior with this finding taken back.
  Estimate bits{};                  ///< The Kullback-Leibler divergence of the posterior from that.
                    /// Given the other findings. Empty where the method cannot give it.
  std::optional<Estimate> probability{};
  /// log2 of its own probability over that. Above 0, the other findings argue against it.
  std::optional<Estimate> conflict{};
  /// The variables through which it acts, ending with the target. Empty if it is d-separated.
  std::vector<std::string> path{};
  bool is_density =
      false;  ///< Whether it is a measured number, so that `probability` is a density.
};

/// A numeric target has no `states`. Each of its distributions is then a mean and a standard
/// deviation.
struct WhyAnswer : Summary {
  std::string target{};
  std::vector<std::string> states{};
  std::vector<Estimate> prior{};
  std::vector<Estimate> posterior{};
  std::vector<FindingEffect> findings{};  ///< The most influential first.
  /// log2 of the product of the findings' own probabilities over their joint one.
  std::optional<Estimate> conflict{};
  std::optional<std::size_t> positive{};  ///< The query's, among `states`.
};

/// How each finding moved the query's one target. The limits on samples and
/// precision are for each of the queries that this takes, and `time` is for them all.
[[nodiscard]] WhyAnswer why(const Model& model, const Query& query, const Options& options = {});

struct Cost {
  std::string variable;
  double cost;
};

struct SuggestOptions {
  /// Empty means every variable that is neither observed nor a target, but for computed numbers.
  std::vector<std::string> among{};
  /// Candidates are ranked by their gain over this, which is 1 for those that are not listed.
  std::vector<Cost> costs{};
};

/// A variable that could be observed next.
struct Candidate {
  std::string variable{};
  /// Its mutual information with the targets, in bits; with no target, the gain in expected
  /// utility.
  Estimate gain{};
  double cost = 1;
  std::vector<std::string> states{};  ///< Empty for a number, as the next two then are.
  std::vector<Estimate> p{};
  /// For each state, the targets' marginals if it were seen. Empty for an impossible one.
  std::vector<std::vector<Marginal>> posteriors{};
};

struct SuggestAnswer : Summary {
  std::vector<Marginal> targets{};        ///< As they stand.
  std::optional<Estimate> entropy{};      ///< Of the targets jointly, in bits, if they have states.
  std::vector<Candidate> candidates{};    ///< The best first.
  std::optional<std::size_t> positive{};  ///< The query's, among the first target's states.
};

/// Ranks what could be observed next. A numeric target must be the only one. A decision model needs
/// no target.
[[nodiscard]] SuggestAnswer suggest(const Model& model, const Query& query,
                                    const SuggestOptions& suggesting = {},
                                    const Options& options = {});

struct Fault {
  std::string variable{};
  std::string state{};
  Estimate p{};
};

/// Its targets are the variables with faults that are still unknown, and the gains are summed over
/// those.
struct DiagnoseAnswer : SuggestAnswer {
  std::vector<Fault> faults{};  ///< The most probable first.
};

/// Ranks the model's faults, and its observable variables; see `Variable::faults`.
[[nodiscard]] DiagnoseAnswer diagnose(const Model& model, const Query& query = {},
                                      const SuggestOptions& suggesting = {},
                                      const Options& options = {});

/// The best choice for one decision.
struct DecisionRule {
  std::string variable{};
  std::vector<std::string> parents{};  ///< What matters, of all that is known by then.
  std::vector<std::string> table{};  ///< A state for each of their combinations, the last fastest.
};

struct DecideAnswer : Summary {
  double expected_utility = 0;  ///< Under the best policy, given the findings.
  /// The states of the first open decision, and the expected utility of taking each whatever is
  /// seen. The later decisions are made best.
  std::vector<std::string> options{};
  std::vector<double> utilities{};
  std::vector<DecisionRule>
      policy{};  ///< For each open decision, in the order in which they are made.
};

/// Solves an influence diagram exactly. An intervention makes a decision.
[[nodiscard]] DecideAnswer decide(const Model& model, const Query& query = {},
                                  const Options& options = {});

}  // namespace posteriori
