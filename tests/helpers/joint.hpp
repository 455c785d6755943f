#pragma once

#include <posteriori/posteriori.hpp>
#include <random>
#include <string_view>

#include "compile/joint/array_density.hpp"
#include "compile/joint/scalar_program.hpp"
#include "model/model_data.hpp"

namespace posteriori::test {

/// The density of a BUGS model, as it was written.
struct Joint {
  Joint(std::string_view text, const Data& data)
      : model(parse_bugs(text, data)), elements(*detail::ModelData::of(model).arrays, density) {
    elements.add_data(false, [] {});
    elements.finish_findings();
  }

  [[nodiscard]] std::size_t position(std::string_view name) const {
    for (std::size_t i = 0; i < density.unknowns.size(); ++i) {
      if (density.name_of(density.unknowns[i].label) == name) return i;
    }
    throw std::out_of_range(std::string(name));
  }

  Model model;
  detail::TermGraph graph;
  detail::JointDensity density{graph};
  detail::ArrayDensity elements;
};

/// One term at a time, with none of the code that runs plates.
inline double log_density_at(const detail::JointDensity& density,
                             const std::vector<double>& state) {
  std::vector<detail::Term> terms{density.graph.constant(0)};
  for (const auto& factor : density.all_factors(true)) terms.push_back(factor.log_density);
  const detail::ScalarProgram program(terms);
  std::vector<double> values;
  program.compute(values, [&](std::size_t row) { return state[row]; });
  double sum = 0;
  for (const detail::Term term : terms) sum += values[program.position_of(term)];
  return sum;
}

/// Standard normal numbers.
inline std::vector<double> noise(std::size_t count, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  std::vector<double> values(count);
  for (double& value : values) value = normal(random);
  return values;
}

/// 1, 2, ..., `groups`, 1, 2 and so on.
inline Array in_turn(std::size_t count, std::size_t groups) {
  Array array;
  for (std::size_t i = 0; i < count; ++i)
    array.values.push_back(static_cast<double>(i % groups + 1));
  return array;
}

}  // namespace posteriori::test
