#pragma once

#include <span>
#include <string>
#include <vector>

#include "tasks/learn/contents.hpp"

// Where to cut a number into bins. The outer bins have no end.
namespace posteriori::detail {

/// Of about equal weight. A heavy value takes one bin, and leaves the others to the rest.
[[nodiscard]] std::vector<double> even_edges(const ValueWeights& values, std::size_t bins);
/// One for each value, from the lowest to the highest.
[[nodiscard]] std::vector<double> edges_between(const ValueWeights& values);

/// The rows that give both a number and a class.
class LabelledNumbers {
 public:
  /// NaN is a gap.
  LabelledNumbers(std::span<const double> numbers, std::span<const State> classes,
                  const RowFacts& rows);

  /// Where the class changes: one cut after another, as by Fayyad and Irani (1993), while BIC
  /// gains.
  [[nodiscard]] std::vector<double> edges(std::size_t max_bins) const;
  /// The BIC of the class given the bin, for each case.
  [[nodiscard]] double score(std::span<const double> edges) const;

 private:
  struct Row {
    double number;
    State label;
    double weight;
  };
  struct Cut {
    std::size_t first;
    std::size_t end;
    std::size_t at = 0;
    double gain = 0;  ///< 0 unless it pays for itself.
  };

  [[nodiscard]] Cut best_cut(std::size_t first, std::size_t end) const;

  std::vector<Row> rows_;
  std::size_t classes_ = 0;
};

[[nodiscard]] std::vector<std::string> bin_names(std::span<const double> edges, bool are_dates);

}  // namespace posteriori::detail
