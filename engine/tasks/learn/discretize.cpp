#include "tasks/learn/discretize.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/bins.hpp"
#include "posteriori/predict.hpp"
#include "support/dates.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

/// The number of fewest digits that is above `low` and not above `high`.
double roundest_between(double low, double high) {
  for (int digits = 1; digits < 17; ++digits) {
    const double rounded =
        plain_number(fmt::format("{:.{}g}", low / 2 + high / 2, digits)).value_or(high);
    if (rounded > low && rounded <= high) return rounded;
  }
  return high;
}

/// Each bin takes about an equal share of the weight that is left. No value weighs more than `cap`.
std::vector<double> edges_by_share(const ValueWeights& values, std::size_t bins, double cap) {
  double left = 0;
  for (const auto& [value, weight] : values) left += std::min(weight, cap);
  std::vector<double> edges{-HUGE_VAL};
  double filled = 0;
  double last = 0;
  for (const auto& [value, whole] : values) {
    const double weight = std::min(whole, cap);
    if (filled > 0 && bins > 1 && filled + weight / 2 > left / static_cast<double>(bins)) {
      edges.push_back(roundest_between(last, value));
      left -= std::exchange(filled, 0);
      --bins;
    }
    filled += weight;
    last = value;
  }
  edges.push_back(HUGE_VAL);
  return edges;
}

double entropy_term(double count) { return count > 0 ? count * std::log(count) : 0; }

/// The weight of each class, with their entropy kept up to date.
class ClassCounts {
 public:
  explicit ClassCounts(std::size_t classes) : counts_(classes) {}

  void add(State label, double weight) {
    terms_ += entropy_term(counts_[label] + weight) - entropy_term(counts_[label]);
    counts_[label] += weight;
    total += weight;
  }
  /// In nats, for all the cases together.
  [[nodiscard]] double entropy() const { return entropy_term(total) - terms_; }
  [[nodiscard]] double classes() const {
    return static_cast<double>(
        std::ranges::count_if(counts_, [&](double count) { return count > 1e-9 * total; }));
  }

  double total = 0;

 private:
  std::vector<double> counts_;
  double terms_ = 0;
};

}  // namespace

std::vector<double> even_edges(const ValueWeights& values, std::size_t bins) {
  std::vector<double> edges = edges_by_share(values, bins, HUGE_VAL);
  if (edges.size() > bins) return edges;
  std::vector<double> weights;
  weights.reserve(values.size());
  for (const auto& [value, weight] : values) weights.push_back(weight);
  std::ranges::sort(weights);
  std::partial_sum(weights.begin(), weights.end(), weights.begin());
  double share = HUGE_VAL;
  for (std::size_t heavy = 0; heavy < bins; ++heavy)
    share =
        std::min(share, weights[weights.size() - 1 - heavy] / static_cast<double>(bins - heavy));
  return share > 0 ? edges_by_share(values, bins, share) : edges;
}

std::vector<double> edges_between(const ValueWeights& values) {
  std::vector<double> edges{values.begin()->first};
  for (auto next = std::next(values.begin()); next != values.end(); ++next)
    edges.push_back(std::max(std::midpoint(std::prev(next)->first, next->first),
                             std::nextafter(std::prev(next)->first, HUGE_VAL)));
  edges.push_back(values.rbegin()->first);
  return edges;
}

LabelledNumbers::LabelledNumbers(std::span<const double> numbers, std::span<const State> classes,
                                 const RowFacts& rows) {
  for (std::size_t row = 0; row < numbers.size(); ++row) {
    if (std::isnan(numbers[row]) || classes[row] == unobserved) continue;
    rows_.push_back({numbers[row], classes[row], rows.weight(row)});
    classes_ = std::max<std::size_t>(classes_, classes[row] + 1);
  }
  std::ranges::stable_sort(rows_, {}, &Row::number);
}

LabelledNumbers::Cut LabelledNumbers::best_cut(std::size_t first, std::size_t end) const {
  ClassCounts whole(classes_);
  for (std::size_t i = first; i < end; ++i) whole.add(rows_[i].label, rows_[i].weight);
  Cut best{first, end};
  ClassCounts below(classes_);
  ClassCounts above = whole;
  for (std::size_t at = first + 1; at < end; ++at) {
    below.add(rows_[at - 1].label, rows_[at - 1].weight);
    above.add(rows_[at - 1].label, -rows_[at - 1].weight);
    const double gain = whole.entropy() - below.entropy() - above.entropy();
    if (rows_[at].number > rows_[at - 1].number && gain > best.gain) best = {first, end, at, gain};
  }
  // BIC charges for the new bin's probabilities, and for its edge.
  const double price = whole.classes() * std::log(std::max(whole.total, 2.0)) / 2;
  return best.gain > price ? best : Cut{first, end};
}

std::vector<double> LabelledNumbers::edges(std::size_t max_bins) const {
  std::vector<double> edges{-HUGE_VAL, HUGE_VAL};
  std::vector<Cut> cuts{best_cut(0, rows_.size())};
  while (cuts.size() < max_bins) {
    Cut& best = *std::ranges::max_element(cuts, {}, &Cut::gain);
    if (best.gain == 0) break;
    const Cut made = std::exchange(best, best_cut(best.first, best.at));
    edges.push_back(roundest_between(rows_[made.at - 1].number, rows_[made.at].number));
    cuts.push_back(best_cut(made.at, made.end));
  }
  std::ranges::sort(edges);
  return edges;
}

double LabelledNumbers::score(std::span<const double> edges) const {
  std::vector<ClassCounts> bins(edges.size() - 1, ClassCounts(classes_));
  double total = 0;
  for (const Row& row : rows_) {
    bins[bin_holding(edges, row.number).value_or(0)].add(row.label, row.weight);
    total += row.weight;
  }
  double score = 0;
  for (const ClassCounts& bin : bins)
    score -= bin.entropy() + (static_cast<double>(classes_) - 1) * std::log(total) / 2;
  return score / total;
}

std::vector<std::string> bin_names(std::span<const double> edges, bool are_dates) {
  const auto text = [&](std::size_t i) {
    return are_dates ? date_text(edges[i]) : fmt::format("{}", edges[i]);
  };
  std::vector<std::string> names;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    const bool has_start = std::isfinite(edges[i - 1]);
    const bool has_end = std::isfinite(edges[i]);
    names.push_back(has_start && has_end ? text(i - 1) + " to " + text(i)
                    : has_end            ? (are_dates ? "before " : "below ") + text(i)
                    : has_start          ? text(i - 1) + (are_dates ? " or later" : " or more")
                                         : "any");
  }
  return names;
}

}  // namespace posteriori::detail
