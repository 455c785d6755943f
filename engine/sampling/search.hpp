#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "kernels/random.hpp"
#include "plan/plan.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// How the search picks among the states that are still possible.
enum class Guide : std::uint8_t {
  uniform,  ///< Evenly, so that the results lie far apart.
  weights,  ///< In proportion to what the potentials say so far.
};

/// Finds assignments of positive weight, even where most entries are zero. Threads can share it.
class StateSearch {
 public:
  /// The plan must outlive it. Throws EvidenceError if arc consistency alone rules out every state.
  explicit StateSearch(const Plan& plan);
  ~StateSearch();

  struct Outcome {
    bool found = false;
    double work = 0;  ///< Table entries looked at.
  };

  /// Fills `assignment` with a random one, unless that takes more than `most_work`. Throws
  /// EvidenceError if it proves that there is none, and what `Context::require_time` does.
  Outcome find(ScalarRandom& random, Guide guide, double most_work, const Context& context,
               std::span<State> assignment) const;

 private:
  struct Tables;
  std::unique_ptr<const Tables> tables_;
};

}  // namespace posteriori::detail
