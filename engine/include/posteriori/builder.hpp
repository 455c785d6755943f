#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "posteriori/data.hpp"
#include "posteriori/model.hpp"
#include "posteriori/query.hpp"

namespace posteriori {

/// What a parent in one of its states does to a noisy-OR or noisy-MAX variable.
struct Cause {
  std::string variable;
  std::string state;
  /// The child's distribution when nothing else acts on it. For a child with two states, the chance
  /// of turning it on is enough.
  std::vector<double> p;
};

/// A distribution that applies when some discrete variables are in these states.
struct Case {
  std::vector<Finding> when;
  std::string distribution;
};

/// The logarithm of a density, up to a constant. It gets the values of its scope, with a discrete
/// variable's as the position of its state. It is called from several threads at once.
using LogDensity = std::function<double(std::span<const double> x)>;
using LogDensityGradient =
    std::function<void(std::span<const double> x, std::span<double> gradient)>;

/// Builds a model in code. Variables come in any order; `build` checks everything.
///
///     const Model lawn = ModelBuilder("Wet lawn")
///         .variable("Rain", {"yes", "no"}, {}, {0.2, 0.8})
///         .variable("Wet", {"yes", "no"}, {"Rain"}, {0.9, 0.1, 0.2, 0.8})
///         .build();
class ModelBuilder {
 public:
  explicit ModelBuilder(std::string name = {});
  ModelBuilder(ModelBuilder&& other) noexcept;
  ModelBuilder& operator=(ModelBuilder&& other) noexcept;
  ~ModelBuilder();

  /// A variable of a network. `table` is laid out as `Variable::table` is. An empty one is left for
  /// `fit`.
  ModelBuilder& variable(std::string name, std::vector<std::string> states,
                         std::vector<std::string> parents, std::vector<double> table);
  /// A noisy-MAX variable of a network; with two states, a noisy-OR. `off` is its first state or
  /// its last. Its parents are the variables that `causes` names, and their other states do
  /// nothing. `leak` stands for the causes left out of the model, and is written as `Cause::p` is.
  ModelBuilder& noisy_max(std::string name, std::vector<std::string> states, std::string off,
                          std::vector<Cause> causes, std::vector<double> leak = {});
  /// A decision, which is made when the variables in `known` are.
  ModelBuilder& decision(std::string name, std::vector<std::string> states,
                         std::vector<std::string> known = {});
  /// A utility, with a value for each combination of its parents. Utilities add.
  ModelBuilder& utility(std::string name, std::vector<std::string> parents,
                        std::vector<double> values);

  /// Makes the states of the variable that was added last bins; see `Variable::edges`.
  ModelBuilder& edges(std::vector<double> edges);

  /// For the variable that was added last: one number, or one for each row; see
  /// `Variable::experience`.
  ModelBuilder& experience(std::vector<double> cases);
  /// Places the variable that was added last, for pictures and other tools.
  ModelBuilder& position(Position position);

  /// A variable of a field.
  ModelBuilder& variable(std::string name, std::vector<std::string> states);
  /// A factor of a field. The last variable of the scope changes fastest.
  ModelBuilder& factor(std::vector<std::string> scope, std::vector<double> table);
  /// A factor given by its natural logarithms.
  ModelBuilder& log_factor(std::vector<std::string> scope, std::vector<double> log_table);

  ModelBuilder& parameter(std::string name, double value);
  /// A numeric variable of a network, such as "normal(2*x, 1)"; with `states`, a discrete one, such
  /// as "categorical_logit(x, 0)". Its parents are the variables that it mentions.
  ModelBuilder& distribution(std::string name, std::string expression,
                             const std::vector<std::string>& states = {});
  /// The same by cases, of which the first that matches holds.
  ModelBuilder& cases(std::string name, std::vector<Case> cases,
                      const std::vector<std::string>& states = {});
  /// Numeric variables that share a "multi_normal(mean, covariance)".
  ModelBuilder& joint_distribution(std::vector<std::string> names, std::string expression);
  /// A numeric variable of a network that is computed from others.
  ModelBuilder& value(std::string name, std::string expression);
  /// A numeric variable of a field.
  ModelBuilder& support(std::string name, double low = -std::numeric_limits<double>::infinity(),
                        double high = std::numeric_limits<double>::infinity());
  /// A factor of a field, as the logarithm of a density.
  ModelBuilder& log_density(std::string expression);
  /// The same from a function. Only "hmc", "advi" and "adaptive-rejection" need the gradient. Such
  /// a model cannot be saved.
  ModelBuilder& log_density(std::vector<std::string> scope, LogDensity function,
                            LogDensityGradient gradient = {});

  /// Repeats the variable or factor that was added last, whose name and expressions may then use
  /// the index: "a[j]". The ends are expressions of the data. Call it again for an inner loop.
  ModelBuilder& repeat(std::string index, const std::string& first, const std::string& last);
  /// What a name that the model does not define stands for, or what is observed of one that it
  /// does.
  ModelBuilder& data(const std::string& name, Array values);

  /// Makes the model dynamic. `first_step` has again each variable that uses "prev(X)", with its
  /// distribution for the first step.
  ModelBuilder& initial(ModelBuilder first_step);

  /// Throws InputError or LimitError.
  [[nodiscard]] Model build() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// A lattice with free edges. `unary` has the sites' axes, and a last one for the states.
/// `pairwise[a, b]` joins a site in state a to the next along each axis in state b. Both are
/// logarithms of weights. The array is named x, and its states count from 0. Throws InputError.
[[nodiscard]] Model grid(Array unary, const Array& pairwise);

}  // namespace posteriori
