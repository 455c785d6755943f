#pragma once

#include <map>
#include <optional>

#include "compile/question.hpp"
#include "posteriori/answer.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// What is known with one finding taken back.
struct Retraction {
  std::vector<Estimate> target{};
  std::optional<Estimate> log_others{};  ///< The log probability of the other findings.
  std::optional<Estimate> log_alone{};   ///< That of this one alone.
  std::optional<Distribution> number{};  ///< Of a numeric target.
};

/// For each variable that has a finding, from one pass over a junction tree for each state of the
/// question's one target (Cowell and Dawid, 1992). Empty unless the findings are on other
/// variables' states, and the tree fits.
[[nodiscard]] std::map<Var, Retraction> retract_each(const Model& model, const Question& question,
                                                     const Context& context);

}  // namespace posteriori::detail
