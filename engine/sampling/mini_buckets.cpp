#include "sampling/mini_buckets.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/lanes.hpp"

namespace posteriori::detail {
namespace {

constexpr double most_shared_entries = 4096;
/// What is left of a tie once it acts through an eliminated variable.
constexpr float pull_kept = 0.8F;
constexpr std::size_t most_rows_for_pull = 256;
constexpr double least_loss = 0.02;
constexpr double work_per_part = 600;
constexpr double work_per_tie = 80;

/// The mean distance of a variable's distribution in a row of the table from that over all rows.
float pull_on(std::span<const double> logs, std::size_t states, std::size_t stride) {
  const std::size_t rows = logs.size() / states;
  std::vector<double> chances;
  std::vector<double> sums(states);
  for (std::size_t row = 0; row < rows; row += (rows / most_rows_for_pull) | 1U) {
    const double* entry = &logs[row / stride * stride * states + row % stride];
    double largest = log_zero;
    for (std::size_t s = 0; s < states; ++s) largest = std::max(largest, entry[s * stride]);
    if (largest == log_zero) continue;
    double total = 0;
    for (std::size_t s = 0; s < states; ++s) {
      total += chances.emplace_back(std::exp(entry[s * stride] - largest));
    }
    for (std::size_t s = 0; s < states; ++s)
      sums[s] += chances[chances.size() - states + s] /= total;
  }
  const double seen =
      std::max(1.0, static_cast<double>(chances.size()) / static_cast<double>(states));
  double distance = 0;
  for (std::size_t i = 0; i < chances.size(); ++i) {
    distance += std::abs(chances[i] - sums[i % states] / seen);
  }
  return static_cast<float>(std::clamp(distance / seen, 0.01, 0.99));
}

}  // namespace

class Partitioner::Pass {
 public:
  Pass(const Plan& plan, std::span<const Var> order, double most_entries)
      : plan_(plan),
        most_entries_(most_entries),
        rank_(plan.size()),
        waiting_(plan.size()),
        pulls_(plan.size(), absent) {
    for (std::uint32_t rank = 0; rank < order.size(); ++rank) rank_[order[rank]] = rank;
  }

  void deliver(Table table) {
    if (table.ties.empty()) return;
    sort_ties(table.ties);
    waiting_[table.ties.back().variable].push_back(std::move(table));
  }

  void eliminate(Var variable) {
    std::vector<Table> tables = std::move(waiting_[variable]);
    Bucket bucket{.variable = variable, .first = static_cast<std::uint32_t>(result_.parts.size())};
    do {
      form_part(variable, tables);
    } while (!tables.empty());
    bucket.end = result_.parts.size();
    if (bucket.split()) {
      bucket.shared = shared_by(bucket);
      result_.loss += loss_of(bucket);
    }
    for (MiniBucket& part : std::span(result_.parts).subspan(bucket.first)) {
      part.approximate = part.approximate || bucket.split();
      count(bucket, part);
    }
    result_.buckets.push_back(std::move(bucket));
  }

  Partition finish() && {
    result_.bytes += sizeof(float) * (largest_product_ + largest_message_);
    return std::move(result_);
  }

 private:
  static constexpr float absent = -1;

  void sort_ties(std::vector<Tie>& ties) const {
    std::sort(ties.begin(), ties.end(),
              [&](const Tie& a, const Tie& b) { return rank_[a.variable] > rank_[b.variable]; });
  }

  /// By what factor a table would enlarge the part that is being formed.
  [[nodiscard]] double growth(const Table& table) const {
    double factor = 1;
    for (const Tie& tie : table.ties) {
      if (pulls_[tie.variable] == absent) factor *= plan_.states[tie.variable];
    }
    return factor;
  }

  /// Moves a table into the part that is being formed, and leaves it with no ties.
  void take(Table& table, MiniBucket& part) {
    (table.message ? part.children : part.potentials).push_back(table.number);
    if (table.message && result_.parts[table.number].approximate) part.approximate = true;
    for (const Tie& tie : std::exchange(table.ties, {})) {
      float& pull = pulls_[tie.variable];
      if (pull == absent) part.scope.push_back(tie.variable);
      pull = 1 - (1 - std::max(pull, 0.0F)) * (1 - tie.pull);
    }
  }

  /// Takes the tables that add no variable, and returns the best of the others that fit. A part
  /// starts from the largest table, and then seeks the most pull for its growth.
  Table* next_table(std::vector<Table>& tables, MiniBucket& part) {
    const double entries = plan_.combinations(part.scope);
    Table* best = nullptr;
    double best_merit = 0;
    for (Table& table : tables) {
      if (table.ties.empty()) continue;
      const double factor = growth(table);
      if (factor == 1) {
        take(table, part);
      } else if (part.scope.empty() || entries * factor <= most_entries_) {
        const double merit =
            part.scope.empty() ? factor : table.ties.back().pull / std::log2(factor);
        if (best != nullptr && merit <= best_merit) continue;
        best = &table;
        best_merit = merit;
      }
    }
    return best;
  }

  void form_part(Var variable, std::vector<Table>& tables) {
    MiniBucket part;
    while (Table* table = next_table(tables, part)) take(*table, part);
    std::erase_if(tables, [](const Table& table) { return table.ties.empty(); });
    std::erase(part.scope, variable);
    part.pull = std::exchange(pulls_[variable], absent);

    Table message{{}, static_cast<std::uint32_t>(result_.parts.size()), true};
    for (const Var other : part.scope) {
      const float pull = std::exchange(pulls_[other], absent);
      message.ties.push_back({other, part.scope.size() > 1 ? pull_kept * pull : 0});
    }
    std::sort(part.scope.begin(), part.scope.end(),
              [&](Var a, Var b) { return rank_[a] > rank_[b]; });
    result_.parts.push_back(std::move(part));
    deliver(std::move(message));
  }

  [[nodiscard]] std::vector<Var> shared_by(const Bucket& bucket) const {
    const auto parts = std::span(result_.parts).subspan(bucket.first);
    std::vector<Var> shared = parts.back().scope;
    for (const MiniBucket& part : parts) {
      std::erase_if(shared, [&](Var variable) {
        return std::find(part.scope.begin(), part.scope.end(), variable) == part.scope.end();
      });
    }
    shared.push_back(bucket.variable);
    const double most = std::min(most_shared_entries, most_entries_ / 8);
    while (shared.size() > 1 && plan_.combinations(shared) > most) shared.erase(shared.begin());
    return shared;
  }

  [[nodiscard]] double loss_of(const Bucket& bucket) const {
    double total = 0;
    double strongest = 0;
    for (const MiniBucket& part : std::span(result_.parts).subspan(bucket.first)) {
      total += least_loss + part.pull;
      strongest = std::max(strongest, least_loss + part.pull);
    }
    return total - strongest;
  }

  void count(const Bucket& bucket, const MiniBucket& part) {
    result_.work += work_per_part + work_per_tie * static_cast<double>(part.scope.size());
    const double rows = plan_.combinations(part.scope);
    const double padded = std::ceil(rows / chunk_lanes) * chunk_lanes;
    const double product = padded * plan_.states[bucket.variable];
    largest_product_ = std::max(largest_product_, product);
    largest_message_ = std::max(
        {largest_message_, padded, bucket.split() ? plan_.combinations(bucket.shared) : 0});
    result_.bytes +=
        sizeof(float) * (rows + (bucket.split() ? plan_.combinations(bucket.shared) : 0));
    (part.approximate ? result_.approximate_entries : result_.exact_entries) += product;
  }

  const Plan& plan_;
  double most_entries_;
  std::vector<std::uint32_t> rank_;
  std::vector<std::vector<Table>> waiting_;
  std::vector<float> pulls_;  ///< On the variables of the part that is being formed.
  Partition result_;
  double largest_product_ = 0;
  double largest_message_ = 0;
};

Partitioner::Partitioner(const Plan& plan, std::span<const std::uint32_t> potentials)
    : plan_(plan) {
  for (const std::uint32_t number : potentials) {
    const Potential& potential = plan.potentials[number];
    const std::vector<std::size_t> strides = plan.strides(potential.scope);
    Table table{{}, number, false};
    for (std::size_t axis = 0; axis < strides.size(); ++axis) {
      const Var variable = potential.scope[axis];
      if (plan.states[variable] == 1) continue;
      table.ties.push_back(
          {variable, pull_on(potential.logs, plan.states[variable], strides[axis])});
    }
    tables_.push_back(std::move(table));
  }
}

Partition Partitioner::partition(std::span<const Var> order, double most_entries) const {
  Pass pass(plan_, order, most_entries);
  for (const Table& table : tables_) pass.deliver(table);
  for (const Var variable : order) pass.eliminate(variable);
  return std::move(pass).finish();
}

}  // namespace posteriori::detail
