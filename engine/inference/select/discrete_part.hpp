#pragma once

#include <optional>

#include "compile/question.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// A question whose variables with tables have been summed out exactly, with their findings, as
/// far as no number lies above them. Those that the numbers read keep their joint distribution.
struct SummedDiscretePart {
  Model model;
  Question question;    ///< For the numeric targets and the expectations.
  double log_evidence;  ///< Of the findings that went into the sum.
};

/// Empty unless it shows a rare state. A sampler then finds in one table what it would otherwise
/// reach only through many failures at once.
[[nodiscard]] std::optional<SummedDiscretePart> sum_discrete_part(const Model& model,
                                                                  const Question& question,
                                                                  const Context& context);

}  // namespace posteriori::detail
