// Every command that takes a time limit, under a clock that moves on each time that it is read.
#include <gmock/gmock.h>

#include <atomic>
#include <bit>
#include <map>
#include <sstream>

#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"
#include "helpers/scratch_folder.hpp"
#include "support/option_table.hpp"

namespace posteriori::test {
namespace {

/// Does more work than any limit here allows.
using Task = std::function<Summary(Options)>;

constexpr std::uint64_t endless = 1'000'000'000'000;
const std::vector<std::string> on_off{"on", "off"};

std::string name_of(int number) { return "X" + std::to_string(number); }

ModelBuilder markov_chain(int length) {
  ModelBuilder builder;
  builder.variable(name_of(0), on_off, {}, {0.5, 0.5});
  for (int i = 1; i < length; ++i)
    builder.variable(name_of(i), on_off, {name_of(i - 1)}, {0.7, 0.3, 0.2, 0.8});
  return builder;
}

Options sampling(Options options, const char* method) {
  options.method = method;
  options.samples = endless;
  return options;
}

std::vector<State> alternating(std::size_t rows, std::size_t period, bool with_gaps) {
  std::vector<State> cells(rows);
  for (std::size_t row = 0; row < rows; ++row)
    cells[row] = with_gaps && row % 3 == 0 ? unobserved : static_cast<State>(row / period % 2);
  return cells;
}

std::map<std::string, Task> tasks_on_models() {
  const Model model = markov_chain(6).build();
  const Query asked{.targets = {"X0"}, .evidence = {{"X5", "on"}}};
  const Model dynamic =
      parse(R"j({"variables": [{"name": "X0", "states": ["on", "off"], "parents": ["prev(X0)"],
      "table": [0.7, 0.3, 0.2, 0.8], "initial": {"table": [1, 0]}}]})j");
  const Model machine = parse(R"j({"variables": [
      {"name": "Pump", "states": ["on", "off"], "table": [0.7, 0.3], "faults": ["off"]},
      {"name": "Hum", "states": ["on", "off"], "parents": ["Pump"], "table": [0.7, 0.3, 0.2, 0.8],
       "observable": true}]})j");
  ModelBuilder diagram;
  for (int i = 0; i < 3000; ++i)
    diagram.decision(name_of(i), on_off, {}).utility("U" + name_of(i), {name_of(i)}, {1, 0});
  return {
      {"query",
       [=](const Options& given) { return query(model, asked, sampling(given, "gibbs")); }},
      {"why", [=](const Options& given) { return why(model, asked, sampling(given, "lw")); }},
      {"suggest",
       [=](const Options& given) { return suggest(model, asked, {}, sampling(given, "lw")); }},
      {"effect",
       [=](const Options& given) {
         return effect(model, {.targets = {"X1", "X5"}}, {}, sampling(given, "lw"));
       }},
      {"diagnose",
       [=](const Options& given) { return diagnose(machine, {}, {}, sampling(given, "lw")); }},
      {"sensitivity", [decisions = diagram.build()](
                          const Options& given) { return sensitivity(decisions, {}, {}, given); }},
      {"map", [=](const Options& given) { return map(model, {}, sampling(given, "icm")); }},
      {"sample",
       [=](const Options& given) {
         return sample(model, {}, sampling(given, "auto"), [](const Draws&) { return true; });
       }},
      {"decide", [decisions = diagram.build()](
                     const Options& given) { return decide(decisions, {}, given); }},
      {"chain",
       [=](const Options& given) {
         return chain(markov_chain(8).build(), {}, 255, sampling(given, "gibbs"));
       }},
      {"gradient",
       [](const Options& given) {
         return gradient(numbers({"x ~ normal(m, 1)"}).parameter("m", 0).build(),
                         {.expect = {"x^2"}}, {}, sampling(given, "auto"));
       }},
      {"filter",
       [=](const Options& given) {
         const std::vector<State> cells = alternating(100'000, 1, true);
         return filter(dynamic, std::vector<Observations>{{"X0", cells}}, {"X0"}, given);
       }},
  };
}

std::map<std::string, Task> tasks_on_rows() {
  const Model model = markov_chain(3).build();
  const auto with_rows = [](const auto& task) {
    return [task](const Options& given) -> Summary {
      const std::vector<State> first = alternating(4, 1, false);
      const std::vector<State> last = alternating(4, 2, true);
      return task(std::vector<Observations>{{"X0", first}, {"X2", last}}, given);
    };
  };
  return {
      {"predict", with_rows([=](const auto& rows, const Options& given) {
         return predict(model, rows, {.targets = {"X1"}}, sampling(given, "lw"));
       })},
      {"evaluate", with_rows([=](const auto& rows, const Options& given) {
         return evaluate(model, rows, "X0", {}, sampling(given, "lw"));
       })},
      {"fit", with_rows([=](const auto& rows, const Options& given) {
         return fit(model, rows, {.restarts = endless}, given);
       })},
      {"learn",
       [](const Options& given) {
         return learn({{"A", on_off, {0, 1, 0, -1}}, {"B", on_off, {0, 1, -1, 1}}},
                      {.bootstrap = 100'000}, given);
       }},
  };
}

class Limits : public ScratchFolder {
 protected:
  static std::map<std::string, Task> all_tasks() {
    std::map<std::string, Task> tasks = tasks_on_models();
    tasks.merge(tasks_on_rows());
    tasks["compare"] = [](const Options& given) {
      Summary all;
      for (const Trial& trial :
           compare(markov_chain(6).build(), {.targets = {"X0"}}, sampling(given, "auto"))) {
        if (trial.failure.starts_with("interrupted")) all.stopped = Stopped::interrupted;
        if (trial.answer) all.stopped = std::max(all.stopped, trial.answer->stopped);
      }
      return all;
    };
    return tasks;
  }

  static constexpr double tick = 0.01;
  std::atomic<int> readings = 0;
};

TEST_F(Limits, AreTriedForEveryCommandThatTakesThem) {
  const auto time = std::ranges::find(detail::option_table(), "time", &detail::OptionRow::name);
  // `draw` only shows the answer of a query.
  EXPECT_EQ(std::popcount(time->commands), all_tasks().size() + 1);
}

TEST_F(Limits, EndEachCommandSoonAfterItsTime) {
  for (const auto& [name, task] : all_tasks()) {
    readings = 0;
    try {
      const Summary answer =
          task({.time = 2, .seed = 1, .threads = 1, .clock = [&] { return tick * readings++; }});
      EXPECT_TRUE(answer.stopped == Stopped::time || !answer.warnings.empty()) << name;
    } catch (const LimitError&) {
      EXPECT_THAT(name, testing::AnyOf("decide", "chain", "sensitivity"));  // No partial answer.
    }
    // The limit of these two is for each of the rows.
    const double allowed = name == "predict" || name == "evaluate" ? 12 : 3;
    EXPECT_LT(tick * readings, name == "compare" ? 60 : allowed) << name;
  }
}

TEST_F(Limits, EndEachCommandSoonAfterARequest) {
  for (const auto& [name, task] : all_tasks()) {
    readings = 0;
    std::stop_source source;
    const auto clock = [&] {
      if (++readings == 20) source.request_stop();
      return 0.0;
    };
    try {
      const Summary answer =
          task({.time = 1e6, .seed = 1, .threads = 1, .stop = source.get_token(), .clock = clock});
      EXPECT_EQ(answer.stopped, Stopped::interrupted) << name;
    } catch (const Interrupted&) {
      EXPECT_TRUE(source.stop_requested()) << name;
    }
    EXPECT_LT(readings, 120) << name;
  }
}

TEST_F(Limits, HoldWhileAModelLoads) {
  std::ostringstream text;
  static_cast<void>(write_model(text, markov_chain(5000).build(), "bif"));
  std::stop_source source;
  source.request_stop();
  EXPECT_TRUE(refuses<Interrupted>([&] { return parse(text.str(), {.stop = source.get_token()}); },
                                   {"reading"}));
}

TEST_F(Limits, RefuseWhatCannotFit) {
  const auto wide = write("wide.csv", std::string(200'000, ',') + "\n");
  EXPECT_TRUE(refuses<LimitError>([&] { return learn_csv(wide); }, {"wide.csv:1", "columns"}));
  ModelBuilder builder = markov_chain(20);
  std::vector<std::string> parents(20);
  for (int i = 0; i < 20; ++i) parents[i] = name_of(i);
  const Model unfilled = builder.variable("Y", on_off, parents, {}).build();
  const std::vector<State> cells{0};
  EXPECT_TRUE(refuses<LimitError>(
      [&] {
        return fit(unfilled, std::vector<Observations>{{"Y", cells}}, {}, {.memory = 1U << 24U});
      },
      {"'Y'", "`memory`"}));
}

}  // namespace
}  // namespace posteriori::test
