#include <algorithm>
#include <cmath>
#include <utility>

#include "compile/tabulation.hpp"
#include "inference/select/registry.hpp"
#include "model/model_data.hpp"
#include "posteriori/inference.hpp"
#include "support/context.hpp"
#include "support/option_table.hpp"

namespace posteriori {
namespace detail {
namespace {

constexpr double trial_precision = 0.001;
constexpr double trial_precision_of_numbers = 0.01;
constexpr double seconds_for_a_trial = 1;
/// For the exact answer, by which the others are judged, and for a limit that may never be reached.
constexpr double seconds_for_a_long_trial = 10;
constexpr std::uint64_t restarts_for_a_trial = 1024;

/// A library user's backend counts as a sampler.
struct Contender {
  std::string name;
  MethodKind kind = MethodKind::direct;
};

std::vector<Contender> contenders(const Model& model, bool numeric, const Options& options) {
  std::vector<Contender> all;
  for (const Method& method : registry()) {
    if (!method.serves(Task::query, numeric) || (model.is_field() && !method.fields) ||
        is_hidden(method, options))
      continue;
    all.insert(method.kind == MethodKind::exact ? all.begin() : all.end(),
               {std::string(method.name), method.kind});
  }
  for (const Backend& own : options.backends) {
    if (!numeric && (model.is_field() ? own.fields : own.networks)) all.push_back({own.name});
  }
  return all;
}

Options trial_options(Options options, const Contender& method, bool numeric) {
  options.method = method.name;
  if (options.time) return options;
  const bool limited = options.samples || options.precision;
  options.time =
      limited || method.kind == MethodKind::exact ? seconds_for_a_long_trial : seconds_for_a_trial;
  if (!limited) options.precision = numeric ? trial_precision_of_numbers : trial_precision;
  // A search for a mode has no precision to reach, and would use up its time.
  if (method.kind == MethodKind::search && !options.samples) options.samples = restarts_for_a_trial;
  return options;
}

Trial run_trial(const Model& model, const Query& question, const Options& options) {
  if (options.stop.stop_requested()) return {.method = options.method, .failure = "interrupted"};
  Trial trial{.method = options.method};
  try {
    Answer answer = query(model, question, options);
    std::erase_if(answer.warnings,
                  [](const Warning& warning) { return warning.code == unused_option_code; });
    trial.answer = std::move(answer);
  } catch (const EvidenceError& error) {
    if (error.proven()) throw;
    trial.failure = error.what();
  } catch (const Error& error) {
    trial.failure = error.what();
  }
  return trial;
}

double largest_difference(const Answer& a, const Answer& b) {
  double largest = 0;
  const auto compare_tables = [&](std::span<const Estimate> p, std::span<const Estimate> q) {
    for (std::size_t i = 0; i < std::min(p.size(), q.size()); ++i) {
      largest = std::max(largest, std::abs(p[i].value - q[i].value));
    }
  };
  for (std::size_t i = 0; i < std::min(a.marginals.size(), b.marginals.size()); ++i) {
    compare_tables(a.marginals[i].estimates(), b.marginals[i].estimates());
  }
  for (std::size_t i = 0; i < std::min(a.expectations.size(), b.expectations.size()); ++i) {
    largest = std::max(largest, std::abs(a.expectations[i].value - b.expectations[i].value));
  }
  if (a.joint && b.joint) compare_tables(a.joint->p, b.joint->p);
  return largest;
}

void measure_distances(std::vector<Trial>& trials) {
  const auto exact = std::find_if(trials.begin(), trials.end(), [](const Trial& trial) {
    return trial.answer && trial.answer->status == Status::exact;
  });
  if (exact == trials.end()) return;
  for (Trial& trial : trials) {
    if (trial.answer) trial.distance = largest_difference(*trial.answer, *exact->answer);
  }
}

}  // namespace
}  // namespace detail

std::vector<Trial> compare(const Model& model, const Query& query, const Options& options) {
  // A bad option or query is the caller's fault, and no method's.
  const detail::Context context(options);
  if (model.has_arrays()) detail::ModelData::of(model).require_no_data("'compare'");
  detail::ModelData::of(model).require_tables();
  const bool numeric = detail::has_numeric_unknowns(model, detail::resolve_names(model, query));

  Options seeded = options;
  seeded.seed = context.seed;
  std::vector<Trial> trials;
  for (const detail::Contender& method : detail::contenders(model, numeric, options)) {
    const double start = context.elapsed();
    trials.push_back(
        detail::run_trial(model, query, detail::trial_options(seeded, method, numeric)));
    trials.back().seconds = context.elapsed() - start;
  }
  const auto answered = [](const Trial& trial) { return trial.answer.has_value(); };
  if (options.stop.stop_requested() && std::none_of(trials.begin(), trials.end(), answered)) {
    throw Interrupted("interrupted before any method had an answer");
  }
  detail::measure_distances(trials);
  return trials;
}

}  // namespace posteriori
