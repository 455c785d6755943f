// The bootstrap filter (Gordon, Salmond and Smith, 1993) and its Rao-Blackwellised form (Doucet, de
// Freitas, Murphy and Russell, 2000). The particles run as independent replicates, which gives
// error bars.

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "inference/filtering/replicates.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

constexpr std::uint64_t default_particles = 100'000;
constexpr std::uint64_t default_kalman_particles = 20'000;
/// Below this much work in a step, waking other threads costs more than it saves.
constexpr double min_shared_work = 5e4;
constexpr std::size_t max_cached_programs = 256;

/// Few enough for each to be nearly unbiased, and enough to tell the error from.
std::size_t count_replicates(std::uint64_t particles) {
  return particles < 8192 ? 8 : std::clamp<std::uint64_t>(particles / 16384, 16, 64);
}

class ParticleFilter final : public FilterAlgorithm {
 public:
  ParticleFilter(const FilterProblem& problem, std::vector<bool> linear, bool must_be_exact,
                 std::string_view exact_name, const Context& context)
      : problem_(problem),
        context_(context),
        must_be_exact_(must_be_exact),
        exact_name_(exact_name),
        has_kalman_(std::count(linear.begin(), linear.end(), true) > 0),
        layout_(problem, std::move(linear)),
        particles_(context.budget.samples.value_or(has_kalman_ ? default_kalman_particles
                                                               : default_particles)),
        single_(layout_, 1, Random(context.seed, Purpose::pilot, 0)),
        pooling_(problem, layout_, count_replicates(particles_)) {}

  FilteredStep step(Readings readings) override {
    const StepProgram& program = program_for(readings);
    for (const Question::Setting& reading : readings)
      are_readings_discrete_ &= !problem_.steps[reading.variable].is_numeric();
    if (replicates_.empty() && program.drawn()) spread(*program.drawn());
    FilteredStep made =
        replicates_.empty() ? exact_step(program, readings) : sampled_step(program, readings);
    if (std::exchange(is_first_, false)) forget_programs();
    return made;
  }

  [[nodiscard]] std::string_view method() const override {
    if (replicates_.empty()) return exact_name_;
    return has_kalman_ ? "rao-blackwell" : "bootstrap";
  }

  [[nodiscard]] std::uint64_t particles() const override {
    return replicates_.empty() ? 0 : particles_;
  }

 private:
  const StepProgram& program_for(Readings readings) {
    pattern_.clear();
    for (const Question::Setting& reading : readings) pattern_.push_back(reading.variable);
    if (programs_.size() > max_cached_programs) forget_programs();
    return programs_.try_emplace(pattern_, problem_, layout_, is_first_, readings).first->second;
  }

  void forget_programs() {
    programs_.clear();
    tail_programs_.clear();
  }

  TailDraws tail_draws(Readings readings) {
    const std::vector<std::size_t> rows = pooling_.number_rows();
    if (rows.empty()) return {};
    const auto entry =
        tail_programs_.try_emplace(pattern_, problem_, layout_, is_first_, readings, true);
    return replicates_.front().tail_draws(entry.first->second, rows);
  }

  void spread(std::size_t drawn) {
    if (must_be_exact_) {
      throw MethodError(fmt::format(
          "{} is not observed, so one Kalman filter is not exact; 'rao-blackwell' or 'bootstrap' "
          "can serve",
          quote(problem_.steps[drawn].name)));
    }
    const std::size_t replicates = count_replicates(particles_);
    if (particles_ < replicates) {
      throw InputError(fmt::format("error bars need at least {} particles", replicates));
    }
    const double bytes = static_cast<double>(particles_) * sizeof(double) *
                         static_cast<double>(2 * layout_.rows + 2);
    if (bytes > static_cast<double>(context_.budget.memory)) {
      throw LimitError(fmt::format("{} particles need {:.0f} MB; ask for fewer, or raise `memory`",
                                   particles_, bytes / 1e6));
    }
    replicates_.reserve(replicates);
    for (std::size_t i = 0; i < replicates; ++i) {
      const std::size_t size = particles_ / replicates + (i < particles_ % replicates ? 1 : 0);
      replicates_.emplace_back(layout_, size, Random(context_.seed, Purpose::draws, i));
      replicates_.back().spread_from(single_);
    }
  }

  FilteredStep exact_step(const StepProgram& program, Readings readings) {
    single_.try_step(program, readings);
    if (!single_.is_alive()) throw_impossible();
    FilteredStep made = pooling_.read_exactly(single_);
    single_.accept_step();
    return made;
  }

  template <class Job>
  void for_each_replicate(const StepProgram& program, const Job& job) {
    if ((program.work() + 2) * static_cast<double>(particles_) < min_shared_work) {
      for (std::size_t i = 0; i < replicates_.size(); ++i) job(i);
    } else {
      context_.executor().for_each(replicates_.size(), [&](std::size_t i, std::size_t) { job(i); });
    }
  }

  FilteredStep sampled_step(const StepProgram& program, Readings readings) {
    for_each_replicate(program, [&](std::size_t i) { replicates_[i].try_step(program, readings); });
    const std::size_t died = revive();
    pooling_.prepare(replicates_.front());
    const TailDraws tails = tail_draws(readings);
    // Page's cumulative sum (1954). A path that no particle took would need this much in its
    // favour.
    constexpr double alarming_surprise = 20;
    const double surprise = program.drawn() ? replicates_.front().surprise(program) : 0;
    for_each_replicate(program, [&](std::size_t i) { pooling_.measure(i, replicates_[i]); });
    // Pooling may throw, so the step is accepted only after it.
    FilteredStep made = pooling_.pool(tails);
    for_each_replicate(program, [&](std::size_t i) { replicates_[i].accept_step(); });
    surprise_ = std::clamp(surprise_ + surprise, 0.0, 1.5 * alarming_surprise);
    if (surprise_ > alarming_surprise && !made.collapse) {
      made.collapse = "none of them explains the latest readings";
    }
    // Discrete readings have a probability.
    for (double* value :
         {&made.log_evidence.value, &made.log_evidence.low, &made.log_evidence.high}) {
      if (are_readings_discrete_) *value = std::min(*value, 0.0);
    }
    if (died > 0) {
      made.collapse = fmt::format("{} of {} replicates lost them all", died, replicates_.size());
    }
    return made;
  }

  /// Returns how many replicates had died.
  std::size_t revive() {
    std::vector<const ParticleSet*> living;
    for (const ParticleSet& particles : replicates_) {
      if (particles.is_alive()) living.push_back(&particles);
    }
    if (living.empty()) {
      throw EvidenceError(
          fmt::format(
              "no draw of {} particles agrees with the readings, which may be impossible or "
              "only very unlikely; try more particles",
              particles_),
          false);
    }
    std::size_t died = 0;
    for (ParticleSet& particles : replicates_) {
      if (!particles.is_alive()) particles.replace_with(*living[died++ % living.size()]);
    }
    return died;
  }

  const FilterProblem& problem_;
  const Context& context_;
  bool must_be_exact_;
  std::string_view exact_name_;
  bool has_kalman_;
  ParticleLayout layout_;
  std::uint64_t particles_;
  ParticleSet single_;
  std::vector<ParticleSet> replicates_;  ///< Empty until something is drawn.
  ReplicatePool pooling_;
  bool is_first_ = true;
  bool are_readings_discrete_ = true;
  double surprise_ = 0;
  std::vector<Var> pattern_;
  std::map<std::vector<Var>, StepProgram> programs_;  ///< By which variables have readings.
  std::map<std::vector<Var>, StepProgram> tail_programs_;
};

}  // namespace

std::unique_ptr<FilterAlgorithm> particle_filter(const FilterProblem& problem,
                                                 std::vector<bool> linear, bool must_be_exact,
                                                 std::string_view exact_name,
                                                 const Context& context) {
  return std::make_unique<ParticleFilter>(problem, std::move(linear), must_be_exact, exact_name,
                                          context);
}

}  // namespace posteriori::detail
