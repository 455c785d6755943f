#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "compile/question.hpp"

// What a graph with hidden variables lets the data say of an intervention.
namespace posteriori::detail {

inline constexpr std::string_view not_identifiable_code = "not-identifiable";

/// Names the targets whose distributions under the query's interventions the data cannot settle.
[[nodiscard]] std::optional<Warning> check_identification(const Model& model, const Query& query);

/// A smallest set of visible variables that, with those `given`, meets the back-door criterion.
[[nodiscard]] std::optional<std::vector<std::size_t>> smallest_adjustment(
    const Model& model, std::size_t treatment, std::size_t outcome,
    std::span<const std::size_t> given);

[[nodiscard]] std::vector<bool> descendants_of(const Model& model,
                                               std::span<const std::size_t> variables);

}  // namespace posteriori::detail
