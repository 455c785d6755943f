#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "compile/question.hpp"
#include "posteriori/answer.hpp"

// What a graph with hidden variables lets the data say of an intervention.
namespace posteriori::detail {

inline constexpr std::string_view not_identifiable_code = "not-identifiable";

/// Whether the question has an intervention, and the model hidden variables or unsettled arcs.
[[nodiscard]] bool may_be_unidentified(const Model& model, const Question& question);

/// Warns where the data cannot settle the effect of the question's interventions.
[[nodiscard]] std::vector<Warning> check_interventions(const Model& model,
                                                       const Question& question);

/// An effect that is not identifiable also makes the answer unreliable.
void add_causal_warnings(std::span<const Warning> warnings, Summary& summary);

/// A smallest set of visible variables that, with those `given`, meets the back-door criterion.
[[nodiscard]] std::optional<std::vector<std::size_t>> smallest_adjustment(
    const Model& model, std::size_t treatment, std::size_t outcome,
    std::span<const std::size_t> given);

[[nodiscard]] std::vector<bool> descendants_of(const Model& model,
                                               std::span<const std::size_t> variables);

}  // namespace posteriori::detail
