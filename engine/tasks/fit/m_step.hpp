#pragma once

#include <vector>

#include "kernels/random.hpp"
#include "tasks/fit/expected_counts.hpp"

// New values for a model's tables and parameters.
namespace posteriori::detail {

/// With a table for each variable that has none. It is flat, unless a parent has no column: then it
/// is random, so that EM can tell that parent's states apart. Throws LimitError if their fit
/// would pass `memory`.
[[nodiscard]] Model with_starting_tables(const Model& model, std::span<const std::size_t> columns,
                                         std::uint64_t seed, std::uint64_t memory);

/// Whether a table states a rule of logic, as those of `not` and `at_least` do: it has only zeros
/// and ones, over variables of two states, and was not fitted.
[[nodiscard]] bool is_logic_gate(const Model& model, const Variable& variable);
/// Marks the tables that are a part of a gate, or are a logic gate that no complete row breaks.
[[nodiscard]] std::vector<bool> unbroken_gates(const Model& model, const ExpectedCounts& complete);

/// With each table in proportion to its counts. A row that has none stays as it is.
[[nodiscard]] Model revise(const Model& model, const ExpectedCounts& expected, double pseudo_count,
                           const std::vector<double>& parameters);

/// With the counts behind each row as its experience, both divided by `scale`.
[[nodiscard]] Model with_experience(const Model& model, const ExpectedCounts& expected,
                                    double pseudo_count, double scale);

/// By variable. Those that share a table have all their counts at the first.
[[nodiscard]] std::vector<std::vector<double>> pooled_counts(const Model& model,
                                                             const ExpectedCounts& expected);

/// The logarithm of the prior that a pseudo-count stands for, up to a constant.
[[nodiscard]] double log_prior(const Model& model, double pseudo_count);

/// With random tables that keep the model's zeros, and parameters scattered about their values.
[[nodiscard]] Model scramble(const Model& model, ScalarRandom& random);

/// Every table entry and parameter, on scales on which their errors are about alike.
[[nodiscard]] std::vector<double> position_of(const Model& model, const ExpectedCounts& expected,
                                              const std::vector<double>& information);

}  // namespace posteriori::detail
