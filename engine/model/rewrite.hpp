#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>

#include "model/assembler.hpp"

namespace posteriori::detail {

/// From a variable's position in one model to its position in another.
using Renumbering = std::function<std::size_t(std::size_t)>;

/// The same formula about other variables, which it calls by their names in `variables`.
[[nodiscard]] Formula renumbered(const Formula& formula, const Renumbering& place,
                                 std::span<const Variable> variables);
[[nodiscard]] Definition renumbered(Definition definition, const Renumbering& place,
                                    std::span<const Variable> variables);

/// Gives `place(variable)` the distribution of `variable`, over the places of its parents.
void copy_distribution(const ModelData& source, std::size_t variable, const Renumbering& place,
                       Assembler& assembler);

/// How a model is to differ from another. All else is copied.
struct Rewrite {
  std::optional<std::size_t> dropped{};  ///< Nothing that is copied may depend on it.
  std::vector<std::size_t> redefined{};
  /// Adds variables after the others.
  std::function<void(Assembler&)> declare{};
  /// Gives distributions to the new variables and to the redefined ones. For a dynamic model it is
  /// called for the first step, and again for the others.
  std::function<void(Assembler&, bool is_first_step)> define{};
  /// Whether the new variables have a distribution of their own for the first step.
  bool starts_apart = false;
};

[[nodiscard]] Model rewrite(const Model& model, const Rewrite& change);

}  // namespace posteriori::detail
