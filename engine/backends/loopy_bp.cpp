#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "backends/backends.hpp"
#include "plan/log_sum.hpp"
#include "plan/product.hpp"
#include "plan/propagate.hpp"
#include "plan/reduce.hpp"

namespace posteriori::detail {
namespace {

constexpr int most_bp_sweeps = 1000;
constexpr double bp_tolerance = 1e-7;
/// The share of its old logarithm that a message keeps. A tree needs none.
constexpr double bp_damping = 0.5;
/// Around loops of zeros a message's logarithm can fall without end.
constexpr double lowest_log_message = -1e7;
constexpr std::size_t entries_between_clocks = std::size_t{1} << 16U;

/// Multiplies each potential into one whose scope holds its own. The two would else form a loop.
Plan without_nested_potentials(const Plan& plan) {
  std::vector<const Potential*> widest_first;
  widest_first.reserve(plan.potentials.size());
  for (const Potential& potential : plan.potentials) widest_first.push_back(&potential);
  std::stable_sort(widest_first.begin(), widest_first.end(),
                   [](auto* a, auto* b) { return a->scope.size() > b->scope.size(); });

  Plan merged{.states = plan.states, .log_constant = plan.log_constant, .targets = plan.targets};
  std::vector<Bundle> hosts;
  Incidence hosting(plan.size());
  for (const Potential* potential : widest_first) {
    const std::vector<Var>& scope = potential->scope;
    if (scope.empty()) {
      merged.log_constant += potential->logs.front();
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
      hosts[*host].add(*potential);
    } else {
      for (const Var variable : scope) hosting[variable].push_back(hosts.size());
      hosts.emplace_back().add(*potential);
    }
  }
  for (const Bundle& host : hosts) {
    merged.potentials.push_back({host.scope, multiply(plan, host.potentials, host.scope)});
  }
  return merged;
}

/// The potentials in breadth-first order, and whether the factor graph has a loop.
struct Outward {
  std::vector<std::uint32_t> potentials{};
  bool loops = false;
};

Outward order_outward(const Plan& plan) {
  const Incidence touching = incidence(plan);
  Outward order;
  std::vector<bool> reached(plan.size());
  std::vector<bool> listed(plan.potentials.size());
  std::vector<Var> queue;
  const auto list = [&](std::uint32_t potential, Var from) {
    listed[potential] = true;
    order.potentials.push_back(potential);
    for (const Var variable : plan.potentials[potential].scope) {
      if (!reached[variable]) queue.push_back(variable);
      order.loops = order.loops || (reached[variable] && variable != from);
      reached[variable] = true;
    }
  };
  for (Var root = 0; root < plan.size(); ++root) {
    if (reached[root]) continue;
    reached[root] = true;
    queue = {root};
    for (std::size_t next = 0; next != queue.size();) {
      const Var variable = queue[next++];
      for (const std::uint32_t potential : touching[variable]) {
        if (!listed[potential]) list(potential, variable);
      }
    }
  }
  return order;
}

/// Sum-product messages from potentials to variables, as logarithms. A variable keeps their total
/// and takes one out again to reply, which costs the same however many neighbours it has. That
/// needs finite messages, so every state must have support in every potential.
class Messages {
 public:
  explicit Messages(const Plan& plan) : plan_(plan) {
    for (const std::uint32_t states : plan.states) totals_.emplace_back(states);
    for (const Potential& potential : plan.potentials) {
      std::size_t states = 0;
      for (const Var variable : potential.scope) states += plan.states[variable];
      sent_.emplace_back(states);
    }
  }

  /// Renews a potential's messages. Returns the largest change in a message's or a belief's weight.
  double update(std::uint32_t potential, double damping) {
    gather(potential);
    const std::vector<Var>& scope = plan_.potentials[potential].scope;
    double change = 0;
    std::size_t stride = product_.size();
    std::size_t first = 0;
    for (const Var variable : scope) {
      const std::size_t states = plan_.states[variable];
      stride /= states;
      sum_onto(states, stride);
      const std::span<double> message(sent_[potential].data() + first, states);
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
    double sum = plan_.log_constant;
    for (const std::vector<double>& total : totals_) sum += log_sum(total);
    for (std::uint32_t potential = 0; potential < sent_.size(); ++potential) {
      gather(potential);
      sum += log_sum(product_);
    }
    return sum;
  }

 private:
  /// Sets `replies_`, and `product_` to the potential times them all.
  void gather(std::uint32_t potential) {
    product_ = plan_.potentials[potential].logs;
    replies_.clear();
    std::size_t stride = product_.size();
    for (const Var variable : plan_.potentials[potential].scope) {
      const std::size_t first = replies_.size();
      const double scale = log_sum(totals_[variable]);
      for (const double total : totals_[variable]) {
        replies_.push_back(total - scale - sent_[potential][replies_.size()]);
      }
      stride /= plan_.states[variable];
      for_each_entry(plan_.states[variable], stride,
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

  const Plan& plan_;
  std::vector<std::vector<double>> totals_;  ///< For each variable.
  std::vector<std::vector<double>> sent_;    ///< For each potential, its messages end to end.

  // Scratch space for one potential.
  std::vector<double> replies_;
  std::vector<double> product_;
  std::vector<double> marginal_;
  std::vector<double> sums_;
};

/// Sweeps inward and outward in turn. On a tree one sweep each way is exact.
Summary pass_messages(const Plan& plan, Messages& messages, const Context& context) {
  Summary summary{.method = "loopy-bp", .status = Status::approximate};
  Outward order = order_outward(plan);
  std::size_t entries = 0;
  std::optional<Stopped> cut;
  double change = 0;
  int sweeps = 0;
  while (!cut && sweeps < most_bp_sweeps) {
    std::reverse(order.potentials.begin(), order.potentials.end());
    const double damping = order.loops && sweeps >= 2 ? bp_damping : 0;
    change = 0;
    for (const std::uint32_t potential : order.potentials) {
      change = std::max(change, messages.update(potential, damping));
      entries += plan.potentials[potential].logs.size();
      if (entries < entries_between_clocks) continue;
      entries = 0;
      cut = context.cut_short();
      if (cut) break;
      context.report({.stage = "passing messages", .fraction = 1.0 * sweeps / most_bp_sweeps});
    }
    if (!cut && ++sweeps >= 2 && (!order.loops || change < bp_tolerance)) return summary;
  }
  summary.stopped = cut.value_or(Stopped::done);
  summary.warnings.push_back(
      {"not-converged",
       fmt::format(
           "belief propagation did not converge in {} sweeps (it still moved by {:.2g}), so "
           "its answer may be far off; try {}--method auto",
           sweeps, change, cut ? "more --time, or " : "")});
  return summary;
}

}  // namespace

Posterior loopy_bp_query(const Plan& plan, const Context& context) {
  if (plan.joint && plan.targets.size() > 1) {
    throw MethodError("the method 'loopy-bp' gives no joint table; 'exact' and the samplers do");
  }
  Plan merged = without_nested_potentials(plan);
  Domains supported = possible_states(merged);
  const Reduced reduced = reduce(std::move(merged), std::move(supported));

  Messages messages(reduced.plan);
  Posterior posterior{.summary = pass_messages(reduced.plan, messages, context)};
  for (const Var target : reduced.plan.targets) {
    posterior.marginals.push_back(messages.belief(target));
  }
  // Away from a fixed point, Bethe's figure approximates nothing.
  if (posterior.summary.warnings.empty()) {
    posterior.log_evidence = Estimate{.value = messages.log_evidence()};
  }
  reduced.restriction.lift(posterior);
  if (plan.joint) posterior.joint = posterior.marginals.front();
  return posterior;
}

}  // namespace posteriori::detail
