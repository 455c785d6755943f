#pragma once

#include <memory>
#include <string>
#include <vector>

#include "posteriori/model.hpp"

namespace posteriori {

/// What a parent in one of its states does to a noisy-OR or noisy-MAX variable.
struct Cause {
  std::string variable;
  std::string state;
  /// The child's distribution when nothing else acts on it. For a child with two states, the chance
  /// of turning it on is enough.
  std::vector<double> p;
};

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

  /// A variable of a network. `table` is laid out as `Variable::table` is.
  ModelBuilder& variable(std::string name, std::vector<std::string> states,
                         std::vector<std::string> parents, std::vector<double> table);
  /// A noisy-MAX variable of a network; with two states, a noisy-OR. `off` is its first state or
  /// its last. Its parents are the variables that `causes` names, and their other states do
  /// nothing. `leak` stands for the causes left out of the model, and is written as `Cause::p` is.
  ModelBuilder& noisy_max(std::string name, std::vector<std::string> states, std::string off,
                          std::vector<Cause> causes, std::vector<double> leak = {});
  /// A variable of a field.
  ModelBuilder& variable(std::string name, std::vector<std::string> states);
  /// A factor of a field. The last variable of the scope changes fastest.
  ModelBuilder& factor(std::vector<std::string> scope, std::vector<double> table);
  /// A factor given by its natural logarithms.
  ModelBuilder& log_factor(std::vector<std::string> scope, std::vector<double> log_table);

  /// Throws InputError or LimitError.
  [[nodiscard]] Model build() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace posteriori
