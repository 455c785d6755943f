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

/// Whether its edges are dates, as `date_number` gives them. The first state's name says so.
[[nodiscard]] bool has_bins_of_dates(const Variable& variable);

/// The message for a number that no bin holds.
[[nodiscard]] std::string outside_bins(const Variable& variable, double value);

}  // namespace posteriori::detail
