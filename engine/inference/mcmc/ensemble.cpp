#include "inference/mcmc/ensemble.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/wire.hpp"

namespace posteriori::detail {
namespace {

/// Threads wait for each other after each round, to look at the clock.
constexpr double longest_round = 0.1;
constexpr double rounds_in_time_left = 16;
constexpr double work_per_cell = 0.05;
constexpr int max_revisions = 4;
constexpr std::size_t chains_shown = 4;

/// A count for each chain and cell is a table like any other, but a small one is always allowed.
void require_room(double chains, double joint_cells, const Budget& budget) {
  const double bytes = chains * joint_cells * sizeof(std::uint32_t);
  if (bytes <= std::max(static_cast<double>(budget.memory), 1e7)) return;
  throw LimitError(fmt::format(
      "counting a joint table of {} entries in each of {} chains needs {:.0f} MB, which is more "
      "than `memory` allows; ask for fewer targets, or raise `memory`",
      joint_cells, chains, bytes / 1e6));
}

}  // namespace

Ensemble::Ensemble(const MarkovSampler& sampler, std::size_t chains, const Context& context)
    : sampler_(sampler),
      context_(context),
      chains_(chains),
      cells_(1),
      numbers_(sampler.schema().quantities, chains),
      scratch_(context.executor().workers()) {
  const DrawSchema& schema = sampler.schema();
  const Layout& layout = sampler.layout();
  require_room(static_cast<double>(whole_chunks(chains)), static_cast<double>(schema.joint_cells()),
               context.budget);
  if (schema.joint) joint_ = layout.index(schema.targets);
  for (const Slot slot : layout.all()) cells_.push_back(cells_.back() + slot.states);

  groups_.reserve(whole_chunks(chains) / chunk_lanes);
  for (std::size_t first = 0; first < chains; first += chunk_lanes) {
    const bool here = context.executor().owns(groups_.size());
    groups_.push_back({Columns(here ? layout.columns() : 0, chunk_lanes),
                       Random(context.seed, Purpose::chains, groups_.size())});
    counts_.emplace_back(here ? layout.all() : std::span<const Slot>(),
                         here ? schema.joint_cells() : 0);
  }
  reports_.resize(groups_.size());
  first_chains_.assign(std::min(chains, chains_shown), std::vector<State>(layout.size()));
  place_starts();
  update_groups([&](std::size_t group, std::size_t) { sampler.start(groups_[group]); });
  if (!schema.quantities.empty()) clear_counts();
}

void Ensemble::update_groups(const Executor::Job& change) {
  const auto run_job = [&](std::size_t group, std::size_t worker) {
    change(group, worker);
    reports_[group] = sampler_.report(groups_[group]);
  };
  spread(context_.executor(), groups_.size(), run_job,
         [&](std::size_t group, auto& archive) { archive(reports_[group]); });
}

void Ensemble::place_starts() {
  const std::vector<std::vector<State>> starts = sampler_.starts(chains_, context_);
  if (starts.empty()) return;
  common_start_.assign(starts.front().begin(), starts.front().end());
  for (const std::vector<State>& start : starts) {
    for (std::size_t i = 0; i < start.size(); ++i) {
      if (start[i] != common_start_[i]) common_start_[i] = -1;
    }
  }
  for (std::size_t group = 0; group < groups_.size(); ++group) {
    if (!context_.executor().owns(group)) continue;
    for (Var variable = 0; variable < sampler_.layout().size(); ++variable) {
      for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
        groups_[group].columns.set(sampler_.layout()[variable], lane,
                                   starts[(group * chunk_lanes + lane) % starts.size()][variable]);
      }
    }
  }
}

double Ensemble::sweep_work() const {
  const double counting =
      work_per_cell * static_cast<double>(cells_.back()) + 1 +
      work_per_number * static_cast<double>(sampler_.schema().quantities.size());
  double work = 0;
  for (const ChainReport& group : reports_) work += (group.work + counting) * chunk_lanes;
  return work;
}

bool Ensemble::began_in(Var variable, State state) const {
  return common_start_[variable] == state;
}

bool Ensemble::advance(std::uint64_t sweeps, double until) {
  while (sweeps > 0) {
    const double seconds =
        std::clamp(context_.seconds_left() / rounds_in_time_left, 0.002, longest_round);
    const auto ranks = static_cast<double>(std::min(context_.executor().ranks(), groups_.size()));
    const std::uint64_t round = std::min(
        sweeps, static_cast<std::uint64_t>(1 + seconds * ranks * work_per_second / sweep_work()));
    update_groups([&](std::size_t group, std::size_t worker) {
      make_sweeps(group, round, scratch_[worker]);
    });
    sweeps_ += round;
    length_ += round;
    sweeps -= round;
    if (sweeps > 0 && (context_.must_stop() || context_.elapsed() > until)) return false;
  }
  return true;
}

void Ensemble::make_sweeps(std::size_t group, std::uint64_t sweeps, Lanes<float>& scratch) {
  scratch.resize(sampler_.traits().scratch_entries * chunk_lanes);
  Chains& chains = groups_[group];
  for (; sweeps > 0; --sweeps) {
    sampler_.sweep(chains, scratch.data());
    ++chains.sweeps;
    counts_[group].add(chains.columns);
    numbers_.add(group, chains.numbers, chains.weights);
    if (!sampler_.schema().joint) continue;
    alignas(chunk_lanes) std::int32_t entries[chunk_lanes];
    compute_offsets(joint_, chains.columns, entries);
    counts_[group].add_extra(entries);
  }
}

void Ensemble::tune() {
  update_groups([&](std::size_t group, std::size_t) { sampler_.tune(groups_[group]); });
}

void Ensemble::settle() {
  update_groups([&](std::size_t group, std::size_t) { sampler_.settle(groups_[group]); });
}

bool Ensemble::revise() {
  if (revisions_ == max_revisions || !sampler_.is_unfit(reports_)) return false;
  ++revisions_;
  update_groups([&](std::size_t group, std::size_t) { sampler_.revise(groups_[group]); });
  return true;
}

bool Ensemble::warm() const {
  return std::all_of(reports_.begin(), reports_.end(),
                     [](const ChainReport& group) { return group.warm; });
}

void Ensemble::clear_counts() {
  spread(
      context_.executor(), groups_.size(),
      [&](std::size_t group, std::size_t) { counts_[group].clear(); },
      [&](std::size_t group, auto& archive) { archive(groups_[group].numbers); });
  std::vector<const LaneMatrix*> current;
  current.reserve(groups_.size());
  for (const Chains& group : groups_) current.push_back(&group.numbers);
  numbers_.restart(current);
  length_ = 0;
}

ChainMoments Ensemble::moments() {
  const std::vector<double> zeros(cells_.back() + sampler_.schema().joint_cells());
  ChainMoments moments{.chains = chains_, .length = length_, .sums = zeros, .squares = zeros};
  std::vector<ChainMoments> parts(groups_.size(), moments);
  const auto sum_group = [&](std::size_t group, std::size_t) {
    counts_[group].sum_moments(std::min(chunk_lanes, chains_ - group * chunk_lanes),
                               parts[group].sums.data(), parts[group].squares.data());
    for (std::size_t lane = 0; group == 0 && lane < first_chains_.size(); ++lane) {
      sampler_.layout().read(groups_[0].columns, lane, first_chains_[lane]);
    }
  };
  spread(context_.executor(), groups_.size(), sum_group, [&](std::size_t group, auto& archive) {
    archive(parts[group].sums, parts[group].squares, numbers_.chunk(group));
    if (group == 0) archive(first_chains_);
  });
  for (const ChainMoments& part : parts) {
    for (std::size_t cell = 0; cell < zeros.size(); ++cell) {
      moments.sums[cell] += part.sums[cell];
      moments.squares[cell] += part.squares[cell];
    }
  }
  return moments;
}

}  // namespace posteriori::detail
