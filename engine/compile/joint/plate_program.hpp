#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "compile/joint/plate_factor.hpp"
#include "compile/joint/tiling.hpp"
#include "model/expression/program.hpp"

namespace posteriori::detail {

/// Terms, compiled to be computed at one point at a time. Each plate's body runs with the lanes
/// across its rows: it gathers its inputs, and adds their derivatives back. It does not need the
/// graph, and is safe from several threads at once.
class PlateProgram {
 public:
  /// What one thread needs to run it.
  struct Memory {
    std::vector<double> values;  ///< The leaves come first.
    std::vector<double> adjoints;
    std::vector<LaneVector> rows;
    Registers registers;
    Lanes<double> shared;
  };

  /// More of the sum. For each of the factor's columns of terms, those that now stand in for them.
  struct SummedPlate {
    const PlateFactor* factor;
    std::vector<std::vector<TermGraph::Id>> terms;
  };

  PlateProgram() = default;
  /// `leaves` are all the inputs that the terms read. The sum of the `summands` is differentiated
  /// by the first `moving` of them.
  PlateProgram(std::span<const Term> summands, std::span<const Term> results,
               std::span<const Term> leaves, std::size_t moving = 0,
               std::span<const SummedPlate> more = {});

  [[nodiscard]] Memory make_memory() const;

  /// Computes the results from the leaves in `memory`.
  void compute(Memory& memory, Random* random = nullptr) const;
  [[nodiscard]] double result(const Memory& memory, std::size_t position) const {
    return memory.values[results_[position]];
  }
  [[nodiscard]] std::size_t result_count() const { return results_.size(); }
  /// Returns the sum, and leaves its derivatives at the start of the memory's `adjoints`.
  double differentiate(Memory& memory) const;

  /// About the nanoseconds of one run.
  [[nodiscard]] double work() const { return work_; }

 private:
  /// Where a body's input comes from, or where its derivative goes.
  struct Column {
    std::uint32_t
        row;  ///< In the memory's `rows`, or for a value that all rows share, in `shared`.
    std::uint32_t first;  ///< The first row's slot in `values`.
    bool is_consecutive = false;
    std::vector<std::uint32_t> slots{};  ///< Empty if all rows share one.
  };
  struct Pass {
    Program program{};
    std::vector<Column> inputs{};
    std::vector<Column> derivatives{};
  };
  struct Plate {
    std::size_t rows = 0;
    bool is_summed = false;
    std::uint32_t first_slot = 0;
    std::size_t data_columns = 0;
    std::vector<LaneVector> data{};  ///< Chunk after chunk.
    Pass forward{};
    Pass backward{};
    std::uint32_t adjoint_row = 0;
  };
  class Compilation;

  void count_needs(const Plate& plate, const Compilation& compilation);
  static void share(const Pass& pass, Memory& memory);
  static void run_chunk(const Plate& plate, const Pass& pass, std::size_t first, Memory& memory,
                        Random* random);
  static double run_backward(const Plate& plate, Memory& memory);

  std::vector<Plate> plates_;
  std::vector<std::uint32_t> results_;
  std::size_t slots_ = 0;
  std::size_t rows_ = 0;
  std::size_t registers_ = 0;
  std::size_t shared_ = 0;
  double constant_ = 0;
  double work_ = 0;
};

}  // namespace posteriori::detail
