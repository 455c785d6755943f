#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "posteriori/answer.hpp"

namespace posteriori::detail {

/// Any bytes as text of XML or HTML. Control characters are spelled out, as `printable` does.
[[nodiscard]] std::string markup_text(std::string_view text);

/// The pieces of an HTML table. Headings and cells are escaped here.
struct HtmlTable {
  bool inline_style = false;  ///< For a notebook, which lacks our style sheet.
  std::vector<bool>
      heads_row{};  ///< By column. If it is set, shorter rows are padded to its length.

  [[nodiscard]] std::string begin(std::span<const std::string> headings) const;
  /// `kind` is the row's class, and `more_html` follows its cells.
  [[nodiscard]] std::string row(std::span<const std::string> cells, std::string_view kind = "",
                                std::string_view more_html = "") const;
  static constexpr std::string_view end = "</tbody></table>";
};

/// Printable text of at most `max` characters, with an ellipsis for the middle of a longer one.
[[nodiscard]] std::string shortened(std::string_view text, std::size_t max);

/// The positions of the `max` largest estimates, in their own order.
[[nodiscard]] std::vector<std::size_t> likeliest(std::span<const Estimate> p, std::size_t max);

/// The tallest is `max`, and only a step without any probability is 0. A single value has no
/// columns.
[[nodiscard]] std::vector<int> column_heights(const Histogram& histogram, int max);

/// The numbers at its two ends. With a column for each count, they are the first and last counts.
[[nodiscard]] std::pair<std::string, std::string> end_labels(const Histogram& histogram);

[[nodiscard]] bool has_numbers(const Answer& answer);

}  // namespace posteriori::detail
