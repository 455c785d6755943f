#include <algorithm>
#include <limits>
#include <optional>

#include "estimate/interval.hpp"
#include "kernels/count.hpp"
#include "run/stopping.hpp"
#include "sampling/direct.hpp"
#include "sampling/weight_checks.hpp"

namespace posteriori::detail {
namespace {

/// Errors come from how blocks differ, so even a short run is cut into this many.
constexpr std::uint64_t fewest_blocks = 64;
constexpr double work_per_task = 1e-3 * work_per_second;

/// Cuts a run into tasks of whole blocks. A task's draws depend only on the seed and its number,
/// tasks are merged in order, and limits are tested at fixed ones: so threads change nothing.
class DirectRun {
 public:
  DirectRun(const DirectSampler& sampler, const Context& context)
      : sampler_(sampler),
        plan_(sampler.plan()),
        context_(context),
        targets_(sampler.layout().slots(plan_.targets)),
        joint_(plan_.joint ? Index::over(targets_) : Index()),
        cells_(count_cells(plan_)),
        limit_(context.budget.samples.value_or(std::numeric_limits<std::uint64_t>::max())),
        block_size_(choose_block_size()),
        work_per_draw_(sampler.traits().work +
                       static_cast<double>(cells_) * (0.03 + 3.0 / block_size_)),
        task_size_(block_size_ * static_cast<std::uint64_t>(std::clamp(
                                     work_per_task / (work_per_draw_ * block_size_), 1.0, 64.0))),
        workspaces_(context.executor().workers()),
        whole_(cells_) {}

  Posterior run() {
    std::optional<Stopped> stopped;
    while (!stopped) stopped = run_batch();
    workspaces_.clear();
    parts_.clear();
    if (whole_.tally.weightless()) refuse_weightless(sampler_, whole_.tally.draws(), context_);
    Posterior posterior = arrange_cells(plan_, whole_.tally.shares());
    posterior.log_evidence = log_evidence();
    posterior.summary = judge_weights(sampler_, whole_);
    record_stop(posterior.summary, *stopped, whole_.tally.draws());
    return posterior;
  }

 private:
  struct Workspace {
    Block block;
    std::vector<double> cells;
  };

  [[nodiscard]] std::uint64_t choose_block_size() const {
    const std::uint64_t size =
        std::clamp<std::uint64_t>(limit_ / fewest_blocks, 1, sampler_.block_size());
    return size < chunk_lanes ? size : size / chunk_lanes * chunk_lanes;
  }

  /// Enough tasks to keep every thread busy, but few to throw away if a limit is reached.
  [[nodiscard]] std::size_t batch_size() const {
    const double task_work = work_per_draw_ * static_cast<double>(task_size_);
    const double for_time = 32 * work_per_task / task_work;
    const double for_memory = 1e6 / static_cast<double>(cells_ + 1);
    const double rounds =
        std::min({for_time, for_memory, static_cast<double>(tasks_done_) / 8, 32.0});
    const std::uint64_t tasks_left = (limit_ - 1) / task_size_ + 1 - tasks_done_;
    return std::min<std::uint64_t>(tasks_left,
                                   workspaces_.size() * static_cast<std::size_t>(1 + rounds));
  }

  std::optional<Stopped> run_batch() {
    const std::size_t size = batch_size();
    while (parts_.size() < size) parts_.emplace_back(cells_);
    context_.executor().for_each(size, [&](std::size_t job, std::size_t worker) {
      parts_[job].restart_for(whole_);
      const std::uint64_t task = tasks_done_ + job;
      if (task == 0 || !context_.cut_short()) run_task(task, workspace(worker), parts_[job]);
    });
    for (const Record& part : std::span(parts_).first(size)) {
      if (part.tally.draws() == 0) break;
      whole_.merge(part);
      if (++tasks_done_ < next_test_ && whole_.tally.draws() < limit_) continue;
      next_test_ = tasks_done_ + 1 + std::min<std::uint64_t>(tasks_done_ / 8, 128);
      if (const auto stopped = limit_reached(context_, standing())) return stopped;
    }
    return context_.cut_short();
  }

  Workspace& workspace(std::size_t worker) {
    std::optional<Workspace>& space = workspaces_[worker];
    if (!space) space = Workspace{sampler_.make_block(), std::vector<double>(cells_)};
    return *space;
  }

  void run_task(std::uint64_t task, Workspace& space, Record& part) const {
    Random random(context_.seed, Purpose::draws, task);
    for (std::uint64_t left = std::min(task_size_, limit_ - task * task_size_); left > 0;) {
      sampler_.fill(space.block, std::min(left, block_size_), random);
      if (space.block.rounded.total > 0) weigh_cells(space.block, space.cells);
      part.add(sampler_, space.block, space.cells);
      left -= space.block.draws;
    }
  }

  void weigh_cells(const Block& block, std::span<double> cells) const {
    count_states(targets_, block.columns, block.weights.data(), block.rounded.total, cells.data());
    if (!plan_.joint) return;
    const std::span<double> joint = cells.last(count_joint_cells(plan_));
    std::fill(joint.begin(), joint.end(), 0);
    alignas(chunk_lanes) std::int32_t entries[most_lanes];
    compute_offsets(joint_, block.columns, entries);
    for (std::size_t lane = 0; lane < block.columns.lanes(); ++lane) {
      joint[entries[lane]] += block.weights[lane];
    }
  }

  [[nodiscard]] Standing standing() const {
    const Tally& tally = whole_.tally;
    Standing standing{tally.draws(), static_cast<double>(tally.draws()) * work_per_draw_};
    const Budget& budget = context_.budget;
    const bool watched = budget.precision || context_.options().progress;
    if (!watched || tally.weightless() || tally.blocks() < fewest_blocks) return standing;
    standing.reach = widest_reach(tally.shares());
    const bool decisive = standing.reach <= budget.precision || standing.work > patience;
    standing.trusted = !decisive || judge_weights(sampler_, whole_).status == Status::estimated;
    return standing;
  }

  [[nodiscard]] Estimate log_evidence() const {
    const auto conditional = [](const Potential& potential) { return potential.conditional; };
    if (plan_.directed &&
        std::all_of(plan_.potentials.begin(), plan_.potentials.end(), conditional)) {
      return {.value = plan_.log_constant};
    }
    const Estimate mean = whole_.tally.log_mean_weight();
    const double shift = plan_.log_constant;
    const double rounding = sampler_.traits().rounding;
    return {mean.value + shift, mean.se + rounding, mean.low + shift - 2 * rounding,
            mean.high + shift + 2 * rounding};
  }

  const DirectSampler& sampler_;
  const Plan& plan_;
  const Context& context_;
  std::vector<Slot> targets_;
  Index joint_;
  std::size_t cells_;
  std::uint64_t limit_;
  std::uint64_t block_size_;
  double work_per_draw_;
  std::uint64_t task_size_;

  std::vector<std::optional<Workspace>> workspaces_;
  std::vector<Record> parts_;
  Record whole_;
  std::uint64_t tasks_done_ = 0;
  std::uint64_t next_test_ = 1;
};

}  // namespace

Posterior estimate(const DirectSampler& sampler, const Context& context) {
  return DirectRun(sampler, context).run();
}

}  // namespace posteriori::detail
