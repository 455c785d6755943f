#pragma once

#include <span>
#include <string>
#include <vector>

#include "inference/hierarchical/chains.hpp"
#include "inference/hierarchical/traces.hpp"

namespace posteriori::detail {

/// A number whose trace is judged.
struct TracedNumber {
  Term term;  ///< Empty for the log density.
  std::string name;
  bool is_reported = false;
  bool is_probability = false;
};

/// Whether a run's error bars can be trusted, and how wide they are.
class Verdict {
 public:
  /// The traces start with the watched numbers. These must outlive it.
  Verdict(const Traces& traces, std::span<const TracedNumber> watched, const ChainSet& chains,
          const Context& context);

  /// Half of the widest 95% interval, in the units of `Budget::precision`.
  [[nodiscard]] double half_width() const { return half_width_; }
  /// By what factor the run must grow before its diagnostics mean much. At most 1 if they do.
  [[nodiscard]] double shortfall() const { return shortfall_; }
  [[nodiscard]] double least_ess() const { return least_ess_; }  ///< Of those reported.
  [[nodiscard]] double slowest_ess() const;                      ///< Of all.
  [[nodiscard]] bool chains_agree() const { return unmixed_.empty(); }
  [[nodiscard]] bool diverges() const;
  /// Whether it passes every check that a longer run could pass.
  [[nodiscard]] bool is_settled() const;

  /// Sets the status, the diagnostics and the warnings. `numbers` are those reported; where one
  /// never varied, its error is set.
  void conclude(std::span<Distribution> numbers, Summary& summary) const;

 private:
  void check_mixing(std::size_t position);
  void check_precision(std::size_t position, double ratio_of_means);
  void judge_number(std::size_t position, Distribution& number, Summary& summary) const;
  [[nodiscard]] std::string names_of(std::vector<std::size_t> positions) const;

  std::span<const TracedNumber> watched_;
  Chain::Counts counts_;
  std::vector<MeanEstimate> estimates_;
  bool is_independent_;
  bool is_barely_begun_;
  std::vector<std::size_t> unmixed_;
  std::vector<std::size_t> slow_;
  std::vector<std::size_t> apart_;
  double half_width_ = 0;
  double shortfall_ = 0;
  double least_ess_ = HUGE_VAL;
  bool has_heavy_tail_ = false;
};

}  // namespace posteriori::detail
