
#include <algorithm>
#include <limits>

#include "inference/map/backtracking.hpp"

namespace posteriori::detail {
namespace {

/// With fewer, chains could agree only because they began together.
constexpr double min_starts = 16;
/// A table entry that the search looks at costs several steps of work.
constexpr double work_per_entry = 10;

double affordable_entries(const Budget& budget) {
  const double seconds = budget.deadline_given ? *budget.deadline / 10 : 0.5;
  return seconds * work_per_second / work_per_entry;
}

}  // namespace

std::vector<std::vector<State>> dispersed_starts(const FactorGraph& graph, std::size_t wanted,
                                                 const Context& context) {
  const Backtracking search(graph);
  std::vector<std::vector<State>> starts(1, std::vector<State>(graph.size()));
  ScalarRandom first_random(context.seed, Purpose::starts, 0);
  const double first_work = search
                                .find(first_random, Guide::weights,
                                      std::numeric_limits<double>::infinity(), context, starts[0])
                                .work;

  const double affordable = affordable_entries(context.budget);
  const double count = std::max(min_starts, affordable / (first_work + 1));
  starts.resize(static_cast<std::size_t>(std::min(count, static_cast<double>(wanted))));
  const double max_work = std::max(4 * first_work, affordable / min_starts);
  const Context stage = with_share_of_time(context, 0.3);
  Context unhurried = context;
  unhurried.budget.deadline.reset();
  context.executor().for_each(starts.size() - 1, [&](std::size_t job, std::size_t /*worker*/) {
    if (stage.must_stop()) return;
    ScalarRandom random(context.seed, Purpose::starts, job + 1);
    std::vector<State> start(graph.size());
    const Guide guide = job % 2 == 0 ? Guide::uniform : Guide::weights;
    if (search.find(random, guide, max_work, unhurried, start).found) {
      starts[job + 1] = std::move(start);
    }
  });
  std::erase_if(starts, [](const std::vector<State>& start) { return start.empty(); });
  return starts;
}

}  // namespace posteriori::detail
