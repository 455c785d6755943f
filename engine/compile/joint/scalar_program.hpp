#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "model/expression/term_graph.hpp"

namespace posteriori::detail {

/// Terms that are computed one at a time, and keep their values. When one input changes, only what
/// rests on it is computed again. It does not need the graph.
class ScalarProgram {
 public:
  using Position = std::uint32_t;

  ScalarProgram() = default;
  /// It holds these terms, and all that they rest on.
  explicit ScalarProgram(std::span<const Term> terms);

  [[nodiscard]] std::size_t size() const { return steps_.size(); }
  [[nodiscard]] Position position_of(Term term) const;

  /// `input` gets the row of each input, in the order in which the inputs were made; the values
  /// that were made before it are then known.
  void compute(std::vector<double>& values, const std::function<double(std::size_t)>& input,
               ScalarRandom* random = nullptr) const;
  /// All that rests on one term, in the order of computing. `seen` is scratch space.
  [[nodiscard]] std::vector<Position> dependents(Position term, std::vector<bool>& seen) const;
  /// The rows of the inputs that some terms rest on.
  [[nodiscard]] std::vector<std::size_t> inputs_below(std::span<const Position> terms) const;
  /// These must draw nothing.
  void update(std::span<const Position> terms, std::vector<double>& values) const;

 private:
  struct Step {
    Op op;
    std::uint8_t arity;
    std::array<Position, 3> operands;
    double value;  ///< A constant, the row of an input, or which table.
  };

  [[nodiscard]] double value_of(const Step& step, const double* values) const;

  std::vector<TermGraph::Id> ids_;
  std::vector<Step> steps_;
  std::vector<SharedTable> tables_;
  std::vector<std::uint32_t> first_user_;
  std::vector<Position> users_;
};

}  // namespace posteriori::detail
