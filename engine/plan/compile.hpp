#pragma once

#include "plan/question.hpp"
#include "plan/restriction.hpp"
#include "posteriori/model.hpp"

namespace posteriori::detail {

/// Builds the plan for a question, in linear time. A network keeps only the ancestors of the
/// targets and findings, parents first. Each finding stays a potential, even one of empty scope, so
/// that a sampler can test its draws against it.
[[nodiscard]] Reduction compile(const Model& model, const Question& question);

}  // namespace posteriori::detail
