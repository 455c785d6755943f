#include <algorithm>

#include "kernels/bytecode.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/interpreter.cpp"
#include <hwy/foreach_target.h>

#include "kernels/double_math-inl.hpp"
#include "kernels/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace posteriori::detail::HWY_NAMESPACE {

constexpr std::int32_t coarse_radii = 1024;

void draw_uniforms(double* out, Random& random) {
  const RealBits words;
  const auto* bits = reinterpret_cast<const std::uint64_t*>(random.bytes(8 * chunk_lanes));
  for (std::size_t lane = 0; lane < chunk_lanes; lane += hn::Lanes(words)) {
    const auto from_one =
        hn::Or(hn::ShiftRight<12>(hn::Load(words, bits + lane)), hn::BitCast(words, real(1)));
    hn::Store(hn::Sub(hn::BitCast(Reals(), from_one), real(1 - 0x1p-53)), Reals(), out + lane);
  }
}

/// 31 random bits are too coarse for the largest radii, so the pairs that have one take 53 more.
void refine_tails(const std::int32_t* bits, double* normals, Random& random) {
  constexpr std::size_t pairs = chunk_lanes / 2;
  for (std::size_t lane = 0; lane < pairs; ++lane) {
    const std::int32_t size = bits[lane] & 0x7FFFFFFF;
    if (size >= coarse_radii) continue;
    const double fine = std::log((size + (1 - random.uniform())) * 0x1p-31);
    const double stretch = std::sqrt(fine / std::log((size + 0.5) * 0x1p-31));
    normals[lane] *= stretch;
    normals[pairs + lane] *= stretch;
  }
}

/// Box and Muller's method. The angle lies within 45 degrees of an axis, which two bits choose.
void draw_normals(double* out, Random& random) {
  constexpr std::size_t pairs = chunk_lanes / 2;
  const Floats d;
  const Ints ints;
  const auto* bits = reinterpret_cast<const std::int32_t*>(random.bytes(4 * chunk_lanes));
  alignas(chunk_lanes) float normals[chunk_lanes];
  auto smallest = hn::Set(ints, coarse_radii);
  for (std::size_t lane = 0; lane < pairs; lane += hn::Lanes(d)) {
    const auto first = hn::Load(ints, bits + lane);
    const auto second = hn::Load(ints, bits + pairs + lane);
    const auto size = hn::And(first, hn::Set(ints, 0x7FFFFFFF));
    smallest = hn::Min(smallest, size);
    const auto half = hn::Set(d, 0.5F);
    const auto uniform = hn::Mul(hn::Add(hn::ConvertTo(d, size), half), hn::Set(d, 0x1p-31F));
    // The uniform number may have been rounded up to 1.
    const auto squared =
        hn::Max(hn::Mul(log_positive(uniform), hn::Set(d, -2.0F)), hn::Set(d, 0x1p-25F));
    const auto radius = hn::CopySignToAbs(hn::Sqrt(squared), hn::BitCast(d, first));
    const auto angle = hn::Mul(hn::Add(hn::ConvertTo(d, second), half),
                               hn::Set(d, std::numbers::pi_v<float> * 0x1p-33F));
    const auto square = hn::Mul(angle, angle);
    auto sine = hn::Set(d, 1.0F / 362880);
    for (const float term : {-1.0F / 5040, 1.0F / 120, -1.0F / 6, 1.0F}) {
      sine = hn::Add(hn::Mul(sine, square), hn::Set(d, term));
    }
    sine = hn::Mul(sine, angle);
    auto cosine = hn::Set(d, 1.0F / 40320);
    for (const float term : {-1.0F / 720, 1.0F / 24, -0.5F, 1.0F}) {
      cosine = hn::Add(hn::Mul(cosine, square), hn::Set(d, term));
    }
    const auto turned = hn::RebindMask(d, hn::TestBit(second, hn::Set(ints, 1)));
    hn::Store(hn::Mul(radius, hn::IfThenElse(turned, sine, cosine)), d, normals + lane);
    hn::Store(hn::Mul(radius, hn::IfThenElse(turned, cosine, sine)), d, normals + pairs + lane);
  }
  const hn::Rebind<float, Reals> narrow;
  for (std::size_t lane = 0; lane < chunk_lanes; lane += hn::Lanes(narrow)) {
    // The digits that a float lacks are filled in, so that no sum of a draw and a constant is often
    // 0.
    const hn::RebindToSigned<Reals> words;
    const auto digits = hn::PromoteTo(
        words, hn::Load(hn::Rebind<std::int32_t, Reals>(), bits + (lane + 16) % chunk_lanes));
    const auto last = hn::BitCast(Reals(), hn::And(digits, hn::Set(words, 0x1FFFFFFF)));
    hn::Store(hn::Or(hn::PromoteTo(Reals(), hn::Load(narrow, normals + lane)), last), Reals(),
              out + lane);
  }
  if (!hn::AllTrue(ints, hn::Eq(smallest, hn::Set(ints, coarse_radii))))
    refine_tails(bits, out, random);
}

template <Op Operation>
HWY_INLINE RealVector compute(RealVector a, RealVector b, RealVector c) {
  if constexpr (Operation == Op::add) return hn::Add(a, b);
  if constexpr (Operation == Op::subtract) return hn::Sub(a, b);
  if constexpr (Operation == Op::multiply) return hn::Mul(a, b);
  if constexpr (Operation == Op::divide) return hn::Div(a, b);
  if constexpr (Operation == Op::multiply_add) return hn::Add(hn::Mul(a, b), c);
  if constexpr (Operation == Op::scale) {
    return hn::IfThenZeroElse(hn::Eq(a, real(0)), hn::Mul(a, b));
  }
  // Highway's own minimum and maximum may lose a NaN.
  if constexpr (Operation == Op::minimum)
    return hn::IfThenElse(hn::Or(hn::Lt(b, a), hn::IsNaN(b)), b, a);
  if constexpr (Operation == Op::maximum)
    return hn::IfThenElse(hn::Or(hn::Lt(a, b), hn::IsNaN(b)), b, a);
  if constexpr (Operation == Op::less) return hn::IfThenElseZero(hn::Lt(a, b), real(1));
  if constexpr (Operation == Op::less_equal) return hn::IfThenElseZero(hn::Le(a, b), real(1));
  if constexpr (Operation == Op::equal) return hn::IfThenElseZero(hn::Eq(a, b), real(1));
  if constexpr (Operation == Op::select) return hn::IfThenElse(hn::Eq(a, real(0)), c, b);
  if constexpr (Operation == Op::exp) return exp_real(a);
  if constexpr (Operation == Op::log) return log_real(a);
  if constexpr (Operation == Op::sqrt) return hn::Sqrt(a);
  if constexpr (Operation == Op::abs) return hn::Abs(a);
  // Some targets keep the sign of a zero and some drop it.
  if constexpr (Operation == Op::floor) return hn::Add(hn::Floor(a), real(0));
  if constexpr (Operation == Op::logistic) {
    return hn::Div(real(1), hn::Add(real(1), exp_real(hn::Neg(a))));
  }
  if constexpr (Operation == Op::softplus) {
    return hn::Add(hn::IfThenZeroElse(hn::Lt(a, real(0)), a),
                   log_one_plus(exp_real(hn::Neg(hn::Abs(a)))));
  }
  return a;
}

/// The compiler drops the loads of the operands that the operation does not have.
template <Op Operation, bool Whole>
HWY_INLINE void each_vector(const Bytecode::Instruction& instruction, const Machine& machine) {
  const Reals d;
  const Machine::View a = machine.read(instruction.operands[0]);
  const Machine::View b = machine.read(instruction.operands[1]);
  const Machine::View c = machine.read(instruction.operands[2]);
  double* out = machine.write(instruction.result);
  const std::size_t lanes = Whole ? chunk_lanes : machine.lanes();
  for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
    hn::Store(compute<Operation>(hn::Load(d, a.from(lane)), hn::Load(d, b.from(lane)),
                                 hn::Load(d, c.from(lane))),
              d, out + lane);
  }
}

/// The loops over a whole chunk have a fixed length, and are unrolled.
template <bool Whole>
bool run_lanes(const Bytecode& code, const Machine& machine, Random* random) {
  for (const Bytecode::Instruction& step : code.instructions) {
    // clang-format off
    switch (step.op) {
      case Op::uniform: draw_uniforms(machine.write(step.result), *random); break;
      case Op::normal: draw_normals(machine.write(step.result), *random); break;
      case Op::copy: each_vector<Op::copy, Whole>(step, machine); break;
      case Op::add: each_vector<Op::add, Whole>(step, machine); break;
      case Op::subtract: each_vector<Op::subtract, Whole>(step, machine); break;
      case Op::multiply: each_vector<Op::multiply, Whole>(step, machine); break;
      case Op::divide: each_vector<Op::divide, Whole>(step, machine); break;
      case Op::multiply_add: each_vector<Op::multiply_add, Whole>(step, machine); break;
      case Op::scale: each_vector<Op::scale, Whole>(step, machine); break;
      case Op::minimum: each_vector<Op::minimum, Whole>(step, machine); break;
      case Op::maximum: each_vector<Op::maximum, Whole>(step, machine); break;
      case Op::less: each_vector<Op::less, Whole>(step, machine); break;
      case Op::less_equal: each_vector<Op::less_equal, Whole>(step, machine); break;
      case Op::equal: each_vector<Op::equal, Whole>(step, machine); break;
      case Op::select: each_vector<Op::select, Whole>(step, machine); break;
      case Op::exp: each_vector<Op::exp, Whole>(step, machine); break;
      case Op::log: each_vector<Op::log, Whole>(step, machine); break;
      case Op::sqrt: each_vector<Op::sqrt, Whole>(step, machine); break;
      case Op::abs: each_vector<Op::abs, Whole>(step, machine); break;
      case Op::floor: each_vector<Op::floor, Whole>(step, machine); break;
      case Op::logistic: each_vector<Op::logistic, Whole>(step, machine); break;
      case Op::softplus: each_vector<Op::softplus, Whole>(step, machine); break;
      // clang-format on
      case Op::abandon: {
        each_vector<Op::copy, Whole>(step, machine);
        const double* alive = machine.write(step.result);
        if (std::all_of(alive, alive + chunk_lanes, std::logical_not())) return false;
        break;
      }
      default:
        interpret_by_lane(code, step, machine, random);
    }
  }
  return true;
}

bool run_instructions(const Bytecode& code, const Machine& machine, Random* random) {
  return machine.lanes() == chunk_lanes ? run_lanes<true>(code, machine, random)
                                        : run_lanes<false>(code, machine, random);
}

}  // namespace posteriori::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace posteriori::detail {

HWY_EXPORT(run_instructions);
HWY_EXPORT(draw_normals);

bool interpret(const Bytecode& code, const Machine& machine, Random* random) {
  return HWY_DYNAMIC_DISPATCH(run_instructions)(code, machine, random);
}

void fill_normal(LaneVector& row, Random& random) {
  HWY_DYNAMIC_DISPATCH(draw_normals)(row.data(), random);
}

}  // namespace posteriori::detail
#endif
