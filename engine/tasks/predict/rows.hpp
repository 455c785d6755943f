#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "formats/csv/uncertain.hpp"
#include "formats/data_table.hpp"
#include "inference/select/registry.hpp"
#include "posteriori/predict.hpp"
#include "support/answer_cells.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

inline constexpr Estimate no_estimate{.value = std::numeric_limits<double>::quiet_NaN(),
                                      .se = std::numeric_limits<double>::quiet_NaN()};

struct RowBatch;

/// What is asked of every row.
struct RowQuestion {
  enum class Use : std::uint8_t { evidence, held_out, overridden };

  /// `columns` are distinct variables. Throws InputError.
  RowQuestion(const Model& model, const Query& query, std::span<const std::size_t> columns);

  /// The question with one row's findings added. Throws EvidenceError.
  [[nodiscard]] Question with(const RowBatch& batch, std::size_t row) const;

  Model model;
  Question shared;
  std::vector<Use> uses;      ///< For each column offered.
  std::vector<Var> observed;  ///< Those that are evidence.
  std::size_t width = 0;      ///< The cells of a row's answer.
};

/// Some rows, and the room for their answers.
struct RowBatch {
  const DataTable& data;  ///< A column for each observed variable.
  std::span<Estimate> p;
  std::span<RowStatus> statuses;
  /// Hears from any thread about how many of the rows are done.
  std::function<void(std::size_t)> progress;
  /// By row, or empty if no value is uncertain.
  std::span<const RowLikelihoods> likelihoods{};

  /// Equal for rows that say the same.
  [[nodiscard]] std::u16string key(std::size_t row) const;
  [[nodiscard]] std::string name(std::size_t row) const { return data.place(data.lines[row]); }
};

/// Gathers what happened over all rows into one summary.
class RowSummary {
 public:
  void add(const Summary& run);
  void warn(const Warning& warning, const RowBatch& batch, std::size_t row);
  /// For a message that names its place.
  void warn(const Warning& warning);
  void count(const RowBatch& batch);
  [[nodiscard]] Summary summary() const;

 private:
  struct Repeated {
    Warning first{};
    std::uint64_t rows = 0;
  };

  Summary summary_;
  std::map<std::string, Repeated> warnings_;
};

/// A way to answer rows.
class RowSolver {
 public:
  virtual ~RowSolver() = default;
  virtual void solve(const RowBatch& batch, RowSummary& summary) = 0;
};

/// Exact, by one junction tree for all rows. Null if that is too large, or would be slower than
/// solving each row of `sample` on its own. The first two arguments must outlive the result.
[[nodiscard]] std::unique_ptr<RowSolver> shared_tree_solver(const RowQuestion& question,
                                                            const Context& context,
                                                            const RowBatch& sample);

/// By any method, with a graph for each distinct row.
[[nodiscard]] std::unique_ptr<RowSolver> row_by_row_solver(const RowQuestion& question,
                                                           const Context& context);

/// Answers batch after batch, by the solver that suits the first.
class RowPredictor {
 public:
  /// The arguments must outlive it. Throws if the method is unknown or unfit.
  RowPredictor(const RowQuestion& question, const Context& context);

  /// A good length for the next batch. It does not depend on the threads.
  [[nodiscard]] std::size_t batch_rows() const;
  void solve(const RowBatch& batch);
  /// Takes back the answer to a row that could not be read, and was solved as all gaps.
  void invalidate(const RowBatch& batch, std::size_t row, std::string_view fault);
  [[nodiscard]] Summary summary() const;

 private:
  void check_effects(const RowBatch& batch);

  const RowQuestion& question_;
  const Context& context_;
  const Method* method_ = nullptr;  ///< Null for a library user's backend.
  std::unique_ptr<RowSolver> shared_tree_;
  std::unique_ptr<RowSolver> row_by_row_;
  bool has_tried_tree_ = false;
  RowSummary summary_of_rows_;
  /// By the variables that a row has findings on, which decide whether an effect is identified.
  std::map<std::vector<std::size_t>, std::vector<Warning>> causal_warnings_;
};

/// On the ranks other than 0, helps with each batch until rank 0 leaves.
[[noreturn]] void follow_batches(const RowQuestion& question, const Context& context);

}  // namespace posteriori::detail
