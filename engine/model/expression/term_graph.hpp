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

/// What is known of the values that a term can take.
struct Interval {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
  bool whole = false;
};

/// Values and the operations that give them. Operands come before their results, constants are
/// folded, and what is asked for twice is made once.
class TermGraph {
 public:
  using Id = std::uint32_t;

  struct Node {
    Op op = Op::constant;
    std::uint8_t arity = 0;
    bool nonnegative = false;  ///< Or NaN.
    bool singular = false;  ///< It rests on a division by a continuous value, or on a power of one.
    std::array<Id, 3> operands{};
    /// A constant's value, an input's row, or which table, call or partial derivative.
    double value = 0;

    /// It is best computed right after the node with this id.
    Id rank = 0;
    bool boolean = false;     ///< It is 0 or 1.
    bool may_fail = false;    ///< It may be NaN, from a logarithm or the like.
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
  /// The operation of a node of any graph, on operands of this one.
  Term remake(const TermGraph& source, Id id, Term a, Term b, Term c);

  /// Records what its operations do not show, as of an input or a draw.
  void set_range(Term term, Interval range) { ranges_[term.id] = range; }
  [[nodiscard]] const Interval* known_range(Id id) const;

  /// The derivative of `result` by each of `leaves`, in reverse mode. A step has none.
  std::vector<Term> gradient(Term result, std::span<const Term> leaves);

  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  [[nodiscard]] const Node& operator[](Id id) const { return nodes_[id]; }
  [[nodiscard]] std::span<const Id> operands(Id id) const;
  [[nodiscard]] const SharedTable& table_of(Id id) const;
  [[nodiscard]] const Call& call_of(Id id) const;
  /// The results and all that they rest on, in rising order.
  [[nodiscard]] std::vector<Id> ancestors(std::span<const Term> results) const;

 private:
  class Differentiation;

  [[nodiscard]] std::size_t slot_for(const Node& node) const;
  Term intern(Node node);
  Term append(Node node);
  void describe(Node& node) const;
  Term fold(Op op, Term a, Term b, Term c);
  std::optional<Term> simplify(Op op, Term a, Term b, Term c);
  std::optional<Term> simplify_arithmetic(Op op, Term a, Term b);
  std::optional<Term> simplify_log(Term a, int depth = 0);
  std::optional<Term> simplify_log_of_complement(Term a);

  std::vector<Node> nodes_;
  /// A hash table of the nodes that may be shared, by linear probing: a million rows of data make
  /// several million nodes, and std::unordered_map would take three times their own memory.
  std::vector<Id> known_;
  std::size_t interned_ = 0;
  std::unordered_map<Id, Interval> ranges_;
  std::unordered_map<Id, double> complements_;  ///< Of constants that were rounded near 1.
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
inline Term sqrt_of(Term a) { return apply(Op::sqrt, a); }
/// The same value, which no rewriting of sums looks into.
inline Term opaque(Term a) { return apply(Op::copy, a); }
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

/// Adds in pairs, so that a long sum is shallow, and its parts are alike. There must be a term.
[[nodiscard]] Term sum_of(std::span<const Term> terms);
/// log(sum(exp(terms))), without overflow.
[[nodiscard]] Term log_sum_of(std::span<const Term> terms);
/// `options[index - first]`, or the nearer end, in a logarithmic number of choices.
[[nodiscard]] Term choose_among(Term index, double first, std::span<const Term> options);

}  // namespace posteriori::detail
