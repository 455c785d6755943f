#pragma once

#include "inference/diagnostics/missed_mass.hpp"
#include "inference/direct/proposal.hpp"

namespace posteriori::detail {

/// Beam search along a proposal's steps, as wide as the block's lanes in use. It keeps the distinct
/// partial assignments that promise most, so where coupling is strong it reaches those that the
/// proposal would draw once in billions. Raises `proven` to the weights of the ones that it ends
/// on.
void prove_by_beam(const Proposal& proposal, Block& block, ProvenMasses& proven);

}  // namespace posteriori::detail
