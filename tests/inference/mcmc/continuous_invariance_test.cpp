// A kernel must turn exact draws into exact draws (Geweke, 2004).
#include <cmath>

#include "helpers/numbers.hpp"
#include "inference/mcmc/mode_jump.hpp"
#include "inference/mcmc/nuts.hpp"

namespace posteriori::detail {
namespace {

using Kernel = std::function<void(ChainState&, Random&)>;

/// Rows of the natural space: x, then y. There x is normal about -4 or 4, and y about sin(x).
const char* const two_hills =
    "log(0.3*normal_pdf(x, -4, 0.3) + 0.7*normal_pdf(x, 4, 1)) - 2*(y - sin(x))^2";

struct HillsTarget {
  Model model = ModelBuilder().support("x").support("y").log_density(two_hills).build();
  ContinuousProblem problem{model, resolve(model, {})};
  TargetDensity target{problem, TargetDensity::Space::natural};
};

void expect_keeps_hills(const TargetDensity& target, const Kernel& kernel) {
  constexpr int chunks = 300;
  Random random(1, Purpose::draws, 0);
  ChainState chain(target, random);
  chain.settle();
  for (std::size_t row = 0; row < 2; ++row) chain.widths[row].fill(1.5);
  std::array<double, 5> sums{};
  double moved = 0;
  for (int chunk = 0; chunk < chunks; ++chunk) {
    LaneVector& x = chain.state[0];
    LaneVector& y = chain.state[1];
    fill_normal(x, random);
    fill_normal(y, random);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      x[lane] = random.uniform() < 0.3 ? -4 + 0.3 * x[lane] : 4 + x[lane];
      y[lane] = std::sin(x[lane]) + y[lane] / 2;
    }
    const LaneVector before = x;
    for (int step = 0; step < 3; ++step) kernel(chain, random);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const bool is_left = chain.state[0][lane] < -1;
      const double u = is_left ? (chain.state[0][lane] + 4) / 0.3 : chain.state[0][lane] - 4;
      const double v = 2 * (chain.state[1][lane] - std::sin(chain.state[0][lane]));
      // Each of these has mean 0 and variance 1.
      const std::array scores{((is_left ? 1 : 0) - 0.3) / std::sqrt(0.21), u, v,
                              (u * u - 1) / std::sqrt(2), (v * v - 1) / std::sqrt(2)};
      std::transform(sums.begin(), sums.end(), scores.begin(), sums.begin(), std::plus());
      moved += chain.state[0][lane] != before[lane] ? 1 : 0;
    }
  }
  for (const double sum : sums) EXPECT_LT(std::abs(sum) / std::sqrt(chunks * chunk_lanes), 4);
  EXPECT_GT(moved, 0.1 * chunks * chunk_lanes);
}

TEST(ContinuousKernels, SingleSiteUpdatesLeaveTheTargetInvariant) {
  using Style = SingleSiteKernel::Style;
  HillsTarget hills;
  const Options proposing{.proposal = {{"x", "normal(0.8*x + 1, 2)"}}};
  for (const Style style : {Style::gibbs, Style::slice, Style::walk}) {
    for (const Scan scan : {Scan::systematic, Scan::random}) {
      const bool proposes = style == Style::walk && scan == Scan::random;
      const SingleSiteKernel kernel(
          hills.target, style, 0, read_proposals(hills.problem, proposes ? proposing : Options()));
      expect_keeps_hills(hills.target, [&](ChainState& chain, Random& random) {
        kernel.sweep(chain, random, scan);
      });
    }
  }
}

TEST(ContinuousKernels, NutsLeavesTheTargetInvariantAtAnyDepthLimit) {
  HillsTarget hills;
  const Program gradient = compile_gradient(hills.target);
  const std::vector<double> factor{0.8, 0, 0.3, 0.6};
  LaneVector step;
  step.fill(0.4);
  for (const std::size_t doublings : {1, 10}) {
    Nuts nuts(2);
    std::size_t at_max_depth = 0;
    expect_keeps_hills(hills.target, [&](ChainState& chain, Random& random) {
      nuts.move(chain.state, {gradient, factor, step, doublings}, chain.registers, random);
      at_max_depth += nuts.at_max_depth();
    });
    EXPECT_EQ(at_max_depth > 0, doublings == 1);
  }
}

TEST(ContinuousKernels, JumpsBetweenModesLeaveTheTargetInvariant) {
  HillsTarget hills;
  const Options options{.seed = 1};
  const Context context(options);
  const ModeSearch search(hills.target, context);
  ASSERT_GE(search.modes().size(), 2U);
  const ModeJump jump(hills.target, search,
                      SingleSiteKernel(hills.target, SingleSiteKernel::Style::slice), context);
  expect_keeps_hills(hills.target,
                     [&](ChainState& chain, Random& random) { jump.move(chain, random); });
}

TEST(ContinuousKernels, ATemperedSliceLeavesTheBlendInvariant) {
  // Half of normal(2, 1/2) and half of normal(0, 1) blend to a precision of 2.5 and a mean of 1.6.
  const Model model = test::numbers({"x ~ normal(2, 0.5)"}).build();
  const ContinuousProblem problem(model, resolve(model, {}));
  TargetDensity target(problem, TargetDensity::Space::natural);
  const SingleSiteKernel kernel(target, SingleSiteKernel::Style::slice);
  const std::array<LocationScale, 1> reference{};
  Random random(1, Purpose::draws, 0);
  ChainState chain(target, random);
  chain.settle();
  double sum = 0;
  double squares = 0;
  for (int chunk = 0; chunk < 300; ++chunk) {
    fill_normal(chain.state[0], random);
    for (double& x : chain.state[0]) x = 1.6 + x / std::sqrt(2.5);
    kernel.sweep(chain, random, Scan::systematic, {0.5, reference});
    for (const double x : chain.state[0]) {
      sum += x / 19200;
      squares += (x - 1.6) * (x - 1.6) / 19200;
    }
  }
  EXPECT_NEAR(sum, 1.6, 0.018);
  EXPECT_NEAR(squares, 0.4, 0.016);
}

}  // namespace
}  // namespace posteriori::detail
