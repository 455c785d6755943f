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

TEST(Executor, RunsEveryJobOnce) {
  for (const std::size_t threads : {1, 2, 1000}) {
    Executor executor(threads);
    EXPECT_LE(executor.workers(), threads);
    for (const std::size_t count : {0, 1, 2, 5000}) {
      std::vector<int> runs(count);
      executor.for_each(count, [&](std::size_t job, std::size_t /*worker*/) { ++runs[job]; });
      EXPECT_EQ(runs, std::vector<int>(count, 1));
    }
  }
}

TEST(Executor, NeverLendsOneWorkerNumberToTwoJobsAtOnce) {
  Executor executor(std::nullopt);
  std::vector<std::atomic<bool>> in_use(executor.workers());
  executor.for_each(2000, [&](std::size_t /*job*/, std::size_t worker) {
    EXPECT_FALSE(in_use.at(worker).exchange(true));
    std::this_thread::yield();
    in_use[worker] = false;
  });
}

TEST(Executor, RethrowsTheLowestFailureAndCanBeUsedAgain) {
  Executor executor(2);
  for (std::size_t lowest = 0; lowest < 100; ++lowest) {
    try {
      executor.for_each(1000, [&](std::size_t job, std::size_t /*worker*/) {
        if (job >= lowest) throw std::runtime_error(std::to_string(job));
      });
      ADD_FAILURE() << "nothing was thrown";
    } catch (const std::runtime_error& failure) {
      EXPECT_EQ(failure.what(), std::to_string(lowest));
    }
  }
}

TEST(Executor, KeepsANestedCallOnItsJobsThread) {
  Executor executor(2);
  std::atomic<int> runs = 0;
  executor.for_each(20, [&](std::size_t /*job*/, std::size_t /*worker*/) {
    const std::thread::id outer = std::this_thread::get_id();
    executor.for_each(10, [&](std::size_t /*job*/, std::size_t worker) {
      EXPECT_EQ(std::this_thread::get_id(), outer);
      EXPECT_EQ(worker, 0U);
      ++runs;
    });
  });
  EXPECT_EQ(runs, 200);
}

}  // namespace
}  // namespace posteriori::detail
