#pragma once

#include <gmock/gmock.h>

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "model/expression/program.hpp"
#include "model/lowering.hpp"
#include "posteriori/builder.hpp"

namespace posteriori::test {

using detail::Term;
/// A value for each of the model's first variables.
using Point = std::vector<double>;

inline Model some_names() {
  ModelBuilder builder;
  for (const char* name : {"x", "y", "z", "w"}) builder.support(name);
  builder.variable("Level", {"low", "high"}).variable("Dose", {"1", "2.5", "10"});
  return builder.variable("Mood", {"high", "flat"}).support("a `b`").parameter("rate", 1.5).build();
}

/// Lowers and runs formulas, with each of a model's variables as an input.
struct Bench {
  explicit Bench(Model given = some_names()) : model(std::move(given)) {}

  Term input(std::size_t variable) { return graph.input(variable, true); }
  Term value(const std::string& text) { return lowering.value(data.bind(text, "here")); }
  detail::SymbolicDistribution distribution(const std::string& text) {
    return lowering.distribution(data.bind(text, "here"), 0);
  }

  /// The term at one point, in so many chunks of lanes.
  [[nodiscard]] std::vector<double> lanes(Term term, const Point& point, int chunks) const {
    detail::LaneMatrix inputs(data.variables.size());
    for (std::size_t i = 0; i < point.size(); ++i) inputs[i].fill(point[i]);
    const detail::Program program(term);
    detail::Random random(7, detail::Purpose::checks, 0);
    detail::Registers registers;
    std::vector<double> all;
    for (int chunk = 0; chunk < chunks; ++chunk) {
      detail::LaneVector result{};
      program.run(inputs.chunk(), &result, registers, &random);
      all.insert(all.end(), result.begin(), result.end());
    }
    return all;
  }
  [[nodiscard]] double at(Term term, const Point& point = {}) const {
    return lanes(term, point, 1).back();
  }
  double at(const std::string& text, const Point& point = {}) { return at(value(text), point); }

  Term derivative(Term term, std::size_t variable) {
    return graph.gradient(term, std::vector{input(variable)}).front();
  }

  /// Compares the derivative by each variable from `first` on with a central difference.
  void expect_derivatives(Term term, const Point& point, std::size_t first = 0) {
    constexpr double step = 1e-6;
    std::vector<Term> leaves;
    for (std::size_t i = 0; i < point.size(); ++i) leaves.push_back(input(i));
    const std::vector<Term> derivatives = graph.gradient(term, leaves);
    for (std::size_t i = first; i < point.size(); ++i) {
      Point ahead = point;
      Point behind = point;
      ahead[i] += step;
      behind[i] -= step;
      const double expected = (at(term, ahead) - at(term, behind)) / (2 * step);
      EXPECT_NEAR(at(derivatives[i], point), expected, 1e-6 * (1 + std::abs(expected)))
          << "by " << data.variables[i].name;
    }
  }

  Model model;
  const detail::ModelData& data = detail::ModelData::of(model);
  detail::TermGraph graph;
  detail::Lowering lowering{data, graph, [this](std::size_t variable) { return input(variable); }};
};

/// Expects the mean of `function` over the draws to be within five standard errors.
template <typename Function>
void expect_mean(const std::vector<double>& draws, double expected, const Function& function) {
  double sum = 0;
  double squares = 0;
  for (const double draw : draws) {
    const double miss = function(draw) - expected;
    sum += miss;
    squares += miss * miss;
  }
  EXPECT_LE(std::abs(sum), 5 * std::sqrt(squares))
      << "the mean is " << expected + sum / static_cast<double>(draws.size()) << ", not "
      << expected;
}

}  // namespace posteriori::test
