#include "compile/clauses.hpp"

#include <algorithm>
#include <map>

#include "compile/indexing.hpp"
#include "kernels/log_sum.hpp"
#include "posteriori/error.hpp"

namespace posteriori::detail {
namespace {

/// Turns one table into clauses. A cube is the entries that have given states on some axes.
class TableEncoder {
 public:
  TableEncoder(const FactorGraph& graph, const LogFactor& factor, WeightedCnf& cnf)
      : graph_(graph), factor_(factor), cnf_(cnf), cube_(factor.scope.size(), any) {
    for (const Var variable : factor.scope)
      strides_.push_back(stride_of(graph, factor.scope, variable));
  }

  void run() {
    std::map<double, std::size_t> counts;
    for (const double entry : factor_.logs) ++counts[entry];
    counts.erase(log_zero);
    if (counts.empty()) throw_impossible();
    usual_ =
        std::ranges::max_element(counts, {}, [](const auto& count) { return count.second; })->first;
    cnf_.log_constant += usual_;
    cover_weights(0);
    cover_zeros();
  }

 private:
  static constexpr std::uint32_t any = ~0U;

  [[nodiscard]] std::uint32_t states(std::size_t axis) const {
    return graph_.states[factor_.scope[axis]];
  }

  template <class Test>
  [[nodiscard]] bool all_in_cube(const Test& test, std::size_t axis = 0,
                                 std::size_t entry = 0) const {
    if (axis == cube_.size()) return test(entry);
    if (cube_[axis] != any)
      return all_in_cube(test, axis + 1, entry + cube_[axis] * strides_[axis]);
    for (std::uint32_t state = 0; state < states(axis); ++state) {
      if (!all_in_cube(test, axis + 1, entry + state * strides_[axis])) return false;
    }
    return true;
  }

  void add_clause(double log_penalty) {
    std::vector<Literal> literals;
    for (std::size_t axis = 0; axis < cube_.size(); ++axis) {
      if (cube_[axis] != any)
        literals.push_back(cnf_.literal(factor_.scope[axis], cube_[axis]) ^ 1U);
    }
    if (literals.size() == 1 && log_penalty != log_zero) {
      cnf_.log_weights[literals.front() ^ 1U] += log_penalty;
    } else {
      cnf_.clauses.push_back({std::move(literals), log_penalty});
    }
  }

  /// Splits the cube until each part has one weight, zeros aside.
  void cover_weights(std::size_t axis) {
    double weight = log_zero;
    const auto agrees = [&](std::size_t entry) {
      if (weight == log_zero) weight = factor_.logs[entry];
      return factor_.logs[entry] == log_zero || factor_.logs[entry] == weight;
    };
    if (all_in_cube(agrees)) {
      if (weight != log_zero && weight != usual_) add_clause(weight - usual_);
      return;
    }
    const std::size_t stride = strides_[axis];
    const auto ignores_axis = [&](std::size_t entry) {
      return factor_.logs[entry] == factor_.logs[entry - entry / stride % states(axis) * stride];
    };
    if (all_in_cube(ignores_axis)) return cover_weights(axis + 1);
    for (cube_[axis] = 0; cube_[axis] < states(axis); ++cube_[axis]) cover_weights(axis + 1);
    cube_[axis] = any;
  }

  /// Grows each zero into a largest cube of zeros, since short clauses propagate sooner.
  void cover_zeros() {
    std::vector<bool> covered(factor_.logs.size());
    const auto is_zero = [&](std::size_t entry) { return factor_.logs[entry] == log_zero; };
    for (std::size_t seed = 0; seed < covered.size(); ++seed) {
      if (covered[seed] || !is_zero(seed)) continue;
      for (std::size_t axis = 0; axis < cube_.size(); ++axis)
        cube_[axis] = seed / strides_[axis] % states(axis);
      for (std::uint32_t& state : cube_) {
        const std::uint32_t own = std::exchange(state, any);
        if (!all_in_cube(is_zero)) state = own;
      }
      static_cast<void>(all_in_cube([&](std::size_t entry) { return covered[entry] = true; }));
      add_clause(log_zero);
    }
  }

  const FactorGraph& graph_;
  const LogFactor& factor_;
  WeightedCnf& cnf_;
  std::vector<std::size_t> strides_;
  std::vector<std::uint32_t> cube_;
  double usual_ = 0;
};

}  // namespace

WeightedCnf::WeightedCnf(const FactorGraph& graph, double bytes)
    : graph_states(graph.states), log_constant(graph.log_constant) {
  const auto require_room = [&](double more) {
    constexpr double bytes_per_clause = 200;  // With what a solver keeps beside it.
    if ((static_cast<double>(clauses.size()) + more) * bytes_per_clause > bytes)
      throw LimitError("the model's clauses would not fit the memory; raise `memory`");
  };
  for (Var variable = 0; variable < graph.size(); ++variable) {
    const std::uint32_t states = graph.states[variable];
    firsts.push_back(firsts.back() + (states == 2 ? 1 : states));
    if (states == 2) continue;
    require_room(0.5 * states * states);
    std::vector<Literal> some;
    for (std::uint32_t state = 0; state < states; ++state) {
      for (const Literal other : some)
        clauses.push_back({{other ^ 1U, literal(variable, state) ^ 1U}, log_zero});
      some.push_back(literal(variable, state));
    }
    clauses.push_back({std::move(some), log_zero});
  }
  log_weights.resize(2 * static_cast<std::size_t>(booleans()));
  for (const LogFactor& factor : graph.factors) {
    TableEncoder(graph, factor, *this).run();
    require_room(0);
  }
}

}  // namespace posteriori::detail
