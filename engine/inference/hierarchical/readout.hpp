#pragma once

#include <span>
#include <vector>

#include "compile/joint/plate_program.hpp"
#include "compile/joint/summing_out.hpp"
#include "kernels/random.hpp"

namespace posteriori::detail {

/// Computes some terms from a chain's state. It first draws the unknowns that they need and that
/// were summed out, and then whatever they draw forward. Safe from several threads at once.
class Readout {
 public:
  struct Memory {
    PlateProgram::Memory summed;
    PlateProgram::Memory terms;
  };

  Readout(const JointDensity& density, SummedUnknowns* summed, std::span<const Term> terms);

  [[nodiscard]] Memory make_memory() const { return {summed_.make_memory(), terms_.make_memory()}; }
  [[nodiscard]] std::size_t size() const { return terms_.result_count(); }
  [[nodiscard]] double work() const {
    return summed_.work() + terms_.work() + static_cast<double>(size());
  }
  void read(const std::vector<double>& state, Memory& memory, Random& random,
            std::span<double> row) const;
  /// For each term, its value at each state.
  [[nodiscard]] std::vector<std::vector<double>> read_all(
      std::span<const std::vector<double>> states, std::uint64_t seed) const;

 private:
  std::vector<std::uint32_t> drawn_;
  PlateProgram summed_;
  PlateProgram terms_;
};

}  // namespace posteriori::detail
