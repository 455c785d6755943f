#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "posteriori/answer.hpp"
#include "posteriori/model.hpp"
#include "posteriori/options.hpp"
#include "posteriori/query.hpp"

namespace posteriori {

/// A gap in a column. No variable has a state at this position.
inline constexpr State unobserved = 0xFFFF;

/// What each row says of one variable: the position of a state, or `unobserved`.
struct Observations {
  std::string variable{};
  std::span<const State> states{};
  /// For a numeric variable, in place of `states`. NaN is a gap.
  std::span<const double> values{};
};

/// A `Status`, or that the row's evidence is proven impossible, or that the row could not be read.
enum class RowStatus : std::uint8_t {
  exact,
  estimated,
  approximate,
  unreliable,
  impossible,
  invalid
};

[[nodiscard]] std::string_view to_string(RowStatus status);

/// The summary has the worst status of any possible row, and the samples of all rows together.
struct Predictions : Summary {
  std::vector<std::string> targets{};
  /// For each row, every state of each target in turn; of a numeric target, its mean, its standard
  /// deviation and its 5% and 95% quantiles, of which only the first has error bars. The numbers
  /// are NaN in an impossible row, and in an unreliable one that no draw agreed with.
  std::vector<Estimate> p{};
  std::vector<RowStatus> statuses{};  ///< One for each row.
};

/// The targets' posteriors for each row of some equally long columns.
///
/// The query holds for every row. A column is left out if its variable is a target, so that labels
/// can stay in the data, or if the query gives it a state. With no targets, every variable that has
/// neither a column nor a state is one. The limits in `options` are for each row; with none, a
/// sampler stops at a precision of 0.01 or after a second.
[[nodiscard]] Predictions predict(const Model& model, std::span<const Observations> columns,
                                  const Query& query, const Options& options = {});

struct CsvOptions {
  /// Add the standard error and the 95% interval of each probability.
  bool errors = false;
  /// Neither add nor remove the apostrophe that keeps a spreadsheet from running text as a formula.
  bool raw = false;
  /// Write the control characters of the input's cells as escapes, for a terminal.
  bool printable = false;
  /// Hears how the table was understood. The codes are "skipped-lines", "no-header",
  /// "other-columns", "held-out", "overridden", "doubtful-column", "doubtful-notation",
  /// "stray-quote" and "totals".
  std::function<void(const Warning&)> notice{};
  /// The column that says how many times each row counts. By default it is Netica's "NumCases".
  std::string weight{};
  /// In `predict_csv`, give a row that cannot be read the status "invalid", and go on. In
  /// `evaluate_csv`, take a cell that cannot be read for a gap.
  bool keep_going = false;
  /// In `predict_csv`, add each target's most probable state.
  bool most_probable = false;
  /// The first row is data, and the columns are named V1, V2 and so on.
  bool no_header = false;
};

/// As `predict`, from a CSV file to CSV, in constant memory. The file may be gzipped, and "-" is
/// standard input. A failure to write ends the run, and is left in the stream's state.
Summary predict_csv(std::ostream& out, const Model& model, const std::filesystem::path& cases,
                    const Query& query, const Options& options = {}, const CsvOptions& csv = {});

}  // namespace posteriori
