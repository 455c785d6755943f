#include "sampling/lane_tree.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "kernels/lane_tables.hpp"
#include "plan/product.hpp"

namespace posteriori::detail {
namespace {

/// Potentials are multiplied in advance into tables of this size, which stay in the cache.
constexpr double most_term_entries = 512;

/// What the kernels take for one lane of one entry.
constexpr double gather_work = 0.6;
constexpr double spread_work = 0.1;
constexpr double sum_work = 0.5;

}  // namespace

class LaneTree::Builder {
 public:
  Builder(const Plan& plan, const Layout& layout, std::span<const Var> order, LaneTree& tree,
          std::vector<Potential>* scales)
      : plan_(plan),
        layout_(layout),
        order_(order),
        tree_(tree),
        scales_(scales),
        pending_(order.size()) {
    for (std::size_t place = 0; place < order.size(); ++place) {
      places_.emplace_back(order[place], place);
    }
    std::sort(places_.begin(), places_.end());
  }

  void build(std::span<const Potential* const> potentials) {
    for (const Potential* potential : potentials) {
      pending_[first_place(potential->scope)].potentials.push_back(potential);
    }
    tree_.buckets_.reserve(order_.size());
    for (std::size_t place = 0; place < order_.size(); ++place) add_bucket(place);
  }

 private:
  struct Message {
    std::size_t place;
    std::vector<Var> scope;
  };
  struct Pending {
    std::vector<const Potential*> potentials;
    std::vector<Message> messages;
  };

  /// The size of the block, for a variable outside it.
  [[nodiscard]] std::size_t place_of(Var variable) const {
    const auto found =
        std::lower_bound(places_.begin(), places_.end(), std::pair(variable, std::size_t{0}));
    return found != places_.end() && found->first == variable ? found->second : order_.size();
  }

  [[nodiscard]] std::size_t first_place(std::span<const Var> scope) const {
    std::size_t first = order_.size();
    for (const Var variable : scope) first = std::min(first, place_of(variable));
    return first;
  }

  /// Sorts by place, the latest first, so that variables outside the block lead.
  void sort_scope(std::vector<Var>& scope) const {
    std::sort(scope.begin(), scope.end(),
              [&](Var a, Var b) { return std::pair(place_of(b), a) < std::pair(place_of(a), b); });
    scope.erase(std::unique(scope.begin(), scope.end()), scope.end());
  }

  [[nodiscard]] std::vector<Var> clique_of(Var own, const Pending& pending) const {
    std::vector<Var> clique{own};
    for (const Potential* potential : pending.potentials) {
      clique.insert(clique.end(), potential->scope.begin(), potential->scope.end());
    }
    for (const Message& message : pending.messages) {
      clique.insert(clique.end(), message.scope.begin(), message.scope.end());
    }
    std::erase_if(clique, [&](Var variable) { return place_of(variable) == order_.size(); });
    sort_scope(clique);
    return clique;
  }

  void add_bucket(std::size_t place) {
    const Pending pending = std::move(pending_[place]);
    const std::vector<Var> clique = clique_of(order_[place], pending);
    const std::vector<Var> separator(clique.begin(), clique.end() - 1);
    const Slot slot = layout_[order_[place]];
    Bucket bucket{.slot = slot,
                  .rows = static_cast<std::size_t>(plan_.combinations(separator)),
                  .table = tree_.stored_entries_,
                  .own_row = layout_.index(separator, slot.states)};
    const double entries = plan_.combinations(clique);
    for (const Bundle& part : bundle(plan_, pending.potentials, most_term_entries)) {
      bucket.terms.push_back(make_term(part, clique));
    }
    for (const Message& message : pending.messages) {
      bucket.children.push_back({message.place, projection(plan_, clique, message.scope)});
      tree_.work_ += spread_work * entries;
    }
    tree_.work_ += 1 + sum_work * (entries + slot.states);
    tree_.stored_entries_ = bucket.message() + bucket.rows;
    tree_.spare_entries_ = std::max<std::size_t>(tree_.spare_entries_, slot.states);
    if (!separator.empty()) {
      pending_[place_of(separator.back())].messages.push_back({bucket.message(), separator});
    }
    tree_.buckets_.push_back(std::move(bucket));
  }

  Term make_term(const Bundle& part, std::span<const Var> clique) {
    std::vector<Var> scope = part.scope;
    sort_scope(scope);
    const auto first_inside = std::partition_point(
        scope.begin(), scope.end(), [&](Var other) { return place_of(other) == order_.size(); });
    const std::span<const Var> outside(scope.begin(), first_inside);
    const std::span<const Var> inside(first_inside, scope.end());
    const auto row_entries = static_cast<std::size_t>(plan_.combinations(inside));

    std::vector<double> logs = multiply(plan_, part.potentials, scope);
    std::vector<double> divisors = rescale_rows(logs, row_entries);
    if (scales_ != nullptr) {
      scales_->push_back({{outside.begin(), outside.end()}, std::move(divisors)});
    }
    Term term{.row = layout_.index(outside, row_entries),
              .logs = std::vector<float>(logs.size()),
              .looked_up = projection(plan_, clique, inside)};
    std::transform(logs.begin(), logs.end(), term.logs.begin(), lane_log);
    tree_.work_ += spread_work * static_cast<double>(term.looked_up.size());
    if (outside.empty()) return term;
    tree_.work_ += gather_work * static_cast<double>(row_entries);
    if (row_entries < term.looked_up.size()) {
      term.spread = std::exchange(term.looked_up, std::vector<std::int32_t>(row_entries));
      std::iota(term.looked_up.begin(), term.looked_up.end(), 0);
      tree_.spare_entries_ = std::max(tree_.spare_entries_, row_entries);
    }
    return term;
  }

  const Plan& plan_;
  const Layout& layout_;
  std::span<const Var> order_;
  LaneTree& tree_;
  std::vector<Potential>* scales_;
  std::vector<std::pair<Var, std::size_t>> places_;
  std::vector<Pending> pending_;
};

LaneTree::LaneTree(const Plan& plan, const Layout& layout, std::span<const Var> order,
                   std::span<const Potential* const> potentials, std::vector<Potential>* scales) {
  Builder(plan, layout, order, *this, scales).build(potentials);
}

void LaneTree::multiply_into(const Bucket& bucket, const Columns& columns, float* scratch,
                             float power) const {
  const std::size_t lanes = columns.lanes();
  float* table = scratch + bucket.table * lanes;
  float* spare = scratch + stored_entries_ * lanes;
  Write write = Write::replace;
  for (const Term& term : bucket.terms) {
    if (term.spread.empty()) {
      gather_entries(term.logs.data(), term.row, term.looked_up, columns, write, table);
    } else {
      gather_entries(term.logs.data(), term.row, term.looked_up, columns, Write::replace, spare);
      spread_entries(spare, term.spread, lanes, write, table);
    }
    write = Write::add;
  }
  if (power != 1 && write == Write::add) {
    scale_entries(table, bucket.rows * bucket.slot.states, lanes, power);
  }
  for (const Child& child : bucket.children) {
    spread_entries(scratch + child.message * lanes, child.spread, lanes, write, table);
    write = Write::add;
  }
  if (write == Write::replace) std::fill_n(table, bucket.slot.states * lanes, 0.0F);
}

void LaneTree::send_up(const Columns& columns, float* scratch, float power,
                       double* log_weights) const {
  const std::size_t lanes = columns.lanes();
  for (const Bucket& bucket : buckets_) {
    multiply_into(bucket, columns, scratch, power);
    float* message = scratch + bucket.message() * lanes;
    if (bucket.rows == 1 && log_weights == nullptr) {
      std::fill_n(message, lanes, 0.0F);
      continue;
    }
    sum_rows(scratch + bucket.table * lanes, bucket.rows, bucket.slot.states, lanes, message);
    normalize_entries(message, bucket.rows, lanes, log_weights);
  }
}

void LaneTree::redraw(Columns& columns, float* scratch, Random& random, float power) const {
  if (buckets_.size() == 1) {
    multiply_into(buckets_.front(), columns, scratch, power);
    return draw_from_logs(scratch, buckets_.front().slot, columns, random);
  }
  send_up(columns, scratch, power, nullptr);
  draw(columns, scratch, random);
}

void LaneTree::weigh(const Columns& columns, float* scratch, double* log_weights) const {
  send_up(columns, scratch, 1, log_weights);
  for (double& log_weight : std::span(log_weights, columns.lanes())) {
    if (log_weight < lane_log_least) log_weight = log_zero;
  }
}

void LaneTree::draw(Columns& columns, float* scratch, Random& random) const {
  float* row = scratch + stored_entries_ * columns.lanes();
  for (auto bucket = buckets_.rbegin(); bucket != buckets_.rend(); ++bucket) {
    select_row(scratch + bucket->table * columns.lanes(), bucket->own_row, bucket->slot.states,
               columns, row);
    draw_from_logs(row, bucket->slot, columns, random);
  }
}

void LaneTree::sum_marginals(std::span<const std::uint8_t> weights, float* scratch,
                             double* sums) const {
  const std::size_t lanes = weights.size();
  float* masses = scratch + stored_entries_ * lanes;
  for (const Bucket& bucket : buckets_) sums += bucket.slot.states;
  // On the way down, a message's place holds the mass of each state of its separator.
  for (auto bucket = buckets_.rbegin(); bucket != buckets_.rend(); ++bucket) {
    const std::size_t states = bucket->slot.states;
    float* table = scratch + bucket->table * lanes;
    float* separator = scratch + bucket->message() * lanes;
    if (bucket->rows == 1) std::copy(weights.begin(), weights.end(), separator);
    std::fill_n(masses, states * lanes, 0.0F);
    share_rows(table, bucket->rows, states, lanes, separator, masses);
    sums -= states;
    for (std::size_t state = 0; state < states; ++state) {
      sums[state] = std::accumulate(masses + state * lanes, masses + (state + 1) * lanes, 0.0);
    }
    for (const Child& child : bucket->children) {
      float* message = scratch + child.message * lanes;
      std::fill_n(message, (child.spread.back() + 1) * lanes, 0.0F);
      collect_entries(table, child.spread, lanes, message);
    }
  }
}

const float* LaneTree::conditional(const Columns& columns, float* scratch) const {
  multiply_into(buckets_.front(), columns, scratch, 1);
  return scratch;
}

double affordable_lane_entries(const Plan& plan, std::uint64_t memory) {
  // A float in each lane and a share of a message, on each of two threads.
  constexpr double bytes_per_entry = 2 * 1.5 * chunk_lanes * sizeof(float);
  constexpr double most_free_entries = 8192;
  constexpr double most_cached_entries = 1 << 17U;
  double own_entries = 0;
  for (const Potential& potential : plan.potentials) {
    own_entries += static_cast<double>(potential.logs.size());
  }
  const double entries = static_cast<double>(memory) / bytes_per_entry;
  return std::min(most_cached_entries, entries + std::min(own_entries, most_free_entries));
}

}  // namespace posteriori::detail
