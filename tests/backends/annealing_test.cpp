#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "backends/backends.hpp"
#include "backends/exact.hpp"
#include "elimination/block_mover.hpp"
#include "support/enumerate.hpp"
#include "support/lattice.hpp"
#include "support/random_plan.hpp"

namespace posteriori::detail {
namespace {

/// Strong couplings of both signs, which leave many local modes.
Plan spin_glass(std::uint32_t side) {
  Plan plan = test::lattice(side, side);
  ScalarRandom random(1, Purpose::checks, 0);
  for (Potential& potential : plan.potentials) {
    for (double& entry : potential.logs) entry = 8 * random.uniform();
  }
  return plan;
}

TEST(BlockMover, VisitsStatesByTheirTemperedWeights) {
  const Plan plan = test::random_plan(3, {.variables = 5, .most_states = 2, .directed = false});
  Plan tempered = plan;
  for (Potential& potential : tempered.potentials) {
    for (double& entry : potential.logs) entry *= 0.4;
  }
  const std::vector<double> truth = test::enumerate_joint(tempered);

  const Options options;
  const Context context(options);
  BlockMover mover(plan, context, 1e6);
  ScalarRandom random(1, Purpose::checks, 0);
  std::vector<State> state(plan.size());
  std::vector<double> visits(truth.size());
  constexpr int moves = 20'000;
  for (int i = 0; i < moves; ++i) {
    mover.move(state, 0.4, 4, random);
    ++visits[plan.offset(plan.targets, state)];
  }
  EXPECT_FALSE(mover.moved_all());
  for (std::size_t cell = 0; cell < truth.size(); ++cell) {
    EXPECT_NEAR(visits[cell] / moves, truth[cell], 8 * std::sqrt(truth[cell] / moves));
  }
}

TEST(Annealing, FindsTheModeOfASpinGlassAtAnyThreadCount) {
  const Plan plan = spin_glass(12);
  Options options{.samples = 120, .memory = 1U << 15U, .seed = 1, .threads = 1};
  const Mode mode = annealing_map(plan, Context(options));
  EXPECT_EQ(mode.summary.status, Status::approximate);
  EXPECT_EQ(mode.summary.samples, 120U);
  EXPECT_EQ(mode.log_weight, plan.log_weight(mode.states));
  EXPECT_NEAR(mode.log_weight, exact_map(plan, Context(Options{})).log_weight, 1e-9);
  options.threads = 2;
  EXPECT_EQ(annealing_map(plan, Context(options)).states, mode.states);
}

TEST(Annealing, MovesVariablesThatZerosLock) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const Plan plan = test::random_plan(seed, {.variables = 10, .zeros = 0.4});
    const std::vector<double> logs = test::enumerate_log_weights(plan);
    const Options options{.samples = 100, .memory = 2048, .seed = seed};
    EXPECT_NEAR(annealing_map(plan, Context(options)).log_weight,
                *std::max_element(logs.begin(), logs.end()), 1e-9);
  }
}

TEST(Annealing, SumsOutWhatIsNoTarget) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Plan plan = test::random_plan(seed, {.variables = 9, .directed = seed % 2 == 0, .zeros = 0.1});
    plan.targets = {7, 2, 5, 0};
    plan.joint = true;
    const Posterior truth = test::enumerate(plan);
    plan.joint = false;
    const Options options{.samples = 8, .seed = seed};
    const Mode mode = annealing_map(plan, Context(options));
    std::vector<State> assignment(plan.size());
    for (std::size_t i = 0; i < mode.states.size(); ++i)
      assignment[plan.targets[i]] = mode.states[i];
    const double p = truth.joint[plan.offset(plan.targets, assignment)].value;
    for (const Estimate& other : truth.joint) EXPECT_LE(other.value, p + 1e-12);
    EXPECT_NEAR(mode.log_weight, std::log(p) + truth.log_evidence.value().value, 1e-9);
  }
}

TEST(AutoMap, SaysExactOnlyWithAProof) {
  const Options options{.samples = 2, .memory = 1U << 16U, .seed = 1};
  const Summary narrow = auto_map(spin_glass(5), Context(options)).summary;
  EXPECT_EQ(narrow.status, Status::exact);
  EXPECT_FALSE(narrow.explanation.empty());

  Plan plan = test::random_plan(1, {.variables = 150, .directed = false, .factors = 500});
  const Summary wide = auto_map(plan, Context(options)).summary;
  EXPECT_EQ(wide.method, "annealing");
  EXPECT_EQ(wide.status, Status::approximate);

  plan.targets = {0};
  EXPECT_THAT([&] { (void)auto_map(plan, Context(options)); },
              testing::ThrowsMessage<LimitError>(testing::HasSubstr("too entangled")));
}

}  // namespace
}  // namespace posteriori::detail
