#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "posteriori/data.hpp"
#include "posteriori/error.hpp"
#include "posteriori/query.hpp"

namespace posteriori {

namespace detail {
struct NormalMixture;
}

enum class Status {
  exact,
  estimated,    ///< The error bars can be trusted.
  approximate,  ///< A biased method, which has no error bars.
  unreliable,   ///< A diagnostic failed. A warning says which, and what to try.
};

/// Why the run ended.
enum class Stopped { done, samples, precision, time, interrupted };

[[nodiscard]] std::string_view to_string(Status status);
[[nodiscard]] std::string_view to_string(Stopped stopped);

/// A number, its standard error and a 95% interval. Where nothing was sampled, `se` is 0 and `low`
/// and `high` equal the value.
struct Estimate {
  double value = 0;
  double se = 0;
  double low = value;
  double high = value;
};

/// A variable's estimates as they stood partway through a run.
struct Checkpoint {
  std::uint64_t samples = 0;
  std::vector<Estimate> p{};
};

struct Quantile {
  double level = 0;
  double value = 0;
};

/// The chances of some equal steps from `low` to `high`. The far tails are left out.
struct Histogram {
  double low = 0;
  double high = 0;
  std::vector<double> p{};
};

/// The posterior of a numeric variable.
struct Distribution {
  Estimate mean{};
  double sd = 0;
  std::vector<Quantile> quantiles{};  ///< At 0.05, 0.25, 0.5, 0.75 and 0.95.
  Histogram histogram{};
  /// `sd`, and each of `quantiles` in turn, with their error bars.
  Estimate sd_estimate{sd};
  std::vector<Estimate> quantile_estimates{};
  /// The posterior's 2.5% and 97.5% points. The interval of `mean` is only its sampling error.
  double credible_low = mean.value;
  double credible_high = mean.value;
  /// From Markov chains: the effective sample size of the mean, and R-hat.
  std::optional<double> ess{};
  std::optional<double> rhat{};
  /// With `Options::history`, from a few long chains: some draws of each, evenly spaced.
  std::vector<std::vector<double>> traces{};
  std::shared_ptr<const detail::NormalMixture> mixture{};  ///< For the engine's own use.

  /// Throws InputError for a level that is not among `quantiles`.
  [[nodiscard]] double quantile(double level) const;
};

/// A row of a table, and its part in the doubt about a probability.
struct DoubtfulRow {
  std::string variable{};
  std::vector<Finding> when{};  ///< The states of its parents.
  double experience = 0;
  double share = 0;  ///< Of the variance.
};

/// How far each probability could be off because the tables rest on few cases.
struct Credible {
  std::vector<double> sd{};
  std::vector<double> low{};  ///< With `high`, a 95% interval.
  std::vector<double> high{};
  std::vector<DoubtfulRow> rows{};  ///< Those that matter most, for the first twenty targets.
};

struct Marginal {
  std::string variable{};
  std::vector<std::string> states{};
  std::vector<Estimate> p{};
  /// With `Options::history`, and where the variable was sampled: at most 64, the last being `p`
  /// or, for a numeric variable, the mean.
  std::vector<Checkpoint> history{};
  /// For a numeric variable, in place of `states` and `p`.
  std::optional<Distribution> numeric{};
  /// With `Query::credible`, for a variable that has states.
  std::optional<Credible> credible{};

  /// `p`, or the mean of a numeric variable.
  [[nodiscard]] std::span<const Estimate> estimates() const {
    return numeric ? std::span(&numeric->mean, 1) : std::span(p);
  }
};

struct Expectation : Estimate {
  std::string expression{};
};

struct Joint {
  std::vector<std::string> variables{};
  /// The last variable changes fastest.
  std::vector<Estimate> p{};
};

/// Each is set where it applies to the method.
struct Diagnostics {
  std::optional<double> ess{};                 ///< Effective sample size.
  std::optional<double> rhat{};                ///< Near 1 when the chains agree.
  std::optional<double> pareto_k{};            ///< Tail index of the weights; heavy above 0.7.
  std::optional<double> acceptance{};          ///< The share of proposals accepted.
  std::optional<std::uint64_t> divergences{};  ///< Kept sweeps whose trajectory blew up.
  std::optional<double> elbo{};                ///< A variational lower bound on the log evidence.
};

/// How a result was reached, and how far to trust it.
struct Summary {
  std::string method{};  ///< The one that produced the result, never "auto".
  Status status = Status::exact;
  Stopped stopped = Stopped::done;
  std::uint64_t samples = 0;
  std::uint64_t seed = 0;
  double seconds = 0;
  Diagnostics diagnostics{};
  std::vector<Warning> warnings{};
  /// A few plain lines on what "auto" chose and why. They are for people, and their wording
  /// changes.
  std::vector<std::string> explanation{};
};

/// How well a model is expected to predict new data like its own.
struct PredictiveScores {
  struct Score {
    double elpd = 0;  ///< The expected log predictive density. Higher is better.
    double se = 0;    ///< Over the observations.
    double p = 0;     ///< The effective number of parameters.
  };

  Score loo{};          ///< Leave-one-out cross-validation, by Pareto-smoothed importance sampling.
  double pareto_k = 0;  ///< The largest. Above 0.7, `loo` is not to be trusted.
  Score waic{};
  double dic = 0;
  double dic_p = 0;  ///< Half the variance of the deviance.
};

/// An observation, and the 95% interval in which the fitted model would put it if it were made
/// again.
struct PredictiveInterval {
  std::string variable{};
  double observed = 0;
  double low = 0;
  double high = 0;
};

/// All the sites of a lattice that has too many to list by name. The last axis changes fastest.
struct Sites {
  std::string variable{};
  std::vector<std::string> states{};
  std::vector<std::size_t> shape{};
};
struct SiteMarginals : Sites {
  std::vector<Estimate> p{};  ///< For each site, of each state.
};
struct SiteStates : Sites {
  std::vector<std::uint16_t> positions{};  ///< Of each site's state, among `states`.
};

class Model;

struct Answer : Summary {
  /// In the order of the query's targets, or else of the model's variables.
  std::vector<Marginal> marginals{};
  std::optional<Joint> joint{};
  /// The natural logarithm of P(evidence), a density where that is numeric; for a field, of the
  /// partition function with the evidence clamped. Empty where the method gives none.
  std::optional<Estimate> log_evidence{};
  std::vector<Expectation> expectations{};   ///< In the order asked.
  std::optional<PredictiveScores> scores{};  ///< With `Query::loo`.
  /// With `Options::history`, for a model of arrays: of some hundreds of its observations at most.
  std::vector<PredictiveInterval> predictive_intervals{};
  /// In place of `marginals`, where a whole lattice `has_arrays` and is asked for.
  std::optional<SiteMarginals> sites{};

  /// These match names as `Model::find` does, and throw InputError on one that is not here.
  [[nodiscard]] const Marginal& marginal(std::string_view variable) const;
  [[nodiscard]] const Estimate& estimate(std::string_view variable, std::string_view state) const;
  [[nodiscard]] double probability(std::string_view variable, std::string_view state) const;
  /// Of a numeric variable.
  [[nodiscard]] const Distribution& distribution(std::string_view variable) const;
  /// The means of an array's elements or, along a last axis, their states' probabilities. An
  /// element that is not in the answer is NaN.
  [[nodiscard]] Array array(std::string_view name) const;
};

struct RankedState {
  std::vector<Finding> assignment{};
  double log_weight = 0;
  std::optional<double> p{};  ///< Its posterior, if that can be had exactly.
};

/// The most probable joint state that was found. The status is `exact` only when that is proven.
struct MapAnswer : Summary {
  std::vector<Finding> assignment{};
  /// The logarithm of the product of all tables at this state and the evidence, summed over any
  /// variables that are not targets.
  double log_weight = 0;
  /// Proven: no state has a larger `log_weight`. The status is `exact` when the two meet.
  double log_bound = log_weight;
  /// In place of `assignment`, where a lattice `has_arrays`.
  std::optional<SiteStates> sites{};
  std::vector<RankedState>
      top{};  ///< With `Query::top`: the best first, and fewer if fewer are possible.

  /// The values of an array's elements or their states' positions, from 0. An element that is not
  /// in the answer is NaN.
  [[nodiscard]] Array array(const Model& model, std::string_view name) const;
};

/// How one method fared in `compare`.
struct Trial {
  std::string method{};  ///< As it was asked for, so it may be "auto".
  std::optional<Answer> answer{};
  std::string failure{};  ///< Why there is no answer.
  double seconds = 0;
  /// The largest difference of any probability or mean from the exact answer, where there is one.
  std::optional<double> distance{};
};

}  // namespace posteriori
