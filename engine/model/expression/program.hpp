#pragma once

#include <span>
#include <vector>

#include "kernels/bytecode.hpp"
#include "model/expression/term_graph.hpp"

namespace posteriori::detail {

/// Where programs keep what they have half worked out. Each thread needs its own.
using Registers = std::vector<LaneVector>;

/// Some terms, compiled to be computed for a chunk of lanes at a time. It does not need their
/// graph.
class Program {
 public:
  Program() = default;
  /// An input is read from its own row of the inputs or, if there are `places`, from its place.
  explicit Program(std::span<const Term> results, std::span<const Bytecode::Place> places = {});
  explicit Program(Term result) : Program({&result, 1}) {}

  /// Writes a row for each result, and returns false if the run was abandoned. A lone result may be
  /// written over an input. Safe from several threads at once.
  bool run(const LaneVector* inputs, LaneVector* results, Registers& registers,
           Random* random = nullptr) const {
    if (registers.size() < code_.registers) registers.resize(code_.registers);
    return interpret(code_, Machine(code_, inputs, registers.data(), results), random);
  }

  [[nodiscard]] const Bytecode& code() const { return code_; }
  /// About the nanoseconds that one lane takes.
  [[nodiscard]] double work() const { return work_; }

 private:
  Bytecode code_;
  double work_ = 0;
};

}  // namespace posteriori::detail
