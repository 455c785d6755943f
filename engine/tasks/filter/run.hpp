#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "inference/filtering/algorithm.hpp"

namespace posteriori::detail {

/// A filter from its first step to its last: it chooses the method, and keeps the summary.
class FilterRun {
 public:
  /// What a message calls the present step.
  using Place = std::function<std::string()>;

  /// The options must outlive it.
  FilterRun(const Model& model, std::span<const std::size_t> observed,
            const std::vector<std::string>& target_names, const Options& options);
  FilterRun(const FilterRun&) = delete;
  FilterRun& operator=(const FilterRun&) = delete;

  [[nodiscard]] const FilterProblem& problem() const { return problem_; }
  [[nodiscard]] const Context& context() const { return context_; }

  /// Starts afresh, but keeps the summary and the log evidence.
  void begin_series();
  /// Takes steps that have no readings, and of which nothing is reported.
  void pass(std::size_t steps);
  /// Whether the run must end here, with the steps so far. It is then noted in the summary.
  [[nodiscard]] bool is_cut_short();
  /// `place` defaults to the step's number.
  FilterStep step(std::vector<Question::Setting> readings, const Place& place = {});
  FilterStep step(const DataTable& series, std::size_t row, const Place& place = {});
  /// Set if the particles collapsed at the last step, and had not just before.
  [[nodiscard]] const std::optional<Warning>& new_collapse() const { return new_collapse_; }
  /// The answer so far, with its `steps` left empty.
  [[nodiscard]] FilterAnswer answer() const;

 private:
  void note_collapse(FilteredStep& step, const Place& place);

  Context context_;
  Context of_series_;  ///< With a seed of its own.
  Model model_;
  Estimate earlier_series_{};
  FilterProblem problem_;
  std::unique_ptr<FilterAlgorithm> algorithm_;
  FilterAnswer answer_;
  std::uint64_t steps_ = 0;
  std::uint64_t collapses_ = 0;
  std::uint64_t doubtful_until_ = 0;
  std::optional<Warning> new_collapse_;
  std::optional<std::size_t> terminal_seen_;
};

}  // namespace posteriori::detail
