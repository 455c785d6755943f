#include <benchmark/benchmark.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <posteriori/predict.hpp>
#include <random>
#include <sstream>

#include "networks.hpp"

namespace posteriori::bench {
namespace {

constexpr std::size_t case_rows = 100'000;

/// Draws from the model, a column for each variable, with a fifth of the cells empty.
std::vector<std::vector<State>> cases_with_gaps(const Model& model) {
  std::vector<std::vector<State>> columns(model.variables().size());
  std::mt19937_64 random(1);
  sample(model, {}, {.samples = case_rows, .seed = 1}, [&](const Draws& draws) {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      for (std::size_t row = 0; row < draws.rows; ++row) {
        columns[i].push_back(random() % 5 == 0 ? unobserved : draws.states[i][row]);
      }
    }
    return true;
  });
  return columns;
}

void predict_columns(benchmark::State& state) {
  const Model model = random_network(40);
  const std::vector<std::vector<State>> cases = cases_with_gaps(model);
  std::vector<Observations> columns;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    columns.push_back({model.variables()[i].name, cases[i]});
  }
  for ([[maybe_unused]] const auto iteration : state) {
    benchmark::DoNotOptimize(
        predict(model, columns, {.targets = {"v0"}}, {.threads = state.range(0)}));
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(case_rows));
}

void write_cases(const std::filesystem::path& file, const Model& model) {
  const std::vector<std::vector<State>> cases = cases_with_gaps(model);
  std::ofstream out(file);
  out << "row";
  for (const Variable& variable : model.variables()) out << ',' << variable.name;
  for (std::size_t row = 0; row < case_rows; ++row) {
    out << '\n' << row;
    for (std::size_t i = 0; i < cases.size(); ++i) {
      out << ',';
      if (cases[i][row] != unobserved) out << model.variables()[i].states[cases[i][row]];
    }
  }
}

void predict_file(benchmark::State& state) {
  const Model model = random_network(40);
  const std::filesystem::path file = std::filesystem::temp_directory_path() /
                                     ("posteriori-cases-" + std::to_string(getpid()) + ".csv");
  write_cases(file, model);
  for ([[maybe_unused]] const auto iteration : state) {
    std::ostringstream out;
    predict_csv(out, model, file, {.targets = {"v0"}}, {.threads = state.range(0)});
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(case_rows));
  std::filesystem::remove(file);
}

void one_and_two_threads(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgName("threads")->Arg(1)->Arg(2)->UseRealTime()->Unit(benchmark::kMillisecond);
}

BENCHMARK(predict_columns)->Apply(one_and_two_threads);
BENCHMARK(predict_file)->Apply(one_and_two_threads);

}  // namespace
}  // namespace posteriori::bench
