#pragma once

#include <span>

#include "compile/joint/gaussian_block.hpp"
#include "inference/hierarchical/trajectory.hpp"
#include "kernels/matrix.hpp"

namespace posteriori::detail {

/// What warm-up learns of a Gaussian block and its hyperparameters.
struct BlockTuning {
  BlockTuning() = default;
  /// From one position, and rough deviations there. A position has the block's unknowns first.
  BlockTuning(const GaussianBlock& block, Vector position, Vector scales);

  /// `acceptance` is the share of proposals that were taken while these were drawn.
  void fit(const GaussianBlock& block, std::span<const Vector> positions, double acceptance);

  Vector centre{};
  Vector deviations{};
  Eigensystem axes{{}, Matrix()};  ///< Of the hyperparameters' covariance.
  /// The chance that a sweep moves along an axis by slice sampling. That is slow but sure, and is
  /// needed where the proposals fit badly.
  double slice_chance = 1;
  bool proposes = false;
};

/// Moves a Gaussian block together with its hyperparameters, so that neither holds the other back
/// (Knorr-Held and Rue, 2002).
///
/// Given the hyperparameters, one Newton step from a fixed centre gives a normal approximation to
/// the block, and the block is kept as its standardised distance z from that. If the approximation
/// is exact, the hyperparameters move with the block integrated out, and z is drawn afresh.
/// Otherwise they move with z held still, and the caller moves z, which is nearly standard normal.
/// A poor approximation makes it slow, but never wrong.
class BlockMove {
 public:
  /// The density's coordinates are the block's unknowns and then its hyperparameters. Both must
  /// outlive it.
  BlockMove(const GaussianBlock& block, const SmoothDensity& density);

  /// The tuning must outlive the calls that follow.
  void enter(const Vector& state, const BlockTuning& tuning);
  /// Returns the share of its proposals that it took.
  double move_hyperparameters(Random& random);
  /// The log density of z, given the hyperparameters.
  double operator()(std::span<const double> z, std::span<double> gradient);
  void set_standardized(const GradientPoint& z);
  void leave(Vector& state);

  [[nodiscard]] const Vector& standardized() const { return now_.z; }
  /// About the log density of the hyperparameters alone.
  [[nodiscard]] double log_marginal() const;
  /// Fits the proposals by Laplace's method, from the hyperparameters at hand. That takes far fewer
  /// evaluations than draws would. It changes nothing unless it converges. Call `enter` afterwards.
  void fit_by_curvature(BlockTuning& tuning);
  /// About the nanoseconds that it has spent since the last call.
  double take_work();

 private:
  struct Point {
    SparseCholesky factor;
    Vector mean{};  ///< Of the block, and after that the hyperparameters.
    double log_determinant = 0;
    Vector z{};
    double log_density = 0;  ///< Of z and the hyperparameters.
  };

  void approximate(Point& point);
  bool factorize(Point& point);
  void place(const Point& point, std::span<const double> z);
  double evaluate(Point& point);
  double evaluate_at(const Vector& origin, const Eigensystem& axes,
                     std::span<const double> offsets);
  void slice_along(std::size_t axis, Random& random);
  bool propose(Random& random);
  [[nodiscard]] double log_proposal(const Point& point) const;

  const GaussianBlock* block_;
  const SmoothDensity* density_;
  const BlockTuning* tuning_ = nullptr;
  SmoothDensity::Evaluator evaluator_;
  std::vector<std::size_t> first_entries_;  ///< Of each column.
  Point now_;
  Point trial_;
  Vector position_;
  Vector gradient_;
  Vector at_centre_;
  double work_ = 0;
};

}  // namespace posteriori::detail
