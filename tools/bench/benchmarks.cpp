#include <benchmark/benchmark.h>

#include "networks.hpp"

namespace posteriori::bench {
namespace {

/// Whole queries, so the rate includes planning, counting and error bars.
void sampler(benchmark::State& state, const char* method, bool with_evidence, double draws) {
  const Model model = random_network(state.range(0));
  const Query question = with_evidence ? late_findings(model) : Query{};
  const auto variables = static_cast<double>(model.variables().size());
  const Options options{.method = method,
                        .samples = static_cast<std::uint64_t>(draws / variables),
                        .seed = 1,
                        .threads = state.range(1),
                        .burn_in = 10};
  double made = 0;
  for ([[maybe_unused]] const auto iteration : state) {
    made += static_cast<double>(query(model, question, options).samples) * variables;
  }
  state.counters["variable_draws"] = {made, benchmark::Counter::kIsRate};
}

void sizes_and_threads(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgNames({"variables", "threads"})->ArgsProduct({{40, 1000}, {1, 2}});
  benchmark->UseRealTime()->Unit(benchmark::kMillisecond);
}

BENCHMARK_CAPTURE(sampler, forward, "forward", false, 1e9)->Apply(sizes_and_threads);
BENCHMARK_CAPTURE(sampler, rejection, "rejection", true, 1e9)->Apply(sizes_and_threads);
BENCHMARK_CAPTURE(sampler, likelihood_weighting, "lw", true, 1e9)->Apply(sizes_and_threads);
BENCHMARK_CAPTURE(sampler, gibbs, "gibbs", true, 1e8)->Apply(sizes_and_threads);

void exact(benchmark::State& state) {
  const Model model = random_network(state.range(0));
  const Query question = late_findings(model);
  const Options options{.method = "exact", .threads = state.range(1)};
  for ([[maybe_unused]] const auto iteration : state) {
    benchmark::DoNotOptimize(query(model, question, options));
  }
}

BENCHMARK(exact)->Apply(sizes_and_threads);

void loading(benchmark::State& state, std::string (*as_text)(const Model&)) {
  const std::string text = as_text(random_network(10000));
  for ([[maybe_unused]] const auto iteration : state) benchmark::DoNotOptimize(parse(text));
  state.SetBytesProcessed(state.iterations() * static_cast<std::int64_t>(text.size()));
}

BENCHMARK_CAPTURE(loading, json, as_json)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(loading, bif, as_bif)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(loading, uai, as_uai)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace posteriori::bench
