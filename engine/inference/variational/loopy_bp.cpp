// Loopy belief propagation (Pearl, 1988; Murphy, Weiss and Jordan, 1999), with damping in the log
// domain. The evidence is Bethe's approximation (Yedidia, Freeman and Weiss, 2005).

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "compile/arc_consistency.hpp"
#include "compile/product.hpp"
#include "compile/reduce.hpp"
#include "kernels/log_sum.hpp"
#include "model/graph.hpp"
#include "support/context.hpp"

namespace posteriori::detail {
namespace {

constexpr int max_bp_sweeps = 1000;
constexpr double bp_tolerance = 1e-7;
/// The share of its old logarithm that a message keeps. A tree needs none.
constexpr double bp_damping = 0.5;
/// Around loops of zeros a message's logarithm can fall without end.
constexpr double lowest_log_message = -1e7;
constexpr std::size_t entries_between_clocks = std::size_t{1} << 16U;

/// Multiplies each factor into one whose scope holds its own. The two would else form a loop.
FactorGraph without_nested_factors(const FactorGraph& graph) {
  std::vector<const LogFactor*> widest_first = factors_of(graph);
  std::stable_sort(widest_first.begin(), widest_first.end(),
                   [](auto* a, auto* b) { return a->scope.size() > b->scope.size(); });

  FactorGraph merged{
      .states = graph.states, .log_constant = graph.log_constant, .targets = graph.targets};
  std::vector<Bundle> hosts;
  Incidence hosting(graph.size());
  for (const LogFactor* factor : widest_first) {
    const std::vector<Var>& scope = factor->scope;
    if (scope.empty()) {
      merged.log_constant += factor->logs.front();
      continue;
    }
    const std::vector<std::uint32_t>& near =
        hosting[*std::min_element(scope.begin(), scope.end(), [&](Var a, Var b) {
          return hosting[a].size() < hosting[b].size();
        })];
    const auto host = std::find_if(near.begin(), near.end(), [&](std::uint32_t candidate) {
      const std::vector<Var>& wide = hosts[candidate].scope;
      return std::all_of(scope.begin(), scope.end(),
                         [&](Var v) { return std::count(wide.begin(), wide.end(), v) > 0; });
    });
    if (host != near.end()) {
      hosts[*host].add(*factor);
    } else {
      for (const Var variable : scope) hosting[variable].push_back(hosts.size());
      hosts.emplace_back().add(*factor);
    }
  }
  for (const Bundle& host : hosts) {
    merged.factors.push_back({host.scope, multiply(graph, host.factors, host.scope)});
  }
  return merged;
}

/// The factors in breadth-first order, and whether the factor graph has a loop.
struct Outward {
  std::vector<std::uint32_t> factors{};
  bool loops = false;
};

Outward order_outward(const FactorGraph& graph) {
  std::vector<std::size_t> variables(graph.size());
  std::iota(variables.begin(), variables.end(), 0);
  const Traversal search =
      Digraph::bipartite(graph.size(), graph.factors).breadth_first({}, variables);
  Outward order;
  std::size_t edges = 0;
  std::size_t tree_edges = 0;
  for (const std::size_t vertex : search.order) {
    if (search.depth[vertex] > 0) ++tree_edges;
    if (vertex < graph.size()) continue;
    order.factors.push_back(vertex - graph.size());
    edges += graph.factors[order.factors.back()].scope.size();
  }
  order.loops = edges > tree_edges;
  return order;
}

/// Sum-product messages from factors to variables, as logarithms. A variable keeps their total
/// and takes one out again to reply, which costs the same however many neighbours it has. That
/// needs finite messages, so every state must have support in every factor.
class Messages {
 public:
  explicit Messages(const FactorGraph& graph) : graph_(graph) {
    for (const std::uint32_t states : graph.states) totals_.emplace_back(states);
    for (const LogFactor& factor : graph.factors) {
      std::size_t states = 0;
      for (const Var variable : factor.scope) states += graph.states[variable];
      sent_.emplace_back(states);
    }
  }

  /// Renews a factor's messages. Returns the largest change in a message's or a belief's weight.
  double update(std::uint32_t factor, double damping) {
    gather(factor);
    const std::vector<Var>& scope = graph_.factors[factor].scope;
    double change = 0;
    std::size_t stride = product_.size();
    std::size_t first = 0;
    for (const Var variable : scope) {
      const std::size_t states = graph_.states[variable];
      stride /= states;
      sum_onto(states, stride);
      const std::span<double> message(sent_[factor].data() + first, states);
      change = std::max(change, send(variable, message, replies_.data() + first, damping));
      first += states;
    }
    return change;
  }

  [[nodiscard]] std::vector<Estimate> belief(Var variable) const {
    const double total = log_sum(totals_[variable]);
    std::vector<Estimate> p;
    for (const double entry : totals_[variable]) p.push_back({.value = std::exp(entry - total)});
    return p;
  }

  /// Bethe's approximation.
  [[nodiscard]] double log_evidence() {
    double sum = graph_.log_constant;
    for (const std::vector<double>& total : totals_) sum += log_sum(total);
    for (std::uint32_t factor = 0; factor < sent_.size(); ++factor) {
      gather(factor);
      sum += log_sum(product_);
    }
    return sum;
  }

 private:
  /// Sets `replies_`, and `product_` to the factor times them all.
  void gather(std::uint32_t factor) {
    product_ = graph_.factors[factor].logs;
    replies_.clear();
    std::size_t stride = product_.size();
    for (const Var variable : graph_.factors[factor].scope) {
      const std::size_t first = replies_.size();
      const double scale = log_sum(totals_[variable]);
      for (const double total : totals_[variable]) {
        replies_.push_back(total - scale - sent_[factor][replies_.size()]);
      }
      stride /= graph_.states[variable];
      for_each_entry(graph_.states[variable], stride,
                     [&](double& entry, std::size_t state) { entry += replies_[first + state]; });
    }
  }

  template <class Visit>
  void for_each_entry(std::size_t states, std::size_t stride, const Visit& visit) {
    for (std::size_t at = 0; at < product_.size();) {
      for (std::size_t state = 0; state < states; ++state) {
        for (const std::size_t end = at + stride; at < end; ++at) visit(product_[at], state);
      }
    }
  }

  /// Sets `marginal_`. Each state has its own scale, so that none underflows beside another.
  void sum_onto(std::size_t states, std::size_t stride) {
    marginal_.assign(states, log_zero);
    sums_.assign(states, 0);
    for_each_entry(states, stride, [&](double entry, std::size_t state) {
      marginal_[state] = std::max(marginal_[state], entry);
    });
    for_each_entry(states, stride, [&](double entry, std::size_t state) {
      if (entry != log_zero) sums_[state] += std::exp(entry - marginal_[state]);
    });
    for (std::size_t state = 0; state < states; ++state) marginal_[state] += std::log(sums_[state]);
  }

  double send(Var variable, std::span<double> message, const double* reply, double damping) {
    const double scale = log_sum(marginal_);
    double largest = log_zero;
    for (std::size_t state = 0; state < message.size(); ++state) {
      largest = std::max(largest, marginal_[state] - reply[state]);
    }
    double change = 0;
    for (std::size_t state = 0; state < message.size(); ++state) {
      const double old = message[state];
      const double fresh = std::max(marginal_[state] - reply[state] - largest, lowest_log_message);
      change =
          std::max({change, std::abs(std::exp(fresh) - std::exp(old)),
                    std::abs(std::exp(marginal_[state] - scale) - std::exp(reply[state] + old))});
      message[state] = fresh + damping * (old - fresh);
      totals_[variable][state] += message[state] - old;
    }
    return change;
  }

  const FactorGraph& graph_;
  std::vector<std::vector<double>> totals_;  ///< For each variable.
  std::vector<std::vector<double>> sent_;    ///< For each factor, its messages end to end.

  // Scratch space for one factor.
  std::vector<double> replies_;
  std::vector<double> product_;
  std::vector<double> marginal_;
  std::vector<double> sums_;
};

/// Sweeps inward and outward in turn. On a tree one sweep each way is exact.
Summary pass_messages(const FactorGraph& graph, Messages& messages, const Context& context) {
  Summary summary{.method = "loopy-bp", .status = Status::approximate};
  Outward order = order_outward(graph);
  std::size_t entries = 0;
  std::optional<Stopped> cut;
  double change = 0;
  int sweeps = 0;
  while (!cut && sweeps < max_bp_sweeps) {
    std::reverse(order.factors.begin(), order.factors.end());
    const double damping = order.loops && sweeps >= 2 ? bp_damping : 0;
    change = 0;
    for (const std::uint32_t factor : order.factors) {
      change = std::max(change, messages.update(factor, damping));
      entries += graph.factors[factor].logs.size();
      if (entries < entries_between_clocks) continue;
      entries = 0;
      cut = context.must_stop();
      if (cut) break;
      context.report({.stage = "passing messages", .fraction = 1.0 * sweeps / max_bp_sweeps});
    }
    if (!cut && ++sweeps >= 2 && (!order.loops || change < bp_tolerance)) return summary;
  }
  summary.stopped = cut.value_or(Stopped::done);
  summary.warnings.push_back({"not-converged",
                              fmt::format("belief propagation did not converge in {} sweeps (it "
                                          "still moved by {:.2g}), so its answer may be far off",
                                          sweeps, change),
                              cut ? "try more `time`, or `method=auto`" : "try `method=auto`"});
  return summary;
}

}  // namespace

Posterior loopy_bp(const FactorGraph& graph, const Context& context, const DrawSink* /*sink*/) {
  if (graph.joint && graph.targets.size() > 1) {
    throw MethodError("the method 'loopy-bp' gives no joint table; 'exact' and the samplers do");
  }
  FactorGraph merged = without_nested_factors(graph);
  Domains supported = possible_states(merged);
  const Reduced reduced = reduce(std::move(merged), std::move(supported));

  Messages messages(reduced.graph);
  Posterior posterior{.summary = pass_messages(reduced.graph, messages, context)};
  for (const Var target : reduced.graph.targets) {
    posterior.marginals.push_back(messages.belief(target));
  }
  // Away from a fixed point, Bethe's figure approximates nothing.
  if (posterior.summary.warnings.empty()) {
    posterior.log_evidence = Estimate{.value = messages.log_evidence()};
  }
  reduced.restriction.lift(posterior);
  if (graph.joint) posterior.joint = posterior.marginals.front();
  return posterior;
}

}  // namespace posteriori::detail
