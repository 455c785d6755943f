// A program written against release 0.2. It must keep compiling and passing as it stands.

#include <cmath>
#include <iostream>
#include <posteriori/posteriori.hpp>

namespace {

using namespace posteriori;

int failures = 0;

void expect(const char* what, double found, double truth, double tolerance = 1e-9) {
  if (std::abs(found - truth) <= tolerance) return;
  std::cerr << what << " is " << found << ", not " << truth << "\n";
  ++failures;
}

void use_a_compiled_model() {
  const Model lawn = ModelBuilder("Lawn")
                         .variable("Rain", {"yes", "no"}, {}, {0.2, 0.8})
                         .variable("Wet", {"yes", "no"}, {"Rain"}, {0.9, 0.1, 0.2, 0.8})
                         .build();
  const Query wet{{"Rain"}, {{"Wet", "yes"}}};
  const CompiledModel compiled(lawn, {.threads = 1});
  expect("the tree", compiled.has_tree() && compiled.warnings().empty() ? 1 : 0, 1);
  expect("the posterior", compiled.query(wet, {.seed = 1}).probability("Rain", "yes"), 18.0 / 34);
  expect("the mode", compiled.map(wet).log_weight, std::log(0.18));
  expect("the explanation", why(lawn, wet).posterior.at(0).value, 18.0 / 34);

  const std::size_t rain = compiled.model().index("Rain");
  const std::size_t grass = compiled.model().index("Wet");
  Scenario scenario(compiled);
  scenario.observe(grass, 0);
  expect("the evidence", scenario.log_evidence(), std::log(0.34));
  expect("a marginal", scenario.marginal(rain)[0], 18.0 / 34);
  std::vector<State> states(2);
  expect("the best weight", scenario.most_probable(states), std::log(0.18));
  expect("the best state", states[rain], 0);
  scenario.retract(grass);
  scenario.weigh(rain, std::vector{4.0, 1.0});
  expect("a weighed marginal", scenario.marginal(rain)[0], 0.5);
  scenario.clear();
  expect("the prior", scenario.marginals()[2], 0.34);
}

void learn_and_evaluate() {
  TextColumn first{"A", {"x", "y"}};
  std::vector<State> cells;
  for (int row = 0; row < 100; ++row) {
    first.cells.push_back(row % 2);
    cells.push_back(static_cast<State>(row % 2));
  }
  const TextColumn copy{"B", first.texts, first.cells};
  const LearnAnswer learned = learn({first, copy}, {.score = Score::bdeu}, {.seed = 1});
  expect("the arcs", static_cast<double>(learned.arcs.size()), 1);
  expect("a learned table",
         CompiledModel(learned.model).query({{"B"}, {{"A", "x"}}}).probability("B", "x"),
         51.0 / 52);
  const std::vector<Observations> data{{"A", cells}, {"B", cells}};
  expect("the accuracy", evaluate(learned.model, data, "B").accuracy.value, 1);
}

void decide_on_an_umbrella() {
  const Model model = parse(R"({"variables": [
    {"name": "Rain", "states": ["yes", "no"], "table": [0.2, 0.8]},
    {"name": "Umbrella", "kind": "decision", "states": ["take", "leave"]},
    {"name": "Comfort", "kind": "utility", "parents": ["Umbrella", "Rain"],
     "table": [[70, 70], [0, 100]]}]})");
  const DecideAnswer answer = decide(model);
  expect("the utility", answer.expected_utility, 80);
  expect("the policy", answer.policy.at(0).table.at(0) == "leave" ? 1 : 0, 1);
  expect("the value of knowing", suggest(model, {}).candidates.at(0).gain.value, 14);
}

}  // namespace

int main() {
  use_a_compiled_model();
  learn_and_evaluate();
  decide_on_an_umbrella();
  return failures;
}
