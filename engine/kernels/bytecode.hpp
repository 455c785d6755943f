#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "kernels/lane_matrix.hpp"
#include "kernels/random.hpp"

namespace posteriori::detail {

enum class Op : std::uint8_t {
  // These are operands, and never instructions.
  constant,
  parameter,  ///< A constant that is not folded, so that it can be differentiated by.
  input,
  hold,     ///< Its operand, with a derivative of zero.
  partial,  ///< One entry of a `gradient_call`.
  // These run in vector registers.
  uniform,  ///< In (0, 1).
  normal,
  copy,
  add,
  subtract,
  multiply,
  divide,
  multiply_add,
  scale,  ///< a * b, but 0 wherever a is, whatever b.
  minimum,
  maximum,
  less,
  less_equal,
  equal,
  select,
  exp,
  log,
  sqrt,
  abs,
  floor,
  logistic,
  softplus,  ///< log(1 + exp(a)).
  abandon,   ///< Its operand. If that is 0 in every lane, the run ends.
  // These go lane by lane.
  power,
  log1p,
  expm1,
  log_base,  ///< The logarithm of a to the base b, exact at the powers of b.
  sin,
  cos,
  tanh,
  atan,
  log_normal_cdf,
  normal_quantile,  ///< The inverse of `log_normal_cdf`.
  log_gamma,
  digamma,
  log_gamma_below,  ///< The logarithm of the chance that a gamma variate of shape a is below b.
  log_gamma_above,
  log_beta_below,    ///< The same for a beta variate of shapes a and b, below c.
  gamma_derivative,  ///< How a gamma variate b moves with its shape a, at a fixed quantile.
  gamma_variate,
  poisson_variate,
  binomial_variate,
  lookup,  ///< Entry a of a table.
  pick,    ///< The first of c entries of a table, from a on, that is above b.
  call,
  gradient_call,
};

[[nodiscard]] constexpr bool is_draw(Op op) {
  return op == Op::uniform || op == Op::normal ||
         (op >= Op::gamma_variate && op <= Op::binomial_variate);
}

/// A function that a user of the library wrote.
struct Callable {
  std::function<double(std::span<const double>)> value{};
  std::function<void(std::span<const double>, std::span<double>)> gradient{};
};

using SharedTable = std::shared_ptr<const std::vector<double>>;

/// A flat program over the lanes of one chunk.
struct Bytecode {
  enum class Space : std::uint8_t { constants, shared, inputs, registers, outputs };
  /// A constant, or an input that all lanes share, is repeated only as often as the widest vector
  /// needs.
  static constexpr std::size_t constant_lanes = 8;

  struct Place {
    Space space = Space::constants;
    std::uint32_t offset = 0;  ///< In doubles.
  };
  struct Instruction {
    Op op = Op::copy;
    std::uint32_t extra = 0;  ///< Which table or call.
    Place result{};
    std::array<Place, 3> operands{};
  };
  struct Call {
    std::shared_ptr<const Callable> function;
    std::vector<Place> arguments;
  };

  std::vector<Instruction> instructions;
  Lanes<double> constants;
  std::vector<SharedTable> tables;
  std::vector<Call> calls;
  std::size_t registers = 0;
};

/// The memory of one run of a program.
class Machine {
 public:
  /// One operand. `mask` makes every lane of a constant read its first.
  struct View {
    const double* first;
    std::size_t mask;

    [[nodiscard]] const double* from(std::size_t lane) const { return first + (lane & mask); }
    double operator[](std::size_t lane) const { return *from(lane); }
  };

  Machine(const Bytecode& code, const LaneVector* inputs, LaneVector* registers,
          LaneVector* outputs, const double* shared = nullptr, std::size_t lanes = chunk_lanes)
      : spaces_{code.constants.data(), shared, doubles(inputs), doubles(registers),
                doubles(outputs)},
        lanes_(lanes) {}

  /// How many are in use. Vector instructions may write those up to the next multiple of 8.
  [[nodiscard]] std::size_t lanes() const { return lanes_; }

  [[nodiscard]] View read(Bytecode::Place place) const {
    return {spaces_[static_cast<std::size_t>(place.space)] + place.offset,
            place.space <= Bytecode::Space::shared ? 0 : chunk_lanes - 1};
  }
  /// Only registers and outputs are written.
  [[nodiscard]] double* write(Bytecode::Place place) const {
    return const_cast<double*>(read(place).first);
  }

 private:
  static const double* doubles(const LaneVector* rows) {
    return reinterpret_cast<const double*>(rows);
  }

  std::array<const double*, 5> spaces_;
  std::size_t lanes_;
};

/// Returns false if the program was abandoned. `random` may be null if the program draws nothing.
bool interpret(const Bytecode& code, const Machine& machine, Random* random);

/// Runs one of the instructions that go lane by lane.
void interpret_by_lane(const Bytecode& code, const Bytecode::Instruction& instruction,
                       const Machine& machine, Random* random);

/// An operation that needs neither randomness nor a table, on single numbers.
[[nodiscard]] double apply(Op op, double a, double b, double c = 0);

/// The logarithms of the regularised incomplete gamma and beta functions.
[[nodiscard]] double log_incomplete_gamma(double shape, double x, bool is_upper);
[[nodiscard]] double log_incomplete_beta(double a, double b, double x);

/// One of the variates, or `uniform` or `normal`.
[[nodiscard]] double draw_variate(Op op, double a, double b, ScalarRandom& random);

/// Standard normal numbers, made in single precision. None is 0, and the largest possible is 10.8.
void fill_normal(LaneVector& row, Random& random);

}  // namespace posteriori::detail
