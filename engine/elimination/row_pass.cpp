#include <algorithm>
#include <cfenv>
#include <cmath>
#include <numbers>

#include "elimination/row_tree.hpp"

namespace posteriori::detail {
namespace {

constexpr double gap_finding = -1;

void fill_lanes(std::span<RowEntry> table, double value) {
  for (RowEntry& entry : table) std::fill_n(entry.lane, row_lanes, value);
}

void add_lanes_in_logs(const RowEntry& term, RowEntry& sum) {
  for (std::size_t lane = 0; lane < row_lanes; ++lane) {
    const double low = std::min(term.lane[lane], sum.lane[lane]);
    const double high = std::max(term.lane[lane], sum.lane[lane]);
    sum.lane[lane] = low == log_zero ? high : high + std::log1p(std::exp(low - high));
  }
}

/// Where the divisor is zero, so is the dividend, and it stays so.
void divide_lanes(RowEntry& dividend, const RowEntry& divisor, bool in_logs) {
  for (std::size_t lane = 0; lane < row_lanes; ++lane) {
    const double by = divisor.lane[lane];
    double& value = dividend.lane[lane];
    if (in_logs) {
      value = by == log_zero ? log_zero : value - by;
    } else {
      value = by == 0 ? 0 : value / by;
    }
  }
}

}  // namespace

RowPass::RowPass(const RowTree& tree)
    : tree_(&tree),
      store_(tree.store_entries),
      findings_(tree.indicators.size()),
      scratch_(tree.widest_message),
      zeros_(tree.widest_message) {}

void RowPass::run(std::span<const std::span<const State>> columns, std::size_t first,
                  std::size_t rows) {
  for (std::size_t i = 0; i < findings_.size(); ++i) {
    const std::size_t states = tree_->indicators[i].entries;
    for (std::size_t lane = 0; lane < row_lanes; ++lane) {
      const State state = columns[i][first + std::min(lane, rows - 1)];
      findings_[i].lane[lane] = (state < states ? state + 1 : 0) + gap_finding;
    }
  }
  in_logs_ = tree_->needs_logs;
  if (!in_logs_) {
    constexpr int out_of_range = FE_UNDERFLOW | FE_OVERFLOW;
    if (std::fetestexcept(out_of_range) != 0) std::feclearexcept(out_of_range);
    propagate();
    in_logs_ = std::fetestexcept(out_of_range) != 0;
    if (!in_logs_) return;
  }
  propagate();
  for (const RowTree::Region& marginal : tree_->marginals) {
    for (RowEntry& entry : std::span(store_).subspan(marginal.place, marginal.entries)) {
      for (double& value : entry.lane) value = std::exp(value);
    }
  }
}

std::span<const RowEntry> RowPass::marginal(std::size_t query) const {
  return std::span(store_).subspan(tree_->marginals[query].place, tree_->marginals[query].entries);
}

void RowPass::propagate() {
  log_weights_ = {};
  set_indicators();
  for (const RowTree::Node& node : tree_->nodes) collect(node);

  RowEntry& total = store_[tree_->nodes.back().message.place];
  for (std::size_t lane = 0; lane < row_lanes; ++lane) {
    log_weights_.lane[lane] +=
        tree_->log_constant + (in_logs_ ? total.lane[lane] : std::log(total.lane[lane]));
  }
  fill_lanes({&total, 1}, in_logs_ ? 0 : 1);
  for (auto node = tree_->nodes.rbegin(); node != tree_->nodes.rend(); ++node) {
    if (node->revisited) distribute(*node);
  }
}

void RowPass::set_indicators() {
  const double yes = in_logs_ ? 0 : 1;
  const double no = in_logs_ ? log_zero : 0;
  for (std::size_t i = 0; i < findings_.size(); ++i) {
    const RowEntry found = findings_[i];
    RowEntry* indicator = &store_[tree_->indicators[i].place];
    for (std::size_t state = 0; state < tree_->indicators[i].entries; ++state) {
      const auto own = static_cast<double>(state);
      for (std::size_t lane = 0; lane < row_lanes; ++lane) {
        // A product in place of two tests, so that the loop has no branch.
        const double miss = (found.lane[lane] - own) * (found.lane[lane] - gap_finding);
        indicator[state].lane[lane] = miss == 0 ? yes : no;
      }
    }
  }
}

void RowPass::collect(const RowTree::Node& node) {
  factors_.clear();
  for (const RowTree::Link& input : node.inputs) {
    factors_.push_back({&store_[input.place], input.index.data()});
  }
  multiply(node, true);
  project(node, node.message, &store_[node.message.place]);
  if (!in_logs_) rescale(std::span(store_).subspan(node.message.place, node.message.entries));
}

/// Brings back near 1 the rows that have drifted far from it. A power of two changes no digit.
void RowPass::rescale(std::span<RowEntry> message) {
  RowEntry sums{};
  add_rows(message, zeros_.data(), &sums);
  for (std::size_t lane = 0; lane < row_lanes; ++lane) {
    const double sum = sums.lane[lane];
    if ((sum > 0x1p-64 && sum < 0x1p64) || sum == 0 || !std::isfinite(sum)) continue;
    const int exponent = std::ilogb(sum);
    for (RowEntry& entry : message) entry.lane[lane] = std::ldexp(entry.lane[lane], -exponent);
    log_weights_.lane[lane] += exponent * std::numbers::ln2;
  }
}

/// By now the parent has replaced the node's message with the posterior of their separator.
void RowPass::distribute(const RowTree::Node& node) {
  RowEntry* ratio = &store_[node.message.place];
  project(node, node.message, scratch_.data());
  for (std::size_t i = 0; i < node.message.entries; ++i) {
    divide_lanes(ratio[i], scratch_[i], in_logs_);
  }
  factors_.assign(1, {ratio, node.message.index.data()});
  multiply(node, false);
  for (const RowTree::Link& query : node.queries) project(node, query, &store_[query.place]);
  for (std::size_t i = 0; i < node.children.size(); ++i) {
    const RowTree::Link& message = node.inputs[i];
    if (tree_->nodes[node.children[i]].revisited) project(node, message, &store_[message.place]);
  }
}

void RowPass::multiply(const RowTree::Node& node, bool from_base) {
  const std::span<RowEntry> belief = std::span(store_).subspan(node.belief, node.base.size());
  if (!in_logs_) return multiply_rows(from_base ? node.base.data() : nullptr, factors_, belief);
  for (std::size_t i = 0; i < belief.size(); ++i) {
    if (from_base) fill_lanes(belief.subspan(i, 1), node.logs[i]);
    for (const RowFactor& factor : factors_) {
      const RowEntry& term = factor.table[factor.index[i]];
      for (std::size_t lane = 0; lane < row_lanes; ++lane) belief[i].lane[lane] += term.lane[lane];
    }
  }
}

void RowPass::project(const RowTree::Node& node, const RowTree::Link& onto, RowEntry* sums) {
  const std::span<RowEntry> belief = std::span(store_).subspan(node.belief, node.base.size());
  fill_lanes({sums, onto.entries}, in_logs_ ? log_zero : 0);
  if (!in_logs_) return add_rows(belief, onto.index.data(), sums);
  for (std::size_t i = 0; i < belief.size(); ++i) add_lanes_in_logs(belief[i], sums[onto.index[i]]);
}

}  // namespace posteriori::detail
