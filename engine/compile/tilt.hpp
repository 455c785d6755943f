#pragma once

#include <map>
#include <vector>

#include "model/distribution.hpp"

namespace posteriori::detail {

/// An exponential tilt of many variables at once, which makes common what they seldom do together.
struct Tilt {
  /// By variable: what is added to the log probability of each state or, if it is normal, to its
  /// mean in standard deviations.
  std::map<std::size_t, std::vector<double>> shifts{};
  double power = 1;  ///< Of the states' probabilities.
  double scale = 1;  ///< Of the normal deviations.
};

/// Each draw follows one of some tilts, or none. Its weight is by the balance heuristic (Veach and
/// Guibas, 1995), so that no tilt can make it large.
class TiltMixture {
 public:
  /// All the tilts shift the same variables. `share` of the draws are tilted.
  TiltMixture(std::vector<Tilt> tilts, double share, TermGraph& graph);

  [[nodiscard]] bool covers(std::size_t variable) const {
    return !tilts_.empty() && tilts_.front().shifts.contains(variable);
  }
  /// Makes `draw` of the variable's distribution under the draw's tilt, and notes its weight.
  Term draw(std::size_t variable, const SymbolicDistribution& own,
            const std::function<Term(const SymbolicDistribution&)>& draw);
  /// Of all that has been drawn.
  [[nodiscard]] Term log_weight() const;

 private:
  std::vector<Tilt> tilts_;
  double share_;
  TermGraph& graph_;
  std::vector<Term> is_chosen_;
  std::vector<std::vector<Term>> log_ratios_;  ///< By tilt, of its density over the model's.
};

}  // namespace posteriori::detail
