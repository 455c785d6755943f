#pragma once

#include <cmath>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "posteriori/output.hpp"
#include "support/text_buffer.hpp"

namespace posteriori::detail {

enum class Style { plain, faint, bold, accent, alarm };

/// Writes text for a terminal, in colours or without them, or for an HTML element that keeps its
/// line breaks.
struct Page {
  TextBuffer& buffer;
  OutputOptions options;

  /// Escapes whatever in `text` is not printable.
  void write(std::string_view text, Style style = Style::plain) const;
  void line(std::string_view text = {}, Style style = Style::plain) const;
  /// Breaks `text` at spaces and line ends, to fit a terminal.
  void paragraph(std::string_view text) const;
  /// A message with its options spelled for the reader of this page.
  [[nodiscard]] std::string spelled(std::string_view message) const;
};

struct Column {
  std::string heading;
  Style style = Style::plain;
};

using AddRow = std::function<void(const std::vector<std::string>& cells)>;

/// Writes an aligned table. `rows` is called twice, to measure and to write, so no row is kept.
void write_columns(const Page& page, const std::vector<Column>& columns,
                   const std::function<void(const AddRow&)>& rows);

/// A small table, whose first row is its headings.
using TextRows = std::vector<std::vector<std::string>>;
/// A blank line follows it.
void write_rows(const Page& page, const TextRows& table);

/// The texts, with `separator` between them.
[[nodiscard]] std::string joined(std::span<const std::string> texts,
                                 std::string_view separator = ", ");

/// As `joined`, but a long list ends with a count of the rest.
[[nodiscard]] std::string abridged(std::span<const std::string> texts);

}  // namespace posteriori::detail
