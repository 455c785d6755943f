// R's dumps and WinBUGS's lists and tables. R keeps a matrix by columns and WinBUGS by rows, in
// almost the same syntax: only WinBUGS has a bare list whose matrices say ".Data =".

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "formats/bugs/tokens.hpp"
#include "formats/data/readers.hpp"
#include "model/expression/term_array.hpp"
#include "posteriori/error.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

double read_signed(BugsTokens& tokens) {
  const double sign = tokens.accept("-") ? -1 : 1;
  tokens.accept("+");
  if (tokens.accept("Inf")) return sign * HUGE_VAL;
  for (const std::string_view gap : {"NA", "NaN", "NA_real_", "NA_integer_", "NA_character_"}) {
    if (tokens.accept(gap)) return NAN;
  }
  if (tokens.peek().kind != BugsTokens::Kind::number) tokens.fail_expecting("a number");
  return sign * tokens.take().number;
}

/// R's dput() writes a data frame as a list within a structure.
bool is_at_list(const BugsTokens& tokens) {
  return (tokens.is_at("list") || tokens.is_at("structure")) && tokens.is_followed_by("(");
}

class RDataParser {
 public:
  RDataParser(std::string_view text, const Source& source)
      : tokens_(text, source), source_(source) {}

  Data read() && {
    if (is_at_list(tokens_)) {
      is_bare_list_ = true;
      (void)value();
      if (tokens_.is_at("list"))
        tokens_.fail("here a second list begins; give each list a file of its own");
    }
    while (tokens_.peek().kind != BugsTokens::Kind::end) {
      if (tokens_.accept(";")) continue;
      if (is_bare_list_) tokens_.fail_expecting("the end of the file");
      assignment();
    }
    return std::move(data_);
  }

 private:
  /// An argument's name, or nothing.
  std::string key() {
    if (!tokens_.is_followed_by("=")) return {};
    const std::string_view name = tokens_.take().text;
    tokens_.take();
    return std::string(name);
  }

  void assignment() {
    const BugsTokens::Token name = tokens_.peek();
    if (name.kind != BugsTokens::Kind::name && name.kind != BugsTokens::Kind::text)
      tokens_.fail_expecting("a name");
    tokens_.take();
    if (!tokens_.accept("<-")) tokens_.expect("=");
    std::optional<Array> array = value();
    // JAGS keeps its random generator among initial values.
    if (!array || name.text.starts_with(".RNG.")) return;
    if (!data_.emplace(name.text, std::move(*array)).second)
      source_.fail(name.line, quote(name.text) + " is given twice");
  }

  void skip_value() {
    for (std::size_t depth = 0; depth > 0 || !(tokens_.is_at(",") || tokens_.is_at(")"));) {
      if (tokens_.peek().kind == BugsTokens::Kind::end) tokens_.fail_expecting("')'");
      depth += tokens_.is_at("(") ? 1 : 0;
      depth -= tokens_.is_at(")") ? 1 : 0;
      tokens_.take();
    }
  }

  void add_range(ArrayBuilder& cells) {
    const double first = read_signed(tokens_);
    if (!tokens_.accept(":")) return cells.add_number(first);
    const double last = read_signed(tokens_);
    const double count = std::floor(std::abs(last - first)) + 1;
    if (!((ranged_ += count) <= limits::elements))
      source_.exceed(tokens_.peek().line, "the range is too long");
    for (std::size_t i = 0; i < static_cast<std::size_t>(count); ++i)
      cells.add_number(first + std::copysign(static_cast<double>(i), last - first));
  }

  void add_vector(ArrayBuilder& cells) {
    const BugsTokens::Nesting nesting(tokens_);
    const BugsTokens::Token next = tokens_.peek();
    if (next.kind == BugsTokens::Kind::text || tokens_.is_at("TRUE") || tokens_.is_at("FALSE"))
      return cells.add_word(tokens_.take().text);
    if (next.kind != BugsTokens::Kind::name || !tokens_.is_followed_by("("))
      return add_range(cells);
    if (!is_one_of(next.text, {"c", "as.integer", "as.numeric", "as.double", "numeric", "integer"}))
      tokens_.fail(fmt::format(
          "{}() cannot be read in a file of data; write the file with R's dump()", next.text));
    tokens_.take();
    tokens_.expect("(");
    if (next.text == "numeric" || next.text == "integer") tokens_.expect("0");
    while (!tokens_.accept(")")) {
      if (tokens_.peek().kind != BugsTokens::Kind::number) (void)key();
      add_vector(cells);
      if (!tokens_.is_at(")")) tokens_.expect(",");
    }
  }

  Shape read_shape(std::size_t size) {
    const Line line = tokens_.peek().line;
    ArrayBuilder lengths;
    add_vector(lengths);
    Shape shape;
    double product = 1;
    for (const double length : std::move(lengths).finish().values) {
      if (!(length >= 0 && length <= limits::elements) || length != std::floor(length))
        source_.fail(line, "the dimensions must be whole numbers");
      shape.push_back(static_cast<std::size_t>(length));
      product *= length;
    }
    if (product == static_cast<double>(size)) return shape;
    source_.fail(line,
                 fmt::format("{} do not make {}", count_of(size, "value"), describe_shape(shape)));
  }

  std::optional<Array> structure() {
    const bool says_data = key() == ".Data";
    std::optional<Array> array = value();
    bool is_shaped = false;
    while (tokens_.accept(",")) {
      if (!is_one_of(key(), {".Dim", "dim"}) || !array) {
        skip_value();
        continue;
      }
      array->shape = read_shape(array->values.size());
      is_shaped = true;
    }
    tokens_.expect(")");
    if (!is_shaped || (is_bare_list_ && says_data)) return array;
    if (says_data && lists_ > 0 && squeezed(array->shape).size() > 1) {
      tokens_.fail(
          "this matrix is in WinBUGS's form, which goes by rows, but in R's syntax, which goes by "
          "columns; for rows, start the file with list(");
    }
    return from_column_major(std::move(*array));
  }

  /// Nothing for a list, whose members are arrays of their own.
  std::optional<Array> value() {
    const BugsTokens::Nesting nesting(tokens_);
    const bool is_list = tokens_.is_at("list");
    if (is_list || tokens_.is_at("structure")) {
      tokens_.take();
      tokens_.expect("(");
      if (!is_list) return structure();
      for (++lists_; !tokens_.accept(")");) {
        assignment();
        if (!tokens_.is_at(")")) tokens_.expect(",");
      }
      --lists_;
      return std::nullopt;
    }
    const bool is_call = tokens_.is_followed_by("(");
    ArrayBuilder cells;
    add_vector(cells);
    Array array = std::move(cells).finish();
    if (!is_call && array.values.size() == 1) array.shape.clear();
    return array;
  }

  BugsTokens tokens_;
  const Source& source_;
  Data data_;
  bool is_bare_list_ = false;
  std::size_t lists_ = 0;  ///< That are open.
  double ranged_ = 0;
};

/// A column of a WinBUGS table: y[,2] has the name y and the later subscripts {2}.
struct TableColumn {
  std::string name;
  Shape subscripts{};
};

TableColumn read_heading(BugsTokens& tokens) {
  TableColumn column{tokens.name()};
  tokens.expect("[");
  while (tokens.accept(",")) {
    const double index = read_signed(tokens);
    if (!(index >= 1 && index < 1e6) || column.subscripts.size() == limits::axes)
      tokens.fail("a heading's subscripts count from 1");
    column.subscripts.push_back(static_cast<std::size_t>(index));
  }
  tokens.expect("]");
  return column;
}

template <class Test>
bool starts_so(std::string_view text, const Test& test) {
  try {
    const Source source;
    BugsTokens tokens(text, source);
    return test(tokens);
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

bool looks_like_r_data(std::string_view text) {
  return starts_so(text, [](const BugsTokens& tokens) {
    return tokens.is_followed_by("<-") || tokens.is_followed_by("=") || is_at_list(tokens);
  });
}

Data read_r_data(std::string_view text, const Source& source) {
  return RDataParser(text, source).read();
}

bool looks_like_bugs_table(std::string_view text) {
  return starts_so(text, [](BugsTokens& tokens) { return !read_heading(tokens).name.empty(); });
}

Data read_bugs_table(std::string_view text, const Source& source) {
  BugsTokens tokens(text, source);
  std::vector<TableColumn> columns;
  while (tokens.is_followed_by("[")) columns.push_back(read_heading(tokens));
  std::vector<double> cells;
  for (Line line = 0; !tokens.accept("END") && tokens.peek().kind != BugsTokens::Kind::end;) {
    const bool starts_line = std::exchange(line, tokens.peek().line) != tokens.peek().line;
    if (cells.size() % columns.size() == 0 && !starts_line)
      tokens.fail(
          fmt::format("a row here or above does not have the header's {} values", columns.size()));
    cells.push_back(read_signed(tokens));
  }
  if (cells.size() % columns.size() != 0) tokens.fail("the last row is short");
  if (tokens.peek().kind != BugsTokens::Kind::end) tokens.fail_expecting("the end of the file");
  const std::size_t rows = cells.size() / columns.size();
  Data data;
  for (const TableColumn& column : columns) {
    Shape& shape = data[column.name].shape;
    if (shape.empty()) shape.assign(column.subscripts.size() + 1, 0);
    if (shape.size() != column.subscripts.size() + 1)
      source.fail(1, fmt::format("the headings of {} differ in their number of subscripts",
                                 quote(column.name)));
    shape[0] = rows;
    double size = static_cast<double>(rows) + 1;
    for (std::size_t i = 1; i < shape.size(); ++i)
      size *= static_cast<double>(shape[i] = std::max(shape[i], column.subscripts[i - 1]));
    if (size > limits::elements)
      source.exceed(1, quote(column.name) + " would have too many elements");
  }
  for (std::size_t i = 0; i < columns.size(); ++i) {
    Array& array = data[columns[i].name];
    array.values.resize(size_of(array.shape), NAN);
    for (std::size_t row = 0; row < rows; ++row) {
      std::size_t offset = row;
      for (std::size_t axis = 1; axis < array.shape.size(); ++axis)
        offset = offset * array.shape[axis] + columns[i].subscripts[axis - 1] - 1;
      if (!std::isnan(array.values[offset]))
        source.fail(1, quote(columns[i].name) + " has a heading twice");
      array.values[offset] = cells[row * columns.size() + i];
    }
  }
  return data;
}

}  // namespace posteriori::detail
