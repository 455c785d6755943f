#include "elimination/propagation.hpp"

namespace posteriori::detail {

namespace {

constexpr double work_between_checks = 1 << 16;

}  // namespace

Propagation::Propagation(const Plan& plan, const Tree& tree, const Context& context)
    : plan_(plan),
      tree_(tree),
      context_(context),
      store_(std::make_unique_for_overwrite<double[]>(tree.store_entries)),
      contractor_(plan, context) {}

double Propagation::run(Share share) {
  context_.require_time("exact inference");
  share_ = share;
  try {
    return run_on(Scale::linear);
  } catch (const RangeLost&) {
    return run_on(Scale::log);
  }
}

double Propagation::run_on(Scale scale) {
  scale_ = scale;
  work_done_ = 0;
  next_check_ = work_between_checks;
  double log_total = plan_.log_constant + load_potentials();
  for (const Cluster& cluster : tree_.clusters) {
    log_total += send_up(cluster);
    if (log_total == log_zero) return log_zero;
  }
  if (tree_.queries.empty()) return log_total;
  for (auto cluster = tree_.clusters.rbegin(); cluster != tree_.clusters.rend(); ++cluster) {
    if (cluster->revisited) send_down(*cluster);
  }
  return log_total;
}

double Propagation::load_potentials() {
  double log_scale = 0;
  for (std::size_t i = 0; i < plan_.potentials.size(); ++i) {
    const Potential& potential = plan_.potentials[i];
    log_scale += load_table(potential.logs, table(tree_.potential_places[i], potential.scope),
                            scale_, context_.executor());
  }
  return log_scale;
}

void Propagation::add_operands(const Cluster& cluster, std::vector<Operand>& operands) const {
  for (const std::uint32_t i : cluster.potentials) {
    operands.push_back({plan_.potentials[i].scope, &store_[tree_.potential_places[i]]});
  }
  for (const std::uint32_t i : cluster.children) {
    operands.push_back({tree_.clusters[i].separator(), &store_[tree_.clusters[i].message]});
  }
}

/// Adds the cluster's own operands to `operands_`, and contracts them onto `outputs_`.
void Propagation::contract(const Cluster& cluster, Reduction reduction) {
  add_operands(cluster, operands_);
  contractor_.contract({cluster.scope, operands_, outputs_, scale_, reduction});
  work_done_ += plan_.combinations(cluster.scope);
  if (work_done_ < next_check_) return;
  next_check_ = work_done_ + work_between_checks;
  context_.require_time("exact inference");
  context_.report(
      {.stage = "eliminating", .fraction = share_.start + share_.length * work_done_ / tree_.work});
}

/// Returns the log of what the message was divided by.
double Propagation::send_up(const Cluster& cluster) {
  const std::span<double> message = table(cluster.message, cluster.separator());
  operands_.clear();
  outputs_.assign(1, {cluster.separator(), message.data()});
  contract(cluster, cluster.reduction);
  return rescale_table(message, scale_, context_.executor());
}

/// The cluster's belief, summed onto a separator and divided by the message that came up through
/// it, is the message that goes down. That takes the other's place in the store.
void Propagation::send_down(const Cluster& cluster) {
  operands_.assign(1, {cluster.separator(), &store_[cluster.message]});
  outputs_.clear();
  std::size_t scratch = tree_.scratch;
  for (const std::uint32_t i : cluster.children) {
    const Cluster& child = tree_.clusters[i];
    if (!child.revisited) continue;
    outputs_.push_back({child.separator(), &store_[scratch]});
    scratch += entries(plan_, child.separator());
  }
  for (const std::uint32_t i : cluster.queries) {
    outputs_.push_back({tree_.queries[i], &store_[tree_.query_places[i]]});
  }
  contract(cluster, Reduction::sum);

  auto belief = outputs_.begin();
  for (const std::uint32_t i : cluster.children) {
    const Cluster& child = tree_.clusters[i];
    if (!child.revisited) continue;
    const std::span<double> message = table(child.message, child.separator());
    const std::span<double> marginal(belief++->values, message.size());
    rescale_table(marginal, scale_, context_.executor());
    divide_into(marginal, message, scale_, context_.executor());
  }
  for (const std::uint32_t i : cluster.queries) {
    normalize_table(table(tree_.query_places[i], tree_.queries[i]), scale_);
  }
}

std::span<const double> Propagation::marginal(std::size_t query) const {
  return table(tree_.query_places[query], tree_.queries[query]);
}

}  // namespace posteriori::detail
