// Markov chains on a lattice: Gibbs sweeps by colour, and cluster moves between them.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inference/lattice/site_counts.hpp"
#include "inference/mcmc/cluster_move.hpp"
#include "inference/solver.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Fewer would leave the error bars too few degrees of freedom, and each pays for a burn-in.
constexpr std::size_t usual_lattice_chains = 8;
constexpr std::uint64_t first_burn_in = 24;
constexpr std::uint64_t first_check = 64;

enum class Clusters : std::uint8_t { never, always, if_frozen };

/// Some start in one state throughout, the likeliest states first, so that a field with several
/// phases shows them. The others start from each site's own best state, and at random.
std::vector<Sweeper> dispersed_chains(const Lattice& lattice, const Stencil& stencil,
                                      std::size_t count, const Context& context) {
  const std::size_t states = lattice.states.size();
  std::vector<double> totals(states);
  for (std::size_t first = 0; first < lattice.unary->values.size(); first += states) {
    for (std::size_t state = 0; state < states; ++state)
      totals[state] += std::max(lattice.unary->values[first + state], -1e3);
  }
  std::vector<std::size_t> order(states);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t state) { return totals[state]; });
  const std::size_t uniform = std::min(states, count - count / 4);
  std::vector<Sweeper> chains;
  for (std::size_t number = 0; number < count; ++number) {
    ScalarRandom random(context.seed, Purpose::starts, number);
    const auto choose = [&] { return number < uniform ? order[number] : random.below(states); };
    chains.emplace_back(stencil, number == uniform ? stencil.own_best() : stencil.picture(choose),
                        context, number);
  }
  return chains;
}

class LatticeRun {
 public:
  LatticeRun(const LatticeProblem& problem, const Context& context)
      : problem_(problem), context_(context), stencil_(problem.lattice, Stencil::Aim::draw) {
    const std::size_t count = context.options().chains.value_or(usual_lattice_chains);
    const auto bytes = static_cast<double>(stencil_.places()) * static_cast<double>(count) * 5 *
                       static_cast<double>(problem.lattice.states.size() - 1);
    if (bytes > static_cast<double>(context.budget.memory))
      throw LimitError(
          fmt::format("the counts of {} need {:.0f} MB; raise `memory`, or lower `chains`",
                      count_of(count, "chain"), bytes / (1 << 20)));
    chains_ = dispersed_chains(problem.lattice, stencil_, count, context);
    counts_.assign(count, SiteCounts(stencil_, problem));
  }

  LatticePosterior run(Clusters policy) {
    if (policy == Clusters::always) start_cluster_moves();
    const Budget& budget = context_.budget;
    const std::uint64_t longest =
        budget.samples
            ? std::min((*budget.samples - 1) / chains_.size() + 1, SiteCounts::max_length)
            : SiteCounts::max_length;
    burn_in_ = advance(context_.options().burn_in.value_or(first_burn_in), false,
                       with_share_of_time(context_, 0.4));
    // With nothing to decide on the way, there is no need to look.
    const bool is_fixed =
        context_.options().burn_in && !budget.precision && policy != Clusters::if_frozen;
    for (std::uint64_t next = is_fixed ? longest : first_check;;
         next = std::max(2 * length_, first_check)) {
      length_ += advance(std::min(next, longest) - length_, true, context_);
      const SiteEstimates found(problem_, stencil_, counts_, length_, burn_in_);
      std::optional<Stopped> stopped = context_.must_stop();
      if (!stopped && should_start_again(found, policy, longest)) continue;
      if (!stopped && length_ == longest) stopped = Stopped::samples;
      if (!stopped && budget.precision && found.chains_agree() &&
          found.half_width(budget) <= *budget.precision)
        stopped = Stopped::precision;
      if (!stopped && !budget.samples && !budget.deadline && !found.chains_agree() &&
          work() * static_cast<double>(length_) > patience)
        stopped = Stopped::done;
      if (stopped) return conclude(found, *stopped);
    }
  }

 private:
  /// Of one sweep of them all.
  [[nodiscard]] double work() const {
    return static_cast<double>(chains_.size()) *
           (stencil_.work() + (clusters_ ? clusters_->work() : 0));
  }

  void start_cluster_moves() {
    clusters_.emplace(PairwiseField(problem_.lattice));
    for (std::size_t number = 0; number < chains_.size(); ++number)
      streams_.emplace_back(context_.seed, Purpose::draws, number);
  }

  /// If so, it has discarded the sweeps so far.
  bool should_start_again(const SiteEstimates& found, Clusters& policy, std::uint64_t longest) {
    // A chain that merely mixes slowly has forgotten most of its start by then.
    constexpr double frozen_time = 100;
    const bool is_frozen =
        length_ >= first_check &&
        found.autocorrelation_time() > std::min(frozen_time, 0.7 * static_cast<double>(length_)) &&
        !found.chains_agree();
    const bool switches = is_frozen &&
                          std::exchange(policy, Clusters::never) == Clusters::if_frozen &&
                          is_attractive(problem_.lattice);
    if (switches) start_cluster_moves();
    const double more_seconds = 2 * (context_.elapsed() - began_);
    const bool remembers =
        !context_.options().burn_in &&
        static_cast<double>(burn_in_) < 2 * found.autocorrelation_time() && burn_in_ < longest &&
        (!context_.budget.deadline_given || context_.seconds_left() > more_seconds) &&
        work() * static_cast<double>(burn_in_) < patience / 8;
    if (!switches && !remembers) return false;
    burn_in_ += std::exchange(length_, 0);
    if (switches) burn_in_ = advance(first_burn_in, false, with_share_of_time(context_, 0.4));
    for (SiteCounts& counts : counts_) counts.clear();
    began_ = context_.elapsed();
    return true;
  }

  void move_clusters(const ClusterMove& move, std::size_t number, ClusterMove::Memory& memory) {
    Stencil::Picture& picture = chains_[number].picture;
    std::vector<State> assignment = stencil_.assignment_of(picture);
    move.move(assignment, memory, streams_[number]);
    stencil_.for_each_site([&](std::size_t site, std::size_t place) {
      picture[place] = static_cast<std::uint8_t>(assignment[site]);
    });
  }

  void count_quantities(const Stencil::Picture& picture, SiteCounts& counts,
                        std::vector<double>& values) const {
    for (std::size_t i = 0; i < problem_.quantities.size(); ++i) {
      problem_.quantities[i].program.compute(
          values, [&](std::size_t site) { return picture[stencil_.place_of(site)]; });
      if (std::isnan(counts.origins[i])) counts.origins[i] = values.back();
      counts.sums[i] += values.back() - counts.origins[i];
      counts.squares[i] += std::pow(values.back() - counts.origins[i], 2);
    }
  }

  void sweep_chain(std::size_t number, std::uint64_t sweeps, bool keeps) {
    ClusterMove::Memory memory;
    std::vector<double> values;
    for (std::uint64_t sweep = 0; sweep < sweeps; ++sweep) {
      if (clusters_) move_clusters(*clusters_, number, memory);
      chains_[number].draw(keeps ? counts_[number].recent.data() : nullptr);
      if (keeps) count_quantities(chains_[number].picture, counts_[number], values);
    }
  }

  /// Returns how many sweeps each chain made, which is at least one if they are kept.
  std::uint64_t advance(std::uint64_t sweeps, bool keeps, const Context& stage) {
    // Each chain makes a stretch of sweeps at a time, so that its counts stay in the cache.
    constexpr double work_in_stretch = 8e7;
    const auto stretch = static_cast<std::uint64_t>(
        std::clamp<double>(work_in_stretch / work(), 1, SiteCounts::max_recent));
    std::uint64_t done = 0;
    for (std::uint64_t recent = 0;
         done < sweeps && ((keeps && length_ + done == 0) || !stage.must_stop());) {
      const std::uint64_t count = std::min(stretch, sweeps - done);
      const bool adds = keeps && recent + count > SiteCounts::max_recent;
      const auto job = [&](std::size_t number, std::size_t /*worker*/) {
        if (adds) counts_[number].add_recent();
        sweep_chain(number, count, keeps);
      };
      // With more threads than chains, they share each chain's bands instead.
      const bool by_chain = chains_.size() >= context_.executor().workers() || clusters_;
      if (by_chain) context_.executor().for_each(chains_.size(), job);
      for (std::size_t number = 0; !by_chain && number < chains_.size(); ++number) job(number, 0);
      recent = (adds ? 0 : recent) + count;
      done += count;
      context_.report({.stage = keeps ? "sampling" : "warming up",
                       .samples = keeps ? (length_ + done) * chains_.size() : 0});
    }
    if (keeps)
      context_.executor().for_each(counts_.size(), [&](std::size_t number, std::size_t /*worker*/) {
        counts_[number].add_recent();
      });
    return done;
  }

  /// A chain that has reached a possible state stays among them.
  void check_zeros(Summary& summary) const {
    const Lattice& lattice = problem_.lattice;
    if (std::ranges::none_of(lattice.bonds, [](const Lattice::Bond& bond) {
          return std::ranges::min(bond.logs) == -HUGE_VAL;
        }))
      return;
    const auto is_impossible = [&](const Sweeper& chain) {
      return lattice.log_weight(stencil_.assignment_of(chain.picture)) == -HUGE_VAL;
    };
    if (std::ranges::all_of(chains_, is_impossible))
      throw EvidenceError("no chain found a state that the zeros allow; try `method=blocked-gibbs`",
                          false);
    if (std::ranges::any_of(chains_, is_impossible))
      mark_unreliable(summary, "chains-locked", "zeros kept some chains from any possible state",
                      "try `method=blocked-gibbs`");
  }

  [[nodiscard]] LatticePosterior conclude(const SiteEstimates& found, Stopped stopped) const {
    LatticePosterior posterior = found.posterior(
        clusters_ || found.autocorrelation_time() < static_cast<double>(length_) / 2
            ? "try a longer run"
            : "try a longer run or, if the couplings are attractive, `method=swendsen-wang`");
    Summary& summary = posterior.summary;
    check_zeros(summary);
    summary.method = clusters_ ? "swendsen-wang" : "gibbs";
    summary.stopped = stopped;
    summary.explanation = {fmt::format(
        "The field is a lattice of {} in {}, and the sites of one colour are redrawn at once.",
        count_of(problem_.lattice.sites(), "site"), count_of(stencil_.colours(), "colour"))};
    if (clusters_)
      summary.explanation.emplace_back(
          "Between those sweeps, whole clusters of sites change their state.");
    return posterior;
  }

  const LatticeProblem& problem_;
  const Context& context_;
  Stencil stencil_;
  std::vector<Sweeper> chains_;
  std::vector<SiteCounts> counts_;
  std::optional<ClusterMove> clusters_;
  std::vector<ScalarRandom> streams_;  ///< For the clusters.
  std::uint64_t burn_in_ = 0;
  std::uint64_t length_ = 0;
  double began_ = 0;  ///< When the kept sweeps began.
};

}  // namespace

bool is_attractive(const Lattice& lattice) {
  return ClusterMove(PairwiseField(lattice)).is_whole();
}

LatticePosterior lattice_gibbs(const LatticeProblem& problem, const Context& context) {
  return LatticeRun(problem, context).run(Clusters::never);
}

LatticePosterior lattice_clusters(const LatticeProblem& problem, const Context& context) {
  return LatticeRun(problem, context).run(Clusters::always);
}

LatticePosterior lattice_auto(const LatticeProblem& problem, const Context& context) {
  return LatticeRun(problem, context).run(Clusters::if_frozen);
}

}  // namespace posteriori::detail
