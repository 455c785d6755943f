#include "run/executor.hpp"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>

#ifdef POSTERIORI_THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#endif

namespace posteriori::detail {

struct Executor::Pool {
  explicit Pool(std::size_t workers) : arena(static_cast<int>(workers)) {}

  tbb::task_arena arena;  // Starts its threads on first use, so small queries never pay for them.
  std::atomic<bool> busy = false;
};

namespace {

/// oneTBB orders a call's start before its jobs, and their ends before its return, in a binary that
/// ThreadSanitizer cannot see into. This tells it of those two edges and of no others, so a race
/// between jobs is still reported.
struct Edge {
#ifdef POSTERIORI_THREAD_SANITIZER
  void leave() { __tsan_release(this); }
  void arrive() { __tsan_acquire(this); }
#else
  void leave() {}
  void arrive() {}
#endif
};

/// The jobs of one call. Workers take them in order, so none is skipped below one that failed.
class JobQueue {
 public:
  JobQueue(std::size_t count, const Executor::Job& job) : count_(count), job_(job) {}

  void drain(std::size_t worker) {
    for (std::size_t index = next_++; index < count_; index = next_++) {
      try {
        job_(index, worker);
      } catch (...) {
        const std::scoped_lock lock(mutex_);
        if (!failure_ || index < failed_job_) {
          failure_ = std::current_exception();
          failed_job_ = index;
        }
        next_ = count_;
      }
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::size_t count_;
  const Executor::Job& job_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;
  std::exception_ptr failure_;
  std::size_t failed_job_ = 0;
};

std::size_t usable_workers(std::optional<std::size_t> threads) {
  if (threads == 1U) return 1;
  const auto cores = static_cast<std::size_t>(tbb::info::default_concurrency());
  return std::min(threads.value_or(cores), cores);
}

}  // namespace

Executor::Executor(std::optional<std::size_t> threads)
    : workers_(usable_workers(threads)), pool_(std::make_unique<Pool>(workers_)) {}

Executor::~Executor() = default;

void Executor::for_each(std::size_t count, const Job& job) {
  if (workers_ == 1 || count <= 1 || pool_->busy.exchange(true)) {
    for (std::size_t index = 0; index < count; ++index) job(index, 0);
    return;
  }
  JobQueue queue(count, job);
  Edge fork;
  Edge join;
  fork.leave();
  pool_->arena.execute([&] {
    tbb::parallel_for(std::size_t{0}, std::min(workers_, count), [&](std::size_t worker) {
      fork.arrive();
      queue.drain(worker);
      join.leave();
    });
  });
  join.arrive();
  pool_->busy = false;
  queue.rethrow();
}

}  // namespace posteriori::detail
