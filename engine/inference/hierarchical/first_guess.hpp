#pragma once

#include <cstdint>

#include "compile/joint/scalar_program.hpp"
#include "compile/joint/smooth_density.hpp"

namespace posteriori::detail {

/// Draws the states from which modes are sought. Most have moderate values, however vague the
/// priors; some lie at the data, and some out in the priors' tails.
class FirstGuess {
 public:
  struct Guess {
    Vector state;
    Vector widths;  ///< Of each unknown: 1, or its prior's deviation if that is less.
    bool is_far;
  };

  /// The density must outlive it.
  explicit FirstGuess(const JointDensity& density);

  /// The later numbers look further afield.
  [[nodiscard]] Guess draw(std::uint64_t number, ScalarRandom& random) const;

 private:
  const JointDensity& density_;
  ScalarProgram program_;
};

}  // namespace posteriori::detail
