#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/csv/arff.hpp"
#include "formats/csv/cells.hpp"
#include "formats/csv/netica.hpp"
#include "posteriori/predict.hpp"
#include "support/byte_reader.hpp"
#include "support/notation.hpp"
#include "support/text_decoder.hpp"

namespace posteriori::detail {

/// Whether the name ends in one of these, in any letter case, and perhaps then in ".gz".
[[nodiscard]] bool has_extension(const std::filesystem::path& file,
                                 std::initializer_list<std::u32string_view> extensions);

/// One row, not yet split into cells.
struct CsvRecord {
  std::string_view text{};
  std::uint64_t line = 0;  ///< Where it starts, counted from 1.
};

/// Streams a table as people save it: in any encoding that the decoder knows, gzipped or not, with
/// commas, semicolons, tabs, bars or spaces, and perhaps under a title; as ARFF; or as Netica's
/// cases. Finding the rows is quick and serial; splitting them is the work, and any number of
/// threads may share it.
class CsvReader {
 public:
  using NameTest = std::function<bool(std::string_view)>;

  enum class Kind : std::uint8_t {
    cases,
    /// Rows are steps in time. With one column a blank line is a gap, and a pipe is not read ahead.
    series,
  };

  /// "-" is standard input. The header and the separator are those that give the most names that
  /// are `known`; if there are none, the first line is taken. With no such test, the shape of the
  /// first lines decides. It tells `csv.notice` of any line that it passes over. Everything here
  /// throws InputError.
  CsvReader(const std::filesystem::path& file, const NameTest& known, CsvOptions csv,
            Kind kind = Kind::cases);

  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
  [[nodiscard]] std::uint64_t header_line() const { return header_line_; }
  /// If not, the names are made up.
  [[nodiscard]] bool has_header() const { return !header_text_.empty(); }
  /// The states that the file declares for a column, if any.
  [[nodiscard]] std::span<const std::string> declared_states(std::size_t column) const {
    return arff_ && column < arff_->states().size() ? arff_->states()[column]
                                                    : std::span<const std::string>();
  }
  /// Whether it is Hugin's or Netica's, where "#0" is the first state.
  [[nodiscard]] bool is_case_file() const { return netica_ || is_hugins_; }
  /// The column of weights: the one asked for, which must exist, or else Hugin's or Netica's.
  [[nodiscard]] std::optional<std::size_t> weight_column() const;
  /// The weight in a cell of that column.
  [[nodiscard]] double read_weight(std::string_view cell, std::uint64_t line,
                                   std::size_t column) const;
  /// Whether a column "#" was not taken for weights, though it does not number the rows.
  [[nodiscard]] bool may_hold_counts() const { return may_hold_counts_; }
  void warn_of_unused_weights(std::string_view heading) const;
  /// A line end, in a table of one column.
  [[nodiscard]] char separator() const { return separator_; }
  /// The share of the file that has been handed out, or 0 for a pipe.
  [[nodiscard]] double fraction() const;

  /// The next rows, blank lines left out: at most `max`, and none at the end. Valid until the next
  /// call.
  [[nodiscard]] std::span<const CsvRecord> next(std::size_t max);
  /// Whether the next row can be had without reading more.
  [[nodiscard]] bool has_row_waiting() const;
  /// Gives one cell for each column. Returns whether they are the whole record, as it was written.
  bool split(const CsvRecord& record, CsvCells& row) const;
  /// As the first rows show it.
  [[nodiscard]] const Notation& notation(std::size_t column) const { return notations_[column]; }
  /// Tells which notation was taken for a column of numbers or dates, if there was a doubt.
  void notify_of_notation(std::size_t column) const;
  void notify(std::string code, std::uint64_t line, std::string_view message) const;

  [[nodiscard]] const std::string& name() const { return bytes_.source().file; }
  /// "file:line".
  [[nodiscard]] std::string place(std::uint64_t line) const;
  /// "file:line: message".
  [[nodiscard]] std::string locate(std::uint64_t line, std::string_view message) const;
  [[noreturn]] void fail(std::uint64_t line, std::size_t column, std::string_view message) const;

  [[noreturn]] void refuse_no_rows() const {
    throw InputError(locate(header_line_, "there are no rows under the header"));
  }

 private:
  struct Extent {
    std::size_t start;
    std::size_t length;
    std::uint64_t line;
  };

  /// A line that may be the header, split one way.
  struct Candidate {
    std::vector<std::string> cells{};
    std::size_t names = 0;
    char separator = ',';
    std::uint64_t line = 0;
    bool has_title = false;
    std::string text{};
    std::pair<std::size_t, std::uint64_t> before{};  ///< The position and the line.
    std::pair<std::size_t, std::uint64_t> after{};
  };

  [[nodiscard]] Candidate candidate(const Extent& extent, char separator,
                                    const NameTest& known) const;
  [[nodiscard]] Candidate header_by_names(const NameTest& known);
  [[nodiscard]] Candidate header_by_shape();
  void find_header(const NameTest& known);
  [[nodiscard]] bool is_aligned() const { return netica_ && netica_->is_marked(); }
  void find_row_names();
  void take_as_header(Candidate line);
  [[nodiscard]] std::vector<Candidate> look_ahead();
  void study_first_rows(const Candidate& header, bool may_doubt);
  void study_counts(std::span<const Candidate> rows);
  void check_first_bytes(std::string_view bytes) const;
  void check_first_text();
  [[nodiscard]] bool is_header_again(const CsvRecord& record);
  void check_quotes(const CsvRecord& record);
  [[nodiscard]] bool is_row(std::string_view text, std::uint64_t line);
  [[nodiscard]] std::string_view separators() const {
    return separator_ == ' ' ? " \t" : std::string_view(&separator_, 1);
  }
  /// Whether the next row is yet to come from a pipe, whose writer may be waiting for answers.
  [[nodiscard]] bool would_stall() const {
    return file_size_ == 0 && is_stream_ && !has_row_waiting();
  }
  bool read_more();
  std::optional<Extent> next_extent(std::string_view separators, bool will_return);
  [[nodiscard]] CsvRecord record_at(const Extent& extent) const;

  ByteReader bytes_;
  TextDecoder decoder_;
  std::optional<ArffTranslator> arff_;
  std::optional<NeticaTranslator> netica_;
  CsvOptions csv_;
  Kind kind_;
  bool has_model_;
  bool is_stream_;  ///< Whether its rows are answered as they come.
  double file_size_ = 0;
  double decoded_ = 0;
  bool ended_ = false;

  std::string text_;
  std::size_t position_ = 0;
  std::uint64_t line_ = 1;
  std::vector<CsvRecord> records_;

  char separator_ = ',';
  std::vector<std::string> header_;
  std::string header_text_;
  std::vector<Notation> notations_;
  std::uint64_t header_line_ = 0;
  bool skips_headers_ = false;
  bool has_told_of_headers_ = false;
  bool has_told_of_quotes_ = false;
  bool has_title_ = false;
  bool is_hugins_ = false;
  bool has_counts_ = false;
  bool may_hold_counts_ = false;
  std::uint64_t next_full_line_ =
      0;  ///< The next that holds more than separators, once it is known.
};

}  // namespace posteriori::detail
