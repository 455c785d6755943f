#pragma once

#include <vector>

#include "compile/joint/joint_density.hpp"

namespace posteriori::detail {

/// Sums a discrete unknown out of the log likelihoods of its own observations, such as a mixture's
/// label or a site's occupancy. Importance sampling could not leave such an observation out, since
/// the draws never take the states that it rules out. Warns of any that this leaves as they were.
void sum_out_of_pointwise(JointDensity& density, std::vector<JointDensity::Factor>& pointwise);

}  // namespace posteriori::detail
