#include "interrupt.hpp"

#include <pthread.h>

#include <chrono>

namespace posteriori::cli {

InterruptWatcher::InterruptWatcher() {
  sigemptyset(&interrupt_);
  sigaddset(&interrupt_, SIGINT);
  pthread_sigmask(SIG_BLOCK, &interrupt_, nullptr);
  thread_ = std::thread([this] { watch(); });
}

InterruptWatcher::~InterruptWatcher() {
  finished_ = true;
  pthread_kill(thread_.native_handle(), SIGINT);
  thread_.join();
  pthread_sigmask(SIG_UNBLOCK, &interrupt_, nullptr);
}

void InterruptWatcher::watch() {
  // Wrappers such as timeout(1) send one interrupt twice: to the process and to its group.
  constexpr std::chrono::milliseconds echo(100);
  std::chrono::steady_clock::time_point first;
  for (int number = 0; sigwait(&interrupt_, &number) == 0 && !finished_;) {
    const auto now = std::chrono::steady_clock::now();
    if (source_.request_stop()) {
      first = now;
    } else if (now - first > echo) {
      std::signal(SIGINT, SIG_DFL);
      pthread_sigmask(SIG_UNBLOCK, &interrupt_, nullptr);
      std::raise(SIGINT);
    }
  }
}

}  // namespace posteriori::cli
