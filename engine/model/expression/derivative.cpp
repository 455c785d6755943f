#include <algorithm>
#include <stdexcept>
#include <utility>

#include "model/expression/term_graph.hpp"
#include "posteriori/error.hpp"

namespace posteriori::detail {

constexpr double normal_peak = 0.39894228040143267794;

/// One reverse pass. The derivatives are terms like any other, so they can be differentiated again.
class TermGraph::Differentiation {
 public:
  Differentiation(TermGraph& graph, Term result, std::span<const Term> leaves) : graph_(graph) {
    for (const Term leaf : leaves) adjoints_[leaf.id];
    for (const Id id : graph.ancestors({&result, 1})) {
      const std::span<const Id> operands = graph.operands(id);
      if (std::none_of(operands.begin(), operands.end(), [&](Id at) { return moves(at); }))
        continue;
      adjoints_[id];
      path_.push_back(id);
    }
    if (moves(result.id)) adjoints_[result.id].parts.push_back(graph.constant(1));
    for (auto id = path_.rbegin(); id != path_.rend(); ++id) {
      if (adjoints_[*id].parts.empty()) continue;
      adjoint_ = total(*id);
      masked_ = adjoints_[*id].masked;
      pass_back(*id);
    }
  }

  /// The parts arrive from the last use to the first, and are added in the order of computing.
  Term total(Id id) {
    const std::vector<Term>& parts = adjoints_[id].parts;
    return graph_.sum(std::vector(parts.rbegin(), parts.rend()));
  }

 private:
  struct Adjoint {
    std::vector<Term> parts;
    /// Whether it is 0 in a branch not taken, where the derivatives that it meets may not be
    /// finite.
    bool masked = false;
  };

  [[nodiscard]] bool moves(Id id) const { return adjoints_.contains(id); }

  void give(Term operand, Term part, bool masked) {
    if (!moves(operand.id)) return;
    Adjoint& adjoint = adjoints_[operand.id];
    adjoint.parts.push_back(part);
    adjoint.masked |= masked;
  }

  void add_derivative(Term operand, Term derivative) {
    if (!moves(operand.id)) return;
    give(operand, apply(masked_ ? Op::scale : Op::multiply, adjoint_, derivative), masked_);
  }

  void give_branches(Term condition, Term yes, Term no) {
    give(yes, choose(condition, adjoint_, yes.with(0)), true);
    give(no, choose(condition, no.with(0), adjoint_), true);
  }

  void pass_through_call(Id id) {
    const Call call = graph_.call_of(id);
    if (!call.function->gradient) {
      throw MethodError(
          "a log density was given without a gradient; try `method=slice` or `method=gibbs`");
    }
    Node all = graph_[id];
    all.op = Op::gradient_call;
    const Id derivatives = graph_.intern(all).id;
    for (std::size_t i = 0; i < call.arguments.size(); ++i) {
      add_derivative({&graph_, call.arguments[i]},
                     graph_.intern({.op = Op::partial,
                                    .arity = 1,
                                    .operands = {derivatives},
                                    .value = static_cast<double>(i)}));
    }
  }

  /// By the shapes there is no closed form. Central differences keep some nine digits.
  void pass_through_incomplete(Id id) {
    const Node node = graph_[id];
    std::array<Term, 3> given{};
    for (std::size_t i = 0; i < node.arity; ++i) given.at(i) = {&graph_, node.operands.at(i)};
    for (std::size_t i = 0; i + 1 < node.arity; ++i) {
      if (!moves(given.at(i).id)) continue;
      const auto at = [&](double factor) {
        std::array<Term, 3> moved = given;
        moved.at(i) = moved.at(i) * factor;
        return graph_.make(node.op, moved[0], moved[1], moved[2]);
      };
      constexpr double step = 1e-5;
      const Term above = at(1 + step);
      add_derivative(given.at(i), (above - at(1 - step)) / (given.at(i) * (2 * step)));
    }
    const auto [a, b, c] = given;
    const Term x = c ? c : b;
    if (!moves(x.id)) return;
    Term log_density = apply(Op::scale, a - 1, log_of(x)) - apply(Op::log_gamma, a);
    log_density = c ? log_density + apply(Op::scale, b - 1, log_of(1 - x)) +
                          apply(Op::log_gamma, a + b) - apply(Op::log_gamma, b)
                    : log_density - x;
    add_derivative(
        x, exp_of(log_density - Term{&graph_, id}) * (node.op == Op::log_gamma_above ? -1 : 1));
  }

  void pass_back(Id id) {
    const Node node = graph_[id];
    const Term self{&graph_, id};
    const Term a{&graph_, node.operands[0]};
    const Term b{&graph_, node.operands[1]};
    // clang-format off
    switch (node.op) {
      case Op::add: give(a, adjoint_, masked_); return give(b, adjoint_, masked_);
      case Op::copy: return give(a, adjoint_, masked_);
      case Op::subtract: give(a, adjoint_, masked_); return give(b, -adjoint_, masked_);
      case Op::scale: masked_ = true; [[fallthrough]];
      case Op::multiply:
        if (a.same(b)) { adjoint_ = adjoint_ * 2; } else { add_derivative(b, a); }
        return add_derivative(a, b);
      case Op::divide: add_derivative(a, 1 / b); return add_derivative(b, -(self / b));
      case Op::minimum: return give_branches(below(b, a), b, a);
      case Op::maximum: return give_branches(below(a, b), b, a);
      case Op::select: return give_branches(a, b, {&graph_, node.operands[2]});
      case Op::exp:
        masked_ |= node.may_fail;  // It may undo the logarithm of zero.
        return add_derivative(a, self);
      case Op::log: return add_derivative(a, 1 / a);
      case Op::log1p: return add_derivative(a, 1 / (a + 1));
      case Op::expm1: return add_derivative(a, exp_of(a));
      case Op::atan: return add_derivative(a, 1 / (a * a + 1));
      case Op::log_gamma_below: case Op::log_gamma_above: case Op::log_beta_below:
        return pass_through_incomplete(id);
      case Op::softplus: return add_derivative(a, apply(Op::logistic, a));
      case Op::log_base:
        add_derivative(a, 1 / (a * log_of(b)));
        return add_derivative(b, -(self / (b * log_of(b))));
      case Op::sqrt: return add_derivative(a, 0.5 / self);
      case Op::abs: return add_derivative(a, below(a.with(0), a) - below(a, a.with(0)));
      case Op::logistic: return add_derivative(a, self * apply(Op::logistic, -a));
      case Op::power:
        add_derivative(a, b * apply(Op::power, a, b - 1));
        return add_derivative(b, apply(Op::scale, self, log_of(a)));
      case Op::sin: return add_derivative(a, apply(Op::cos, a));
      case Op::cos: return add_derivative(a, -apply(Op::sin, a));
      case Op::tanh: return add_derivative(a, 1 - self * self);
      case Op::log_gamma: return add_derivative(a, apply(Op::digamma, a));
      case Op::log_normal_cdf: return add_derivative(a, exp_of(a * a * -0.5 - self) * normal_peak);
      case Op::normal_quantile: return add_derivative(a, exp_of(a + self * self * 0.5) * (1 / normal_peak));
      case Op::gamma_variate: return add_derivative(a, apply(Op::gamma_derivative, a, self));
      case Op::call: return pass_through_call(id);
      case Op::digamma: case Op::gamma_derivative: case Op::partial:
        throw std::logic_error("a special function has no second derivative");
      default: return;
    }
    // clang-format on
  }

  TermGraph& graph_;
  std::unordered_map<Id, Adjoint> adjoints_;  ///< For all that moves with a leaf.
  std::vector<Id> path_;
  Term adjoint_;  ///< Of the node at hand.
  bool masked_ = false;
};

std::vector<Term> TermGraph::gradient(Term result, std::span<const Term> leaves) {
  const bool was_eager = std::exchange(eager_, true);
  Differentiation pass(*this, result, leaves);
  std::vector<Term> derivatives;
  derivatives.reserve(leaves.size());
  for (const Term leaf : leaves) derivatives.push_back(pass.total(leaf.id));
  eager_ = was_eager;
  return derivatives;
}

}  // namespace posteriori::detail
