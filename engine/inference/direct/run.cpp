#include <algorithm>
#include <limits>
#include <optional>
#include <utility>

#include "inference/diagnostics/sampler_run.hpp"
#include "inference/direct/resampling_stream.hpp"
#include "inference/direct/sampler.hpp"
#include "inference/direct/weights.hpp"
#include "kernels/count.hpp"
#include "support/wire.hpp"

namespace posteriori::detail {
namespace {

/// Errors come from how blocks differ, so even a short run is cut into this many.
constexpr std::uint64_t min_blocks = 64;
constexpr double work_per_task = 1e-3 * work_per_second;
/// Tasks grow as a run goes on, so that a long one has fewer tallies to merge and to send.
constexpr std::uint64_t tasks_per_doubling = 4096;
constexpr std::uint64_t max_doublings = 6;

/// A missed mode may show only in a variable that is no target, so uneven samplers count all those
/// that the evidence bears on. The cells of the extra ones follow the answer's.
struct Watched {
  explicit Watched(const DirectSampler& sampler) : all_cells(sampler.schema().cells()) {
    const Layout& layout = sampler.layout();
    std::vector<std::optional<std::size_t>> first_cell(layout.size());
    std::size_t next = 0;
    for (const Var target : sampler.schema().targets)
      first_cell[target] = std::exchange(next, next + layout[target].states);
    for (const Var variable : sampler.searched_variables()) {
      cells.emplace_back(first_cell[variable].value_or(all_cells), layout[variable].states);
      if (first_cell[variable]) continue;
      extra.push_back(layout[variable]);
      all_cells += layout[variable].states;
    }
  }

  std::vector<std::pair<std::size_t, std::size_t>> cells;  ///< Each one's first, and how many.
  std::vector<Slot> extra;
  std::size_t all_cells;
};

/// Cuts a run into tasks of whole blocks. A task's draws depend only on the seed and its number,
/// tasks are merged in order, and limits are tested at fixed ones: so threads and ranks change
/// nothing.
class DirectRun final : public SamplerRun {
 public:
  DirectRun(const DirectSampler& sampler, const Context& context, bool streams)
      : SamplerRun(sampler, context),
        sampler_(sampler),
        targets_(sampler.layout().slots(schema_.targets)),
        joint_(schema_.joint ? Index::over(targets_) : Index()),
        watched_(sampler),
        answer_cells_(schema_.cells()),
        cells_(watched_.all_cells),
        limit_(context.budget.samples.value_or(std::numeric_limits<std::uint64_t>::max())),
        block_size_(choose_block_size()),
        work_per_draw_(sampler.traits().work +
                       static_cast<double>(cells_) * (0.03 + 3.0 / block_size_) +
                       work_per_number * static_cast<double>(schema_.quantities.size())),
        task_size_(block_size_ * static_cast<std::uint64_t>(std::clamp(
                                     work_per_task / (work_per_draw_ * block_size_), 1.0, 64.0))),
        workspaces_(context.executor().workers()),
        units_(streams ? std::vector<Standardization>() : pilot_standardizations(sampler, context)),
        whole_(cells_, units_) {}

 private:
  Draws next_draws(std::uint64_t max, Weights weights) override {
    if (!stream_) stream_.emplace(sampler_, context_, weights);
    return stream_->next(max, [&](Block& block) {
      std::vector<double> cells(cells_);
      weigh_cells(block, cells);
      whole_.add(sampler_, block, cells);
    });
  }

  [[nodiscard]] std::uint64_t samples() const override { return whole_.tally.draws(); }
  [[nodiscard]] double work() const override {
    return static_cast<double>(samples()) * work_per_draw_;
  }
  [[nodiscard]] bool has_intervals() const override {
    return !whole_.tally.weightless() && whole_.tally.blocks() >= min_blocks;
  }
  [[nodiscard]] std::vector<Estimate> probabilities() const override {
    std::vector<Estimate> shares = whole_.tally.shares();
    shares.resize(answer_cells_);
    return shares;
  }
  [[nodiscard]] std::vector<NumberEstimate> numbers() const override {
    return whole_.numbers.read();
  }
  [[nodiscard]] Summary diagnose() const override { return judge_weights(sampler_, whole_); }

  Posterior conclude(std::optional<std::uint64_t> sent) override {
    workspaces_.clear();
    parts_.clear();
    if (whole_.tally.weightless()) refuse_weightless(sampler_, samples(), context_);
    Posterior posterior{.summary = diagnose(), .log_evidence = log_evidence(sampler_, whole_)};
    check_for_missed_mass(sampler_, whole_, watched_shares(whole_.tally.shares()), context_,
                          posterior.summary);
    if (sent) stream_->amend(posterior.summary);
    return posterior;
  }

  [[nodiscard]] TailDraws tail_draws(std::size_t count) const override {
    return sampler_.tail_draws(count, context_);
  }

  struct Workspace {
    Block block;
    std::vector<double> cells;
  };

  [[nodiscard]] std::uint64_t choose_block_size() const {
    const std::uint64_t size =
        std::clamp<std::uint64_t>(limit_ / min_blocks, 1, sampler_.block_size());
    return size < chunk_lanes ? size : size / chunk_lanes * chunk_lanes;
  }

  [[nodiscard]] std::uint64_t draws_of(std::uint64_t task) const {
    return task_size_ << std::min(task / tasks_per_doubling, max_doublings);
  }

  /// The draws of the next tasks: enough to keep every thread busy, but few to throw away if a
  /// limit is reached.
  [[nodiscard]] std::vector<std::uint64_t> plan_batch() const {
    const std::size_t workers = workspaces_.size() * context_.executor().ranks();
    const double task_work = work_per_draw_ * static_cast<double>(draws_of(tasks_done_));
    const double for_time = 32 * work_per_task / task_work;
    const double for_memory =
        1e6 / static_cast<double>((cells_ + 1 + 100 * units_.size()) * context_.executor().ranks());
    const double rounds =
        std::min({for_time, for_memory, static_cast<double>(tasks_done_) / 8, 32.0});
    const std::size_t max = workers * static_cast<std::size_t>(1 + rounds);
    std::vector<std::uint64_t> draws;
    for (std::uint64_t left = limit_ - whole_.tally.draws(); left > 0 && draws.size() < max;) {
      left -= draws.emplace_back(std::min(left, draws_of(tasks_done_ + draws.size())));
    }
    return draws;
  }

  std::optional<Stopped> advance() override {
    const std::vector<std::uint64_t> draws = plan_batch();
    const std::size_t size = draws.size();
    while (parts_.size() < size) parts_.emplace_back(cells_, units_);
    const auto run_job = [&](std::size_t job, std::size_t worker) {
      parts_[job].restart_for(whole_);
      const std::uint64_t task = tasks_done_ + job;
      if (task > 0 && context_.must_stop()) return;
      run_task(task, draws[job], workspace(worker), parts_[job]);
    };
    spread(context_.executor(), size, run_job,
           [&](std::size_t job, auto& archive) { archive(parts_[job]); });
    for (const Record& part : std::span(parts_).first(size)) {
      if (part.tally.draws() == 0) break;
      whole_.merge(part);
      remember(whole_);
      if (++tasks_done_ < next_test_ && whole_.tally.draws() < limit_) continue;
      next_test_ = tasks_done_ + 1 + std::min<std::uint64_t>(tasks_done_ / 8, 128);
      if (const auto stopped = limit_reached()) return stopped;
    }
    return context_.must_stop();
  }

  Workspace& workspace(std::size_t worker) {
    std::optional<Workspace>& space = workspaces_[worker];
    if (!space) space = Workspace{sampler_.make_block(), std::vector<double>(cells_)};
    return *space;
  }

  void run_task(std::uint64_t task, std::uint64_t draws, Workspace& space, Record& part) {
    Random random(context_.seed, Purpose::draws, task);
    for (std::uint64_t left = draws; left > 0;) {
      sampler_.fill(space.block, std::min(left, block_size_), random);
      weigh_cells(space.block, space.cells);
      part.add(sampler_, space.block, space.cells);
      left -= space.block.draws;
      // The first task may be the whole of a short run.
      if (task == 0) remember(part);
    }
  }

  void remember(const Record& record) {
    const Tally& tally = record.tally;
    constexpr std::uint64_t min_for_an_interval = 4;
    if (history_.due(tally.draws()) && tally.blocks() >= min_for_an_interval &&
        !tally.weightless()) {
      history_.record(tally.draws(), tally.shares(), record.numbers.read());
    }
  }

  void weigh_cells(Block& block, std::span<double> cells) const {
    if (block.rounded.total == 0) return;
    const bool all_count = sampler_.traits().even && block.rounded.total == block.columns.lanes();
    count_states(targets_, block.columns, all_count ? nullptr : block.weights.data(),
                 block.rounded.total, cells.data());
    count_states(watched_.extra, block.columns, block.weights.data(), block.rounded.total,
                 cells.data() + answer_cells_);
    sampler_.refine_cells(block, cells);
    if (!schema_.joint) return;
    const std::span<double> joint = cells.first(answer_cells_).last(schema_.joint_cells());
    std::fill(joint.begin(), joint.end(), 0);
    alignas(chunk_lanes) std::int32_t entries[max_lanes];
    compute_offsets(joint_, block.columns, entries);
    for (std::size_t lane = 0; lane < block.columns.lanes(); ++lane) {
      joint[entries[lane]] += block.weights[lane];
    }
  }

  /// Picks the states of the watched variables from all the cells.
  [[nodiscard]] std::vector<Estimate> watched_shares(std::span<const Estimate> shares) const {
    std::vector<Estimate> picked;
    for (const auto& [first, states] : watched_.cells) {
      picked.insert(picked.end(), shares.data() + first, shares.data() + first + states);
    }
    return picked;
  }

  const DirectSampler& sampler_;
  std::vector<Slot> targets_;
  Index joint_;
  Watched watched_;
  std::size_t answer_cells_;
  std::size_t cells_;
  std::uint64_t limit_;
  std::uint64_t block_size_;
  double work_per_draw_;
  std::uint64_t task_size_;

  std::vector<std::optional<Workspace>> workspaces_;
  std::vector<Standardization> units_;
  std::vector<Record> parts_;
  Record whole_;
  std::optional<ResamplingStream> stream_;
  std::uint64_t tasks_done_ = 0;
  std::uint64_t next_test_ = 1;
};

}  // namespace

Posterior DirectSampler::run(const Context& context, const DrawSink* sink) const {
  return DirectRun(*this, context, sink != nullptr).run(sink);
}

}  // namespace posteriori::detail
