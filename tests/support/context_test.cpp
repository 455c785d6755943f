#include "support/context.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <cmath>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "support/executor.hpp"

namespace posteriori::detail {
namespace {

TEST(Context, HasDefaultLimitsOnlyWhenNoneIsGiven) {
  const Options none;
  const Budget defaults = Context(none).budget;
  EXPECT_EQ(defaults.precision, 0.001);
  EXPECT_EQ(defaults.deadline, 10);
  EXPECT_FALSE(defaults.deadline_given);

  const Options counted{.samples = 50, .seed = 3};
  const Context context(counted);
  EXPECT_EQ(context.budget.samples, 50U);
  EXPECT_FALSE(context.budget.precision);
  EXPECT_TRUE(std::isinf(context.seconds_left()));
  EXPECT_EQ(context.seed, 3U);
}

TEST(Context, RefusesOptionsOutOfRange) {
  const std::vector<Options> wrong = {{.samples = 0}, {.precision = 0},   {.precision = NAN},
                                      {.time = -1},   {.time = INFINITY}, {.memory = 0},
                                      {.threads = 0}, {.chains = 0},      {.chains = 1 << 30}};
  for (const Options& options : wrong) EXPECT_THROW(Context{options}, InputError);
}

TEST(Context, EndsOnRequest) {
  std::stop_source source;
  const Options options{.samples = 1, .stop = source.get_token()};
  const Context context(options);
  EXPECT_FALSE(context.must_stop());
  source.request_stop();
  EXPECT_EQ(context.must_stop(), Stopped::interrupted);
  EXPECT_THROW(context.require_time("planning"), Interrupted);
}

TEST(Context, BindsExactWorkOnlyToTheUsersDeadline) {
  const Options options;
  Context context(options);
  context.budget.deadline = 0;
  EXPECT_EQ(context.must_stop(), Stopped::time);
  EXPECT_NO_THROW(context.require_time("planning"));
  context.budget.deadline_given = true;
  EXPECT_THROW(context.require_time("planning"), LimitError);
}

TEST(Context, ReportsProgressFromTheCallingThreadAlone) {
  std::vector<std::string_view> stages;
  double seconds = 0;
  const Options options{.progress = [&](const Progress& now) { stages.push_back(now.stage); },
                        .clock = [&] { return seconds; }};
  const Context context(options);
  seconds = 1;  // Past the quiet first moments.
  std::jthread([&] { context.report({.stage = "elsewhere"}); }).join();
  context.report({.stage = "here"});
  EXPECT_EQ(stages, std::vector<std::string_view>{"here"});
}

}  // namespace
}  // namespace posteriori::detail
