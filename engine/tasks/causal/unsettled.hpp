#pragma once

#include <vector>

#include "compile/question.hpp"

namespace posteriori::detail {

/// Warns of the learned arcs whose direction the data left open, if the answer to the question's
/// interventions depends on them.
[[nodiscard]] std::vector<Warning> warn_of_unsettled_arcs(const Model& model,
                                                          const Question& question);

}  // namespace posteriori::detail
