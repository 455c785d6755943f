#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "model/expression/term_graph.hpp"

namespace posteriori::detail {

/// What values a variable takes.
enum class Domain : std::uint8_t {
  finite,  ///< 0, 1, ... up to a few: the positions of states.
  counts,
  continuous,
};

/// The ends of a support. A missing one is unbounded.
struct Bounds {
  Term low{};
  Term high{};
};

/// A named distribution of a number, with its arguments in Stan's order.
struct Family {
  enum class Range : std::uint8_t {
    real,
    positive,
    rate,
    probability,
    count,
    above_previous,
    end,
    weights,  ///< A family's only argument: a vector, whose entries are then its arguments.
  };
  struct Argument {
    std::string_view name;
    Range range;
  };
  using Arguments = std::span<const Term>;

  std::string_view name;
  std::vector<Argument> arguments;
  Domain domain;
  Bounds (*bounds)(Arguments);
  /// Continuous draws are smooth functions of their arguments and of noise that has none. It is
  /// null where the density has no finite integral.
  Term (*draw)(Arguments);
  /// Right only within the support.
  Term (*log_kernel)(Term x, Arguments);
  /// The logarithm of P(X <= x) or, if `is_upper`, of P(X > x). Right only within the support.
  /// Where it is null, the probabilities are added up.
  Term (*log_tail)(Term x, Arguments, bool is_upper) = nullptr;
  /// Its inverse. Where it is null, bisection finds it.
  Term (*inverse_tail)(Term log_chance, Arguments, bool is_upper) = nullptr;

  [[nodiscard]] const Argument& argument(std::size_t position) const {
    return arguments[std::min(position, arguments.size() - 1)];
  }
  [[nodiscard]] bool takes_vector() const {
    return !arguments.empty() && arguments.front().range == Range::weights;
  }
  /// As `log_tail` and `inverse_tail`, for any family and any x. They may throw InputError.
  [[nodiscard]] Term tail(Term x, Arguments given, bool is_upper) const;
  [[nodiscard]] Term quantile(Term log_chance, Arguments given, bool is_upper) const;
  [[nodiscard]] Term contains(Term x, Arguments given) const;
  /// 1 where an argument is within its range.
  [[nodiscard]] Term allows(std::size_t position, Arguments given) const;
  /// Whether an argument is surely within its range, or makes the density NaN by itself if not.
  [[nodiscard]] bool needs_no_test(std::size_t position, Arguments given) const;
};

[[nodiscard]] std::span<const Family> families();
/// Null if there is none of this name.
[[nodiscard]] const Family* find_family(std::string_view name);

/// "must be positive", and the like.
[[nodiscard]] std::string_view describe_range(Family::Range range);

/// The numbers of a finite support. Throws InputError if its ends are not constants.
[[nodiscard]] std::vector<Term> whole_numbers(const Family& family, const Bounds& bounds);

[[nodiscard]] Term within(Term x, const Bounds& bounds);
/// `log_kernel` where `inside` holds, and elsewhere the logarithm of zero.
[[nodiscard]] Term confine(Term inside, Term log_kernel);
/// The same as `confine`, for a condition that the posterior is not expected to come near.
[[nodiscard]] Term guard(Term holds, Term log_kernel);

[[nodiscard]] inline Term is_whole(Term x) { return equals(x, apply(Op::floor, x)); }

}  // namespace posteriori::detail
