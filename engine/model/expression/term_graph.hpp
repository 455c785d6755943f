#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "kernels/bytecode.hpp"

namespace posteriori::detail {

class TermGraph;

/// One value in a graph. Arithmetic on terms adds to their graph.
struct Term {
  TermGraph* graph = nullptr;
  std::uint32_t id = 0;

  explicit operator bool() const { return graph != nullptr; }
  [[nodiscard]] bool same(Term other) const { return id == other.id; }
  [[nodiscard]] std::optional<double> constant() const;
  [[nodiscard]] bool is(double value) const { return constant() == value; }
  /// A constant of the same graph.
  [[nodiscard]] Term with(double value) const;
};

/// Values and the operations that give them. Operands come before their results, constants are
/// folded, and what is asked for twice is made once.
class TermGraph {
 public:
  using Id = std::uint32_t;

  struct Node {
    Op op = Op::constant;
    std::uint8_t arity = 0;
    std::array<Id, 3> operands{};
    /// A constant's value, an input's row, or which table, call or partial derivative.
    double value = 0;

    /// It is best computed right after the node with this id.
    Id rank = 0;
    bool boolean = false;      ///< It is 0 or 1.
    bool nonnegative = false;  ///< Or NaN.
    bool may_fail = false;     ///< It may be NaN, from a logarithm or the like.
    bool singular = false;  ///< It rests on a division by a continuous value, or on a power of one.
    bool continuous = false;  ///< It moves continuously with some draw or input.
    bool random = false;      ///< It depends on some draw or input.
  };
  struct Call {
    std::shared_ptr<const Callable> function;
    std::vector<Id> arguments;
  };

  TermGraph() = default;
  TermGraph(const TermGraph&) = delete;
  TermGraph& operator=(const TermGraph&) = delete;

  Term constant(double value);
  /// Each is a term of its own, whatever its value.
  Term parameter(double value);
  Term input(std::size_t row, bool continuous);
  /// A fresh draw: `uniform`, `normal`, or one of the variates with its arguments.
  Term draw(Op op, Term a = {}, Term b = {});
  Term make(Op op, Term a, Term b = {}, Term c = {});
  Term lookup(const SharedTable& table, Term index);
  /// Draws from the row of `width` cumulative probabilities that begins at `first`.
  Term pick(const SharedTable& table, Term first, std::size_t width);
  Term call(std::shared_ptr<const Callable> function, std::span<const Term> arguments);
  /// Each term is added as soon as it is known, so that few need be kept at once.
  Term sum(std::span<const Term> terms);

  /// The derivative of `result` by each of `leaves`, in reverse mode. A step has none.
  std::vector<Term> gradient(Term result, std::span<const Term> leaves);

  [[nodiscard]] const Node& operator[](Id id) const { return nodes_[id]; }
  [[nodiscard]] std::span<const Id> operands(Id id) const;
  [[nodiscard]] const SharedTable& table_of(Id id) const;
  [[nodiscard]] const Call& call_of(Id id) const;
  /// The results and all that they rest on, in rising order.
  [[nodiscard]] std::vector<Id> ancestors(std::span<const Term> results) const;

 private:
  class Differentiation;
  struct SameWork {
    std::size_t operator()(const Node& node) const;
    bool operator()(const Node& a, const Node& b) const;
  };

  Term intern(Node node);
  Term append(Node node);
  void describe(Node& node) const;
  std::optional<Term> simplify(Op op, Term a, Term b, Term c);
  std::optional<Term> simplify_arithmetic(Op op, Term a, Term b);
  std::optional<Term> simplify_log(Term a);

  std::vector<Node> nodes_;
  std::unordered_map<Node, Id, SameWork, SameWork> known_;
  std::vector<SharedTable> tables_;
  std::vector<Call> calls_;
  bool eager_ = false;  ///< Whether new nodes take the rank of their operands.
  mutable std::vector<bool> visited_;
};

inline Term operator+(Term a, Term b) { return a.graph->make(Op::add, a, b); }
inline Term operator-(Term a, Term b) { return a.graph->make(Op::subtract, a, b); }
inline Term operator*(Term a, Term b) { return a.graph->make(Op::multiply, a, b); }
inline Term operator/(Term a, Term b) { return a.graph->make(Op::divide, a, b); }
inline Term operator+(Term a, double b) { return a + a.with(b); }
inline Term operator-(Term a, double b) { return a + a.with(-b); }
inline Term operator*(Term a, double b) { return a * a.with(b); }
inline Term operator-(double a, Term b) { return b.with(a) - b; }
inline Term operator/(double a, Term b) { return b.with(a) / b; }
inline Term operator-(Term a) { return a * -1; }

inline Term apply(Op op, Term a, Term b = {}) { return a.graph->make(op, a, b); }
inline Term exp_of(Term a) { return apply(Op::exp, a); }
/// The same, but never rounded to 0. Its logarithm is still `a`.
inline Term positive_exp_of(Term a) {
  return apply(Op::maximum, exp_of(a), a.with(std::numeric_limits<double>::min()));
}
inline Term log_of(Term a) { return apply(Op::log, a); }
inline Term below(Term a, Term b) { return apply(Op::less, a, b); }
inline Term less_equal(Term a, Term b) { return apply(Op::less_equal, a, b); }
inline Term equals(Term a, Term b) { return apply(Op::equal, a, b); }
inline Term negation(Term a) { return equals(a, a.with(0)); }
/// Logic on terms that are 0 or 1.
inline Term both(Term a, Term b) { return a * b; }
inline Term either(Term a, Term b) { return apply(Op::maximum, a, b); }
inline Term choose(Term condition, Term yes, Term no) {
  return condition.graph->make(Op::select, condition, yes, no);
}

}  // namespace posteriori::detail
