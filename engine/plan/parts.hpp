#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "plan/plan.hpp"
#include "plan/result.hpp"

namespace posteriori::detail {

/// Variables that share no potential with the rest of a plan, as a plan of their own.
struct Part {
  Plan plan{};
  std::vector<std::size_t> places{};  ///< Of each of its targets, among those of the whole.
};

/// The connected components, the small ones all in one part. Empty if that makes one part only, or
/// if a joint table is wanted.
[[nodiscard]] std::vector<Part> split_into_parts(const Plan& plan);

/// Makes one answer of the parts' answers. It is as unsure as the least sure of them, but a part
/// without targets can only cost it the probability of the evidence.
[[nodiscard]] Posterior join_parts(const Plan& plan, std::span<const Part> parts,
                                   std::span<Posterior> answers);

}  // namespace posteriori::detail
