#include "formats/csv/reader.hpp"

#include <fmt/format.h>

#include <array>
#include <system_error>
#include <utility>

#include "posteriori/error.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t long_record = std::size_t{1} << 15U;
constexpr std::size_t longest_record = std::size_t{16} << 20U;
constexpr std::size_t max_batch_bytes = std::size_t{4} << 20U;

}  // namespace

bool has_extension(const std::filesystem::path& file,
                   std::initializer_list<std::u32string_view> extensions) {
  const std::filesystem::path plain = file.extension() == ".gz" ? file.stem() : file;
  return std::ranges::count(extensions, fold_case(plain.extension().string())) > 0;
}

CsvReader::CsvReader(const std::filesystem::path& file, const NameTest& known, CsvOptions csv,
                     Kind kind)
    : bytes_(file == "-" ? ByteReader::standard_input() : ByteReader(file)),
      decoder_(bytes_.source()),
      csv_(std::move(csv)),
      kind_(kind),
      has_model_(known),
      is_stream_(known || kind == Kind::series) {
  std::error_code has_no_size;
  const std::uintmax_t size = std::filesystem::file_size(file, has_no_size);
  if (!has_no_size && file != "-") file_size_ = static_cast<double>(size);
  find_header(known);
}

void CsvReader::check_first_bytes(std::string_view bytes) const {
  const auto refuse = [&](std::string_view start, std::string_view message) {
    if (bytes.starts_with(start)) bytes_.source().fail(no_line, message);
  };
  refuse("PK\x03\x04", "this is a workbook or a zip archive; save the sheet as CSV");
  refuse("\xD0\xCF\x11\xE0", "this is a workbook; save the sheet as CSV");
  refuse("PAR1\x15", "this is a Parquet file; save it as CSV, or read it with pandas");
  refuse("ARROW1", "this is an Arrow file; save it as CSV, or read it with pandas");
}

void CsvReader::check_first_text() {
  const std::size_t brace = text_.find_first_not_of("[ \t\n");
  const std::size_t key = text_.find_first_not_of(" \t\n", brace + 1);
  if (brace < key && key != std::string::npos && text_[brace] == '{' && text_[key] == '"')
    bytes_.source().fail(no_line,
                         "this is JSON or JSON Lines; save it as CSV, or read it with pandas");
  if (ArffTranslator::recognizes(text_) || has_extension(name(), {U".arff"})) {
    arff_.emplace(bytes_.source());
  } else if (NeticaTranslator::recognizes(text_) ||
             has_extension(name(), {U".cas", U".case", U".uvf"})) {
    netica_.emplace(bytes_.source(), has_model_);
  }
}

bool CsvReader::read_more() {
  if (ended_) return false;
  const std::size_t before = text_.size();
  // A long record doubles what is searched each time, so that the search stays linear.
  do {
    const std::string_view chunk = bytes_.next();
    ended_ = chunk.empty();
    if (decoded_ == 0) check_first_bytes(chunk);
    decoder_.feed(chunk, text_);
  } while (!ended_ && before - position_ > long_record &&
           text_.size() - before < before - position_);
  if (ended_) decoder_.finish(text_);
  if (decoded_ == 0 && !arff_ && !netica_ && !text_.empty()) check_first_text();
  if (arff_) arff_->translate(text_, before, ended_);
  if (netica_) netica_->translate(text_, before, ended_);
  if (ended_ && position_ < text_.size() && text_.back() != '\n') text_ += '\n';
  decoded_ += static_cast<double>(text_.size() - before);
  return true;
}

std::optional<CsvReader::Extent> CsvReader::next_extent(std::string_view separators,
                                                        bool will_return) {
  const std::size_t start = position_;
  while (true) {
    const std::string_view rest = std::string_view(text_).substr(position_);
    const std::size_t end = record_end(rest, separators);
    if (end == std::string_view::npos) {
      if (rest.size() > longest_record) {
        throw LimitError(locate(line_, "the row is longer than 16 MiB; is a quote left open?"));
      }
      // Blank lines must not pile up, but the search for the header will come back to them.
      if (!will_return) {
        text_.erase(start, std::exchange(position_, start) - start);
      } else if (position_ - start > longest_record) {
        return std::nullopt;
      }
      if (read_more()) continue;
      if (rest.empty()) return std::nullopt;
      throw InputError(locate(line_, "a quote is opened here, but never closed"));
    }
    const Extent extent{position_, end, line_};
    for (std::size_t at = 0; at <= end; at = rest.find('\n', at) + 1) ++line_;
    position_ += end + 1;
    const std::string_view text = rest.substr(0, end);
    if (netica_ && text == NeticaTranslator::comment_line) continue;
    if (will_return || header_.empty() ? text.find_first_not_of(" \t\x1A") < end
                                       : is_row(text, extent.line))
      return extent;
  }
}

/// Where rows are steps, one that is all gaps still takes its time, unless it trails the last
/// reading.
bool CsvReader::is_row(std::string_view text, std::uint64_t line) {
  // Old programs end a file with Ctrl-Z.
  const std::array<char, 5> blanks{' ', '\t', '\n', '\x1A', separator_};
  const std::string_view blank(blanks.data(), blanks.size());
  if (text.find_first_not_of(blank) < text.size()) return true;
  if (kind_ == Kind::cases || separator_ == ' ' || text.starts_with('\x1A')) return false;
  if (separator_ == '\n') return true;
  if (text.find(separator_) == std::string_view::npos) return false;
  if (file_size_ == 0 || line < next_full_line_) return true;
  std::size_t full = position_;
  while ((full = std::min(text_.find_first_not_of(blank, full), text_.size())) == text_.size() &&
         read_more()) {
  }
  if (full == text_.size()) {
    position_ = full;
    return false;
  }
  next_full_line_ = line_ + std::count(&text_[position_], &text_[full], '\n');
  return true;
}

CsvRecord CsvReader::record_at(const Extent& extent) const {
  return {std::string_view(text_).substr(extent.start, extent.length), extent.line};
}

/// Files that were joined each bring their header, and perhaps a byte order mark.
bool CsvReader::is_header_again(const CsvRecord& record) {
  const std::string_view text = record.text.substr(record.text.starts_with("\uFEFF") ? 3 : 0);
  if (!skips_headers_ || text != header_text_) return false;
  if (!std::exchange(has_told_of_headers_, true))
    notify("skipped-lines", record.line, "the header comes again, and is skipped wherever it does");
  return true;
}

/// A cell may span lines, but seldom lines that would each be a whole row.
void CsvReader::check_quotes(const CsvRecord& record) {
  std::size_t lines = 0;
  for (std::string_view rest = record.text; !rest.empty(); ++lines) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    if (std::cmp_less(std::ranges::count(line, separator_) + 1, header_.size())) return;
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  }
  if (std::exchange(has_told_of_quotes_, true)) return;
  notify("stray-quote", record.line,
         fmt::format("a quote opens here and makes one cell of {} lines that look like rows; if it "
                     "is a stray one, remove it",
                     lines));
}

std::span<const CsvRecord> CsvReader::next(std::size_t max) {
  if (position_ > long_record) text_.erase(0, std::exchange(position_, 0));
  std::vector<Extent> extents;
  while (extents.size() < max && position_ < max_batch_bytes) {
    if (!extents.empty() && would_stall()) break;
    const std::optional<Extent> extent = next_extent(separators(), false);
    if (!extent) break;
    if (is_header_again(record_at(*extent))) continue;
    if (line_ > extent->line + 1) check_quotes(record_at(*extent));
    extents.push_back(*extent);
  }
  records_.clear();
  for (const Extent& extent : extents) records_.push_back(record_at(extent));
  return records_;
}

bool CsvReader::has_row_waiting() const {
  return text_.find('\n', text_.find_first_not_of(" \t\n", position_)) != std::string_view::npos;
}

double CsvReader::fraction() const {
  if (file_size_ == 0) return 0;
  const auto waiting = static_cast<double>(text_.size() - position_);
  return bytes_.offset() / file_size_ * (1 - waiting / decoded_);
}

bool CsvReader::split(const CsvRecord& record, CsvCells& row) const {
  const bool verbatim = split_record(record.text, separator_, csv_.raw, row);
  const std::size_t count = row.cells.size();
  if (count == header_.size()) return verbatim;
  // Separators left at the end of the header or of a row do no harm.
  const auto ends_empty = [](const auto& cells, std::size_t from) {
    return std::all_of(cells.begin() + from, cells.end(), [](auto& cell) { return cell.empty(); });
  };
  if (count < header_.size() ? !ends_empty(header_, count)
                             : !ends_empty(row.cells, header_.size())) {
    throw InputError(locate(
        record.line,
        fmt::format("the row has {} cell{}, but the header on line {} has {}; {}", count,
                    count == 1 ? "" : "s", header_line_, header_.size(),
                    count < header_.size() ? "a gap needs its separator too"
                                           : "a cell that holds the separator needs quotes")));
  }
  row.cells.resize(header_.size());
  return false;
}

void CsvReader::notify(std::string code, std::uint64_t line, std::string_view message) const {
  if (csv_.notice) csv_.notice({std::move(code), locate(line, message)});
}

std::optional<std::size_t> CsvReader::weight_column() const {
  if (csv_.weight.empty()) return match_name(header_, has_counts_ ? "#" : "NumCases");
  if (const std::optional<std::size_t> column = match_name(header_, csv_.weight)) return column;
  throw InputError(
      locate(header_line_, fmt::format("there is no column {} of weights{}", quote(csv_.weight),
                                       suggestion(header_, csv_.weight))));
}

double CsvReader::read_weight(std::string_view cell, std::uint64_t line, std::size_t column) const {
  const double weight = notations_[column].number(without_padding(cell)).value_or(-1);
  if (weight >= 0) return weight;
  fail(line, column,
       fmt::format("a weight is a number that is not negative, but this is {}", quote(cell)));
}

void CsvReader::warn_of_unused_weights(std::string_view heading) const {
  notify("doubtful-column", header_line_,
         fmt::format("each row counts once; if the column {0} says how often it was seen, give "
                     "`weight={0}`",
                     quote(heading)));
}

void CsvReader::notify_of_notation(std::size_t column) const {
  if (const std::string& choice = notations_[column].choice(); !choice.empty())
    notify("doubtful-notation", header_line_,
           fmt::format("in the column {}, {}", quote(header_[column]), choice));
}

std::string CsvReader::place(std::uint64_t line) const {
  return fmt::format("{}:{}", bytes_.source().file, line);
}

std::string CsvReader::locate(std::uint64_t line, std::string_view message) const {
  return fmt::format("{}: {}", place(line), message);
}

void CsvReader::fail(std::uint64_t line, std::size_t column, std::string_view message) const {
  throw InputError(locate(line, fmt::format("column {}: {}", column + 1, message)));
}

}  // namespace posteriori::detail
