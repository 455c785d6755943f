#include "inference/hierarchical/sampler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "compile/joint/pointwise.hpp"
#include "compile/joint/sufficient_statistics.hpp"
#include "inference/diagnostics/branches.hpp"
#include "inference/estimate/number_estimate.hpp"
#include "inference/hierarchical/predictive_scores.hpp"
#include "inference/hierarchical/readout.hpp"
#include "inference/hierarchical/requirements.hpp"
#include "inference/hierarchical/watched.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Enough to show a disagreement. More would each pay for a warm-up.
constexpr std::size_t usual_chains = 4;
/// Sweeps of each chain before the first verdict.
constexpr std::uint64_t first_length = 100;
/// A run is tuned again at most so often, each time after twice as many sweeps.
constexpr int max_tunings = 6;
/// The values of an unbounded count that are summed over, at the first try and at each later one.
constexpr std::array<std::size_t, 4> count_windows{32, 96, 400, 1'000'000};
/// How many draws, over all numbers, are sorted for quantiles and ranks: about a second's work.
constexpr std::size_t max_sorted = 8'000'000;

/// One run on a density that has been rewritten.
class ChainRun {
 public:
  ChainRun(JointDensity& density, SummedUnknowns* summed, const ChainQuestion& question,
           const Context& context)
      : density_(density),
        summed_(summed),
        question_(question),
        context_(context),
        sweep_(density, question.moves),
        chains_(sweep_, context.options().chains.value_or(usual_chains), context),
        watched_(choose_watched(density, question)),
        readout_(density, summed, traced_terms()),
        at_cuts_(density, summed,
                 summed != nullptr ? summed->losses_at_cuts() : std::vector<Term>()),
        traces_(readout_.size(), chains_.all().size(),
                std::min<std::uint64_t>(context.budget.memory / 16, 1U << 26U)),
        memories_(chains_.all().size(), readout_.make_memory()) {
    // The log density goes between the watched terms and the pointwise ones.
    watched_.push_back({{}, "the log density"});
  }

  /// Nothing if a count's tail was cut off too soon.
  std::optional<ChainEstimates> run() {
    if (cuts_off_mass()) return std::nullopt;
    chains_.warm_up();
    const std::optional<Stopped> stopped = estimate();
    if (!stopped) return std::nullopt;
    ChainEstimates answer;
    answer.summary.stopped = *stopped;
    if (question_.receive) send_draws(answer.summary);
    conclude(answer);
    return answer;
  }

 private:
  [[nodiscard]] std::vector<Term> traced_terms() const {
    std::vector<Term> terms;
    for (const TracedNumber& one : watched_) terms.push_back(one.term);
    terms.push_back(density_.graph.constant(0));
    for (const JointDensity::Factor& factor : question_.pointwise)
      terms.push_back(factor.log_density);
    return terms;
  }

  void record(std::size_t number, Chain& chain) {
    const std::span<double> row = traces_.next_row(number);
    if (row.empty()) return;
    readout_.read(chain.state, memories_[number], chain.random, row);
    row[watched_.size() - 1] = chain.log_density;
    chain.counts.work += readout_.work();
  }

  [[nodiscard]] bool cuts_off_mass() const {
    if (at_cuts_.size() == 0) return false;
    Readout::Memory memory = at_cuts_.make_memory();
    Random random(context_.seed, Purpose::checks, 0);
    Vector chances(at_cuts_.size());
    double total = 0;
    const std::vector<Vector> states = chains_.recent_states();
    for (const Vector& state : states) {
      at_cuts_.read(state, memory, random, chances);
      total += std::ranges::max(chances);
    }
    return !(total <= static_cast<double>(states.size()));
  }

  /// Whether to discard the draws so far, and tune to them.
  [[nodiscard]] bool should_tune(const Verdict& verdict, double growth) const {
    const std::uint64_t length = chains_.all().front().counts.sweeps;
    if (tunings_ == max_tunings || context_.options().burn_in || length < first_length << tunings_)
      return false;
    if (chains_.is_independent()) return false;
    if (context_.seconds_left() < 2 * (context_.elapsed() - began_)) return false;
    const Chain::Counts counts = chains_.totals();
    // Short chains that mix well often disagree by chance.
    const bool is_slow = verdict.slowest_ess() < 0.2 * static_cast<double>(counts.sweeps);
    if (verdict.diverges() || (!verdict.chains_agree() && is_slow)) return true;
    // It pays while most of the work lies ahead, unless the draws are already nearly independent.
    constexpr double good_gradients_per_draw = 30;
    return sweep_.smooth && growth > 5 && (is_slow || sweep_.uses_nuts()) &&
           counts.work >
               good_gradients_per_draw * (sweep_.smooth->work() + 100) * verdict.least_ess();
  }

  /// How many sweeps the budget allows each chain. Draws that are sent are not among them.
  [[nodiscard]] std::uint64_t max_length() const {
    const std::uint64_t chains = chains_.all().size();
    if (question_.receive) return 10 * first_length;
    return context_.budget.samples ? (*context_.budget.samples + chains - 1) / chains : UINT64_MAX;
  }

  /// By what factor the run must grow to reach its precision, or else its other limits.
  [[nodiscard]] double growth_needed(const Verdict& verdict) const {
    const auto length = static_cast<double>(chains_.all().front().counts.sweeps);
    if (question_.receive) return verdict.shortfall();
    if (!context_.budget.precision) return static_cast<double>(max_length()) / length;
    return std::max(std::pow(verdict.half_width() / *context_.budget.precision, 2),
                    verdict.shortfall());
  }

  std::optional<Stopped> estimate() {
    const auto visit = [this](std::size_t number, Chain& chain) { record(number, chain); };
    const Budget& budget = context_.budget;
    began_ = context_.elapsed();
    for (std::uint64_t next = first_length, length = 0;;) {
      next = std::min(next, max_length());
      chains_.run(next - length, visit);
      if (const std::optional<Stopped> stopped = context_.must_stop())
        return cuts_off_mass() && *stopped != Stopped::interrupted &&
                       traces_.length() > first_length
                   ? std::nullopt
                   : stopped;
      if (cuts_off_mass()) return std::nullopt;
      length = next;
      const Verdict verdict(traces_, watched_, chains_, context_);
      const double growth = growth_needed(verdict);
      if (should_tune(verdict, growth) && length < max_length()) {
        chains_.tune_again(verdict.diverges());
        traces_.clear();
        began_ = context_.elapsed();
        length = 0;
        next = first_length << ++tunings_;
        continue;
      }
      if (length == max_length()) return Stopped::samples;
      if (growth <= 1 && verdict.is_settled()) return Stopped::precision;
      const double work = chains_.totals().work;
      if (budget.patience && work > *budget.patience && !verdict.chains_agree())
        return Stopped::samples;
      if (!budget.samples && !budget.deadline && work > 3 * patience && !verdict.is_settled())
        return Stopped::done;
      if (length <= (4 * first_length) << tunings_) chains_.correct_step();
      context_.report(
          {.stage = "sampling",
           .fraction = std::min(
               std::max(1 / growth, context_.wall_seconds() / budget.deadline.value_or(HUGE_VAL)),
               1.0),
           .samples = length * chains_.all().size(),
           .precision = verdict.half_width()});
      next = static_cast<std::uint64_t>(static_cast<double>(length) *
                                        (growth <= 1 ? 1.5 : std::clamp(growth, 1.08, 2.0)));
    }
  }

  void send_draws(Summary& summary) {
    std::vector<Term> terms;
    for (const ChainQuestion::Number& number : question_.numbers) terms.push_back(number.term);
    const Readout all(density_, summed_, terms);
    const std::size_t count = chains_.all().size();
    std::vector<Readout::Memory> memories(count, all.make_memory());
    std::vector<Vector> rows(count);
    const auto visit = [&](std::size_t number, Chain& chain) {
      rows[number].resize(rows[number].size() + all.size());
      all.read(chain.state, memories[number], chain.random,
               std::span(rows[number]).last(all.size()));
      record(number, chain);
    };
    const std::uint64_t wanted = context_.budget.samples.value();
    const std::uint64_t at_once = std::clamp<std::uint64_t>((1U << 18U) / all.size(), 1, 4096);
    summary.stopped = Stopped::samples;
    while (summary.samples < wanted && summary.stopped == Stopped::samples) {
      const std::uint64_t left = wanted - summary.samples;
      chains_.run(std::min(at_once, (left + count - 1) / count), visit);
      const std::uint64_t total =
          std::min<std::uint64_t>(left, rows.front().size() / all.size() * count);
      Vector batch;
      for (std::size_t row = 0; row < total; ++row)
        std::ranges::copy(
            std::span(rows[row % count]).subspan(row / count * all.size(), all.size()),
            std::back_inserter(batch));
      for (Vector& own : rows) own.clear();
      summary.samples += total;
      if (total > 0 && !question_.receive(count, batch)) summary.stopped = Stopped::interrupted;
      if (summary.samples < wanted)
        summary.stopped = context_.must_stop().value_or(summary.stopped);
    }
  }

  void check_branches(Summary& summary) const {
    std::vector<Term> terms;
    std::vector<std::size_t> traced;
    for (std::size_t i = 0; watched_[i].is_reported; ++i) {
      if (watched_[i].is_probability) continue;
      terms.push_back(watched_[i].term);
      traced.push_back(i);
    }
    const std::vector<double> jumps = untaken_jumps(terms, [&](std::span<const Term> own) {
      return Readout(density_, summed_, own).read_all(chains_.recent_states(), context_.seed);
    });
    for (std::size_t i = 0; i < jumps.size() && summary.status == Status::estimated; ++i) {
      if (jumps[i] == 0) continue;
      const auto [low, high] = std::ranges::minmax(traces_.of(traced[i]));
      check_jump(watched_[traced[i]].name, jumps[i], high - low, summary);
    }
  }

  void summarize_numbers(const Verdict& verdict, ChainEstimates& answer) const {
    const auto count =
        static_cast<std::size_t>(std::ranges::count(watched_, true, &TracedNumber::is_reported));
    const TraceSummary summary(
        traces_,
        std::clamp<std::size_t>(max_sorted / (count + 1), 1000, 400'000) / traces_.chains() + 1);
    std::vector<Distribution> numbers(count);
    context_.executor().for_each(count, [&](std::size_t i, std::size_t /*worker*/) {
      constexpr std::size_t traced_draws = 200;
      numbers[i] = summary.distribution(i);
      const Vector draws = context_.options().history ? traces_.of(i, traced_draws) : Vector();
      for (auto first = draws.begin(); first != draws.end();
           first += std::ssize(numbers[i].traces.back()))
        numbers[i].traces.emplace_back(
            first, first + static_cast<std::ptrdiff_t>(draws.size() / traces_.chains()));
    });
    verdict.conclude(numbers, answer.summary);
    if (question_.receive) return;
    auto next = numbers.begin();
    for (const ChainQuestion::Number& number : question_.numbers)
      answer.numbers.push_back(number.term.constant()
                                   ? normal_distribution(*number.term.constant(), 0)
                                   : std::move(*next++));
  }

  void conclude(ChainEstimates& answer) {
    Summary& summary = answer.summary;
    if (traces_.length() == 0) {
      // The run ended in its warm-up, so all that it has is where the chains are.
      traces_.clear();
      for (std::size_t i = 0; i < chains_.all().size(); ++i) record(i, chains_[i]);
    }
    const Chain::Counts counts = chains_.totals();
    summarize_numbers(Verdict(traces_, watched_, chains_, context_), answer);
    summary.method = sweep_.uses_nuts() ? "hmc" : chains_.is_independent() ? "forward" : "gibbs";
    if (!question_.receive)
      summary.samples = std::max<std::uint64_t>(counts.sweeps, chains_.all().size());
    if (sweep_.uses_nuts() && counts.sweeps > 0) {
      summary.diagnostics.divergences = counts.divergences;
      summary.diagnostics.acceptance = counts.acceptance / static_cast<double>(counts.sweeps);
    }
    if (!question_.pointwise.empty())
      answer.scores = score_predictions(traces_, watched_.size(), density_, question_.pointwise,
                                        context_.executor(), summary.warnings);
    if (context_.options().history && question_.replicate) {
      // From the states that the chains remember, so that the run itself is the same either way.
      const Readout replicates(density_, summed_, question_.replicate(answer.predictive_intervals));
      set_predictive_intervals(replicates, chains_.recent_states(), context_.seed,
                               answer.predictive_intervals);
    }
    if (const std::size_t modes = chains_.tuning().modes.size(); modes > 1)
      density_.notes.push_back(
          fmt::format("A search found {} modes, and the chains jump between them.", modes));
    if (summary.status == Status::estimated && summary.stopped != Stopped::interrupted) {
      check_branches(summary);
      check_forward_requirements(density_, summed_, chains_, context_.seed, summary);
    }
    check_requirements(density_, chains_, summary);
    summary.warnings.insert(summary.warnings.end(), density_.warnings.begin(),
                            density_.warnings.end());
    summary.explanation = density_.notes;
    sweep_.explain(summary.explanation);
    if ((answer.is_independent = chains_.is_independent()))
      return summary.explanation.push_back("The draws are independent.");
    summary.explanation.push_back(
        fmt::format("Each of {} discarded {}{}.", count_of(chains_.all().size(), "chain"),
                    count_of(chains_.discarded(), "sweep"),
                    chains_.restarted() == 0 ? ""
                                             : fmt::format(", and a stranded one was restarted {}",
                                                           count_of(chains_.restarted(), "time"))));
  }

  JointDensity& density_;
  SummedUnknowns* summed_;
  const ChainQuestion& question_;
  const Context& context_;
  Sweep sweep_;
  ChainSet chains_;
  std::vector<TracedNumber> watched_;
  Readout readout_;
  Readout at_cuts_;
  Traces traces_;
  std::vector<Readout::Memory> memories_;
  int tunings_ = 0;
  double began_ = 0;  ///< When the kept draws began.
};

}  // namespace

ChainEstimates run_chains(JointDensity density, ChainQuestion question, const Context& context) {
  const auto is_constant = [](const ChainQuestion::Number& number) {
    return number.term.constant().has_value();
  };
  if (density.unknowns.empty() && !question.receive && question.pointwise.empty() &&
      std::ranges::all_of(question.numbers, is_constant)) {
    ChainEstimates answer{{.summary = {.method = "exact"}}};
    for (const ChainQuestion::Number& number : question.numbers)
      answer.numbers.push_back(normal_distribution(*number.term.constant(), 0));
    return answer;
  }
  sum_out_of_pointwise(density, question.pointwise);
  merge_normal_rows(density);
  if (question.moves == ChainMoves::one_at_a_time)
    return ChainRun(density, nullptr, question, context).run().value();
  for (std::size_t attempt = 0;; ++attempt) {
    JointDensity rewritten = density;
    SummedUnknowns summed(rewritten, count_windows.at(attempt));
    if (summed.is_cut_too_soon()) continue;
    ChainQuestion own = question;
    std::vector<Term> terms;
    for (const ChainQuestion::Number& number : own.numbers) terms.push_back(number.term);
    summed.fix_known(terms);
    for (std::size_t i = 0; i < terms.size(); ++i) own.numbers[i].term = terms[i];
    if (auto answer = ChainRun(rewritten, &summed, own, context).run()) return std::move(*answer);
  }
}

}  // namespace posteriori::detail
