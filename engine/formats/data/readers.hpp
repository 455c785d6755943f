#pragma once

#include <cmath>
#include <string>
#include <string_view>
#include <unordered_map>

#include "posteriori/data.hpp"
#include "support/json_value.hpp"
#include "support/source.hpp"

// The files that hold the data of a model of arrays. All throw InputError or LimitError.
namespace posteriori::detail {

/// Gathers an array from cells, which may be numbers, words or gaps.
class ArrayBuilder {
 public:
  void add_number(double value);
  /// "true" and "false", in any case, are also 1 and 0.
  void add_word(std::string_view word);
  void add_gap() { add_number(NAN); }

  [[nodiscard]] std::size_t size() const { return array_.values.size(); }
  /// If there is any word, the numbers are words too.
  [[nodiscard]] Array finish() &&;

 private:
  [[nodiscard]] double position_of(const std::string& label);

  Array array_;
  std::unordered_map<std::string, double> positions_;
};

/// From values whose first index changes fastest, as R and Fortran keep them.
[[nodiscard]] Array from_column_major(Array array);

[[nodiscard]] Data read_json_data(const JsonValue& object);

/// An R dump, or a list from R or WinBUGS.
[[nodiscard]] bool looks_like_r_data(std::string_view text);
[[nodiscard]] Data read_r_data(std::string_view text, const Source& source);

[[nodiscard]] bool looks_like_bugs_table(std::string_view text);
[[nodiscard]] Data read_bugs_table(std::string_view text, const Source& source);

[[nodiscard]] Array read_npy(std::string_view bytes, const Source& source);
/// A colour becomes its grey.
[[nodiscard]] Array read_png(std::string_view bytes, const Source& source);
[[nodiscard]] Array read_pgm(std::string_view bytes, const Source& source);

}  // namespace posteriori::detail
