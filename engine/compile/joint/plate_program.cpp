#include "compile/joint/plate_program.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "kernels/vectors.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t vector_lanes = Bytecode::constant_lanes;

/// Whether a column of a table that goes row after row has one value.
template <class Item>
bool is_uniform_column(const std::vector<Item>& table, std::size_t column, std::size_t rows) {
  const std::size_t width = table.size() / rows;
  for (std::size_t row = 1; row < rows; ++row) {
    if (!(table[row * width + column] == table[column])) return false;
  }
  return true;
}

}  // namespace

/// Makes one plate's programs. The memory's rows hold the results, then the gathered inputs, and
/// then the adjoint.
class PlateProgram::Compilation {
 public:
  Compilation(const TermGraph& source, const Tiling::Plate& tiles,
              std::span<const std::uint32_t> slots, Plate& plate)
      : tiles_(tiles), slots_(slots), plate_(plate), is_long_(plate.rows > chunk_lanes) {
    const auto inputs = static_cast<std::uint32_t>(tiles.inputs.size() / plate.rows);
    next_row_ = inputs + 1;
    std::vector<Term> steps;
    std::size_t constant = 0;
    for (const Tiling::Step& step : tiles.steps) {
      const auto operand = [&](std::size_t i) { return steps[step.operands.at(i)]; };
      const TermGraph::Id model = tiles.models[steps.size()];
      if (step.op == Op::constant) {
        steps.push_back(add_data(tiles.constants, constant++));
      } else if (step.op == Op::input) {
        steps.push_back(add_input(step.moves));
      } else if (step.op == Op::copy) {
        steps.push_back(operand(0));
      } else if (step.op == Op::add || step.op == Op::multiply) {
        steps.push_back(apply(step.op, operand(0), operand(1)));
      } else {
        const auto given = [&](std::size_t i) {
          return i < source[model].arity ? operand(i) : Term{};
        };
        steps.push_back(body_.remake(source, model, given(0), given(1), given(2)));
      }
    }
    if (!plate.is_summed) plate.forward = make_pass({steps.back()});
    if (plate.is_summed || !moving_.empty()) add_backward(steps.back());
    lay_out_data();
  }

  [[nodiscard]] std::size_t rows() const { return next_row_; }
  [[nodiscard]] std::size_t shared() const { return next_shared_; }

 private:
  Term input_at(Bytecode::Space space, std::size_t offset) {
    places_.push_back({space, static_cast<std::uint32_t>(offset)});
    return body_.input(places_.size() - 1, true);
  }

  Term add_data(const std::vector<double>& table, std::size_t column, bool is_weight = false) {
    if (is_uniform_column(table, column, plate_.rows) && !(is_weight && is_long_))
      return body_.constant(table[column]);
    data_.emplace_back(&table, column);
    return input_at(Bytecode::Space::inputs, (data_.size() - 1) * chunk_lanes);
  }

  Term add_input(bool moves) {
    const std::size_t position = columns_.size();
    const std::size_t width = tiles_.inputs.size() / plate_.rows;
    Column column{0, slots_[tiles_.inputs[position]]};
    const bool is_shared = is_uniform_column(tiles_.inputs, position, plate_.rows);
    column.is_consecutive = !is_shared;
    // The last vector is filled with copies of the last row.
    for (std::size_t row = 0; !is_shared && row < plate_.rows + vector_lanes; ++row) {
      column.slots.push_back(
          slots_[tiles_.inputs[std::min(row, plate_.rows - 1) * width + position]]);
      column.is_consecutive =
          column.is_consecutive && (row >= plate_.rows || column.slots[row] == column.first + row);
    }
    column.row = is_shared ? next_shared_++ : next_row_++;
    const Term term = is_shared ? input_at(Bytecode::Space::shared, column.row * vector_lanes)
                                : input_at(Bytecode::Space::outputs, column.row * chunk_lanes);
    columns_.emplace_back(term, std::move(column));
    if (moves) moving_.push_back(position);
    return term;
  }

  Pass make_pass(const std::vector<Term>& results) {
    Pass pass{Program(results, places_)};
    const std::vector<TermGraph::Id> needed = body_.ancestors(results);
    for (const auto& [term, column] : columns_) {
      if (std::ranges::binary_search(needed, term.id)) pass.inputs.push_back(column);
    }
    return pass;
  }

  /// Over several chunks, what all rows add to is added up lane by lane, in the result's own row.
  Term accumulated(Term part, std::size_t row) {
    return is_long_ ? input_at(Bytecode::Space::outputs, row * chunk_lanes) + part : part;
  }

  void add_backward(Term value) {
    plate_.adjoint_row = next_row_++;
    // An adjoint of zero may come from a branch not taken, in which the derivatives are not finite.
    const Term total =
        plate_.is_summed
            ? add_data(tiles_.weights, 0, true) * value
            : apply(Op::scale, input_at(Bytecode::Space::outputs, plate_.adjoint_row * chunk_lanes),
                    value);
    std::vector<Term> leaves;
    for (const std::size_t position : moving_) leaves.push_back(columns_[position].first);
    std::vector<Term> results = body_.gradient(total, leaves);
    std::vector<Column> derivatives;
    for (std::uint32_t row = 0; row < results.size(); ++row) {
      derivatives.push_back(columns_[moving_[row]].second);
      derivatives.back().row = row;
      if (derivatives.back().slots.empty()) results[row] = accumulated(results[row], row);
    }
    if (plate_.is_summed) results.push_back(accumulated(total, results.size()));
    plate_.backward = make_pass(results);
    plate_.backward.derivatives = std::move(derivatives);
  }

  void lay_out_data() {
    plate_.data_columns = data_.size();
    plate_.data.resize(whole_chunks(plate_.rows) / chunk_lanes * data_.size());
    for (std::size_t i = 0; i < data_.size(); ++i) {
      const auto [table, column] = data_[i];
      const std::size_t width = table->size() / plate_.rows;
      for (std::size_t row = 0; row < whole_chunks(plate_.rows); ++row) {
        const bool has_no_weight = row >= plate_.rows && table == &tiles_.weights;
        plate_.data[row / chunk_lanes * data_.size() + i][row % chunk_lanes] =
            has_no_weight ? 0 : (*table)[std::min(row, plate_.rows - 1) * width + column];
      }
    }
  }

  const Tiling::Plate& tiles_;
  std::span<const std::uint32_t> slots_;
  Plate& plate_;
  bool is_long_;
  TermGraph body_;
  std::vector<Bytecode::Place> places_;
  std::vector<std::pair<const std::vector<double>*, std::size_t>> data_;
  std::vector<std::pair<Term, Column>> columns_;
  std::vector<std::size_t> moving_;
  std::uint32_t next_row_ = 0;
  std::uint32_t next_shared_ = 0;
};

PlateProgram::PlateProgram(std::span<const Term> summands, std::span<const Term> results,
                           std::span<const Term> leaves, std::size_t moving)
    : slots_(leaves.size()) {
  if (summands.empty() && results.empty()) return;
  const TermGraph& graph = *(summands.empty() ? results : summands).front().graph;
  Tiling tiling(summands, results, leaves.first(moving));
  constant_ = tiling.constant;
  std::vector<std::uint32_t> slots(graph.size());
  for (std::uint32_t i = 0; i < leaves.size(); ++i) slots[leaves[i].id] = i;
  for (Tiling::Plate& tiles : tiling.plates) {
    Plate& plate = plates_.emplace_back(
        Plate{tiles.roots.size(), tiles.is_summed, static_cast<std::uint32_t>(slots_)});
    const Compilation compilation(graph, tiles, slots, plate);
    for (std::size_t row = 0; row < plate.rows && !plate.is_summed; ++row)
      slots[tiles.roots[row]] = slots_++;
    rows_ = std::max(rows_, compilation.rows());
    shared_ = std::max(shared_, compilation.shared());
    for (const Pass* pass : {&plate.forward, &plate.backward}) {
      registers_ = std::max(registers_, pass->program.code().registers);
      const auto gathers =
          std::ranges::count_if(pass->inputs, [](const Column& one) { return !one.slots.empty(); });
      work_ += static_cast<double>(plate.rows + 2 * vector_lanes) *
               (pass->program.work() / 2 + static_cast<double>(gathers));
    }
    tiles = {{}, {}};
  }
  for (const Term result : results) results_.push_back(slots[result.id]);
}

PlateProgram::Memory PlateProgram::make_memory() const {
  return {std::vector<double>(slots_), std::vector<double>(slots_), std::vector<LaneVector>(rows_),
          Registers(registers_), Lanes<double>(shared_ * vector_lanes)};
}

void PlateProgram::share(const Pass& pass, Memory& memory) {
  for (const Column& column : pass.inputs) {
    if (column.slots.empty())
      std::fill_n(&memory.shared[column.row * vector_lanes], vector_lanes,
                  memory.values[column.first]);
  }
}

void PlateProgram::run_chunk(const Plate& plate, const Pass& pass, std::size_t first,
                             Memory& memory, Random* random) {
  const std::size_t count = std::min(plate.rows - first, chunk_lanes);
  const std::size_t filled = (count + vector_lanes - 1) / vector_lanes * vector_lanes;
  const double* values = memory.values.data();
  for (const Column& column : pass.inputs) {
    if (column.slots.empty()) continue;
    double* row = memory.rows[column.row].data();
    if (column.is_consecutive && count == chunk_lanes) {
      std::copy_n(values + column.first + first, chunk_lanes, row);
      continue;
    }
    gather(values, &column.slots[first], filled, row);
  }
  const Bytecode& code = pass.program.code();
  interpret(code,
            Machine(code, plate.data.data() + first / chunk_lanes * plate.data_columns,
                    memory.registers.data(), memory.rows.data(), memory.shared.data(),
                    first == 0 ? count : filled),
            random);
}

void PlateProgram::compute(Memory& memory, Random* random) const {
  for (const Plate& plate : plates_) {
    if (plate.is_summed) return;
    share(plate.forward, memory);
    for (std::size_t first = 0; first < plate.rows; first += chunk_lanes) {
      run_chunk(plate, plate.forward, first, memory, random);
      if (plate.rows == 1) {
        memory.values[plate.first_slot] = memory.rows[0][0];
        continue;
      }
      std::copy_n(memory.rows[0].data(), std::min(plate.rows - first, chunk_lanes),
                  &memory.values[plate.first_slot + first]);
    }
  }
}

double PlateProgram::run_backward(const Plate& plate, Memory& memory) {
  const Pass& pass = plate.backward;
  const std::size_t total_row = pass.derivatives.size();
  double* adjoints = memory.adjoints.data();
  for (std::size_t row = 0; plate.rows > chunk_lanes && row <= total_row; ++row)
    memory.rows[row].fill(0);
  share(pass, memory);
  for (std::size_t first = 0; first < plate.rows; first += chunk_lanes) {
    const std::size_t count = std::min(plate.rows - first, chunk_lanes);
    if (!plate.is_summed) {
      LaneVector& row = memory.rows[plate.adjoint_row];
      if (first > 0 && count < chunk_lanes) row.fill(0);
      plate.rows == 1 ? void(std::fill_n(row.data(), vector_lanes, adjoints[plate.first_slot]))
                      : void(std::copy_n(adjoints + plate.first_slot + first, count, row.data()));
    }
    run_chunk(plate, pass, first, memory, nullptr);
    for (const Column& column : pass.derivatives) {
      const double* row = memory.rows[column.row].data();
      if (column.is_consecutive) {
        add_multiple({adjoints + column.first + first, count}, 1, {row, count});
      } else if (!column.slots.empty()) {
        const std::uint32_t* slots = &column.slots[first];
        for (std::size_t lane = 0; lane < count; ++lane) adjoints[slots[lane]] += row[lane];
      }
    }
  }
  const auto total_of = [&](std::size_t row) {
    return plate.rows == 1 ? memory.rows[row][0]
                           : sum_up({memory.rows[row].data(), std::min(plate.rows, chunk_lanes)});
  };
  for (const Column& column : pass.derivatives) {
    if (column.slots.empty()) adjoints[column.first] += total_of(column.row);
  }
  return plate.is_summed ? total_of(total_row) : 0;
}

double PlateProgram::differentiate(Memory& memory) const {
  compute(memory);
  std::ranges::fill(memory.adjoints, 0);
  double sum = 0;
  for (auto plate = plates_.rbegin(); plate != plates_.rend(); ++plate) {
    if (plate->is_summed || !plate->backward.derivatives.empty())
      sum += run_backward(*plate, memory);
  }
  return sum + constant_;
}

}  // namespace posteriori::detail
