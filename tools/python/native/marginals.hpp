#pragma once

#include "bindings.hpp"

namespace posteriori::python {

/// A model's names as Python's own strings, which are made once for all its answers.
struct Labels {
  struct Variable {
    nb::object name;
    std::vector<nb::object> states;
    nb::object dict_type;
  };

  /// Each variable is a tuple of the three fields above.
  explicit Labels(const nb::list& listed);
  /// Nothing, unless the name is a string that is spelt exactly.
  [[nodiscard]] std::optional<std::size_t> position_of(nb::handle name) const;

  std::vector<Variable> variables;
  nb::dict positions;
};

/// An answer's probabilities. A target's dict is made only when it is read.
class Marginals {
 public:
  /// `labels` holds a `Labels`.
  explicit Marginals(nb::object labels);

  /// Returns the place for the target's probabilities. A numeric target has none.
  [[nodiscard]] std::span<double> add(std::size_t position);

  /// A dict of the caller's own. It is null unless this is the exact name of a target with states.
  [[nodiscard]] nb::object find(nb::handle name) const;
  [[nodiscard]] nb::dict all() const;

 private:
  static constexpr std::size_t absent = ~std::size_t{0};

  [[nodiscard]] nb::object make_dict(std::size_t position) const;

  nb::object owner_;
  const Labels* labels_;
  std::vector<std::size_t> targets_;
  std::vector<std::size_t> starts_;  ///< In `p_`, by variable.
  std::vector<double> p_;
};

}  // namespace posteriori::python
