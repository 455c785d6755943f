#pragma once

#include <atomic>
#include <csignal>
#include <stop_token>
#include <thread>

namespace posteriori::cli {

/// While it lives, Ctrl-C requests a stop and a second Ctrl-C ends the process. Create it before
/// any other thread: they inherit the blocked signal, which one thread here then waits for.
class InterruptWatcher {
 public:
  InterruptWatcher();
  InterruptWatcher(const InterruptWatcher&) = delete;
  InterruptWatcher& operator=(const InterruptWatcher&) = delete;
  ~InterruptWatcher();

  [[nodiscard]] std::stop_token token() const { return source_.get_token(); }

 private:
  void watch();

  sigset_t interrupt_{};
  std::stop_source source_;
  std::atomic<bool> finished_ = false;
  std::thread thread_;
};

}  // namespace posteriori::cli
