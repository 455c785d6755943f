// A program written against release 0.3. It must keep compiling and passing as it stands.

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

void ask_models_of_arrays() {
  const Array y{{1, 2, 3}};
  const Model written =
      parse_bugs("m ~ dnorm(0, 1)  for (i in 1:3) { y[i] ~ dnorm(m, 1) }", {{"y", y}});
  const Model built = ModelBuilder()
                          .distribution("m", "normal(0, 1)")
                          .distribution("y[i]", "normal(m, 1)")
                          .repeat("i", "1", "3")
                          .data("y", y)
                          .build();
  for (const Model& model : {written, built}) {
    const Answer answer = query(model, {.targets = {"m"}}, {.seed = 1});
    expect("a mean", model.has_arrays() ? answer.array("m").values.at(0) : 0, 1.5, 0.05);
  }
}

void restore_a_picture() {
  const Model field = grid({{0, -2, -0.5, 0, 0, -2}, {1, 3, 2}}, {{0, -1, -1, 0}, {2, 2}});
  const MapAnswer best = map(field, {});
  expect("the middle site", best.array(field, "x").values.at(1), 0);
  expect("the best weight", best.log_weight, -0.5);
}

void edit_and_ask_of_causes() {
  const Model rain = ModelBuilder().variable("Rain", {"yes", "no"}, {}, {0.2, 0.8}).build();
  const Model lawn = with_variable(rain, "Wet", {"yes", "no"}, {"Rain"}, {0.9, 0.1, 0.2, 0.8});
  const EffectAnswer caused = effect(lawn, {.targets = {"Rain", "Wet"}});
  expect("the effect", caused.identifiable ? caused.arms.at(0).do_.p.at(0).value : 0, 0.9);
  expect("the posterior", sensitivity(lawn, {.targets = {"Wet"}, .positive = "yes"}).value, 0.34);
  expect("the second best", map(lawn, {.top = 2}).top.at(1).log_weight, std::log(0.18), 1e-6);
}

}  // namespace

int main() {
  ask_models_of_arrays();
  restore_a_picture();
  edit_and_ask_of_causes();
  return failures;
}
