#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>

namespace posteriori::detail {

/// Spreads numbered jobs over threads. A result must depend on the job's number alone, never on the
/// worker that ran it: the worker's number is only for picking scratch space.
class Executor {
 public:
  using Job = std::function<void(std::size_t job, std::size_t worker)>;

  /// Uses at most `threads`, and at most the cores that the process may use.
  explicit Executor(std::optional<std::size_t> threads);
  ~Executor();

  [[nodiscard]] std::size_t workers() const { return workers_; }

  /// Runs jobs 0 to `count` - 1 and waits for them. If any throw, the exception of the lowest job
  /// is rethrown. A call from inside a job runs on that job's thread, with worker number 0.
  void for_each(std::size_t count, const Job& job);

 private:
  struct Pool;
  std::size_t workers_;
  std::unique_ptr<Pool> pool_;
};

}  // namespace posteriori::detail
