#include "inference/solver.hpp"

#include <algorithm>

namespace posteriori::detail {

std::unique_ptr<Solver> make_solver(std::function<Posterior(const Context&, const DrawSink*)> run) {
  struct Plain : Solver {
    [[nodiscard]] Posterior run(const Context& context, const DrawSink* sink) const override {
      return work(context, sink);
    }

    std::function<Posterior(const Context&, const DrawSink*)> work;
  };
  auto solver = std::make_unique<Plain>();
  solver->work = std::move(run);
  return solver;
}

Summary stream_draws(const Context& context, const DrawSink& sink,
                     const std::function<Draws(std::uint64_t)>& next) {
  const std::uint64_t wanted = context.budget.samples.value();
  for (std::uint64_t sent = 0;;) {
    Draws draws = next(wanted - sent);
    sent += draws.rows;
    context.report({.stage = "sampling",
                    .fraction = static_cast<double>(sent) / static_cast<double>(wanted),
                    .samples = sent});
    std::optional<Stopped> stopped = sent == wanted ? Stopped::samples : context.must_stop();
    if (draws.rows > 0 && !sink.receive(draws)) stopped = Stopped::interrupted;
    if (stopped) return {.stopped = *stopped, .samples = sent};
  }
}

void mark_unreliable(Summary& summary, std::string_view code, std::string message,
                     std::string_view advice) {
  summary.status = Status::unreliable;
  summary.warnings.push_back({std::string(code), std::move(message), std::string(advice)});
}

}  // namespace posteriori::detail
