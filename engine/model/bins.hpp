#pragma once

#include <optional>
#include <span>
#include <string>

#include "posteriori/model.hpp"

namespace posteriori::detail {

// A discrete variable whose states are bins of a number; see `Variable::edges`.

/// Whether they rise or fall throughout, and are one more than the states. Equal neighbours make a
/// bin of a single value.
[[nodiscard]] bool are_edges(std::span<const double> edges, std::size_t states);

[[nodiscard]] std::optional<State> bin_holding(std::span<const double> edges, double value);

/// The message for a number that no bin holds.
[[nodiscard]] std::string outside_bins(const Variable& variable, double value);

}  // namespace posteriori::detail
