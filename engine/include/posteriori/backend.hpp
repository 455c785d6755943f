#pragma once

#include <cstddef>
#include <functional>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "posteriori/answer.hpp"
#include "posteriori/model.hpp"

namespace posteriori {

struct Options;

/// What a method can do.
struct MethodInfo {
  std::string name{};
  std::string alias{};  ///< A short name, or empty.
  std::string description{};
  bool networks = true;
  bool fields = true;
  /// The commands that it serves, such as "query", "map" and "sample".
  std::vector<std::string> commands{};
  bool discrete = true;  ///< Whether it serves a question whose unknowns are all discrete.
  bool numeric = false;  ///< Whether it serves one with numeric unknowns.
};

/// The built-in methods, "auto" first.
[[nodiscard]] std::vector<MethodInfo> methods();

/// A query as a backend sees it: checked, pruned to the variables that matter, with the evidence
/// absorbed. It lives for the length of the call.
class Problem {
 public:
  /// Fills in a state for each unknown, and returns the logarithm of the probability of that draw.
  /// It is called from several threads at once, and takes all its randomness from the generator.
  using Proposal = std::function<double(std::mt19937_64& random, std::span<State> states)>;

  virtual ~Problem() = default;

  [[nodiscard]] virtual const Model& model() const = 0;
  [[nodiscard]] virtual const Query& query() const = 0;
  [[nodiscard]] virtual const Options& options() const = 0;
  /// The unknowns, as positions in `Model::variables()`; in a network, parents before children.
  [[nodiscard]] virtual std::span<const std::size_t> unknowns() const = 0;
  /// The unnormalised log posterior, given a state for each unknown.
  [[nodiscard]] virtual double log_weight(std::span<const State> states) const = 0;
  /// Importance sampling from `proposal`, with the engine's threads, limits and error bars.
  [[nodiscard]] virtual Answer importance_sample(const Proposal& proposal) const = 0;
};

/// A method of your own for `query`, on models that are made of tables. Add it to
/// `Options::backends`.
struct Backend {
  std::string name{};
  std::function<Answer(const Problem&)> answer{};
  bool networks = true;
  bool fields = true;
};

}  // namespace posteriori
