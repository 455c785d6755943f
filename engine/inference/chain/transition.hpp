#pragma once

#include <cstddef>
#include <vector>

#include "compile/gate.hpp"
#include "posteriori/chain.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Finding the eigenvalues takes some ten times its cube in operations.
inline constexpr std::size_t max_chain_states = 1024;

/// A finite Markov chain.
struct Transition {
  std::string_view method = "exact";  ///< The sampler whose sweeps it is, if it is not a model's.
  std::vector<std::vector<Finding>> states{};
  std::vector<double> start{};
  std::vector<double> probabilities{};  ///< A row for each state that is left.
};

/// Throws LimitError past `max_chain_states`.
void check_chain_size(double states);

using TransitionEntry = Transition(const Model& model, const Query& query, GateForm gates,
                                   const Context& context);

/// All of an answer but its summary.
[[nodiscard]] ChainAnswer analyse(Transition transition, std::optional<std::uint64_t> steps,
                                  const Context& context);

}  // namespace posteriori::detail
