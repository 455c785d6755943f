#pragma once

#include <optional>
#include <string>
#include <string_view>

// A date is held as the number yyyymmdd, which sorts as time does and can be read in a model.
namespace posteriori::detail {

/// Such as 2024-03-05, 5/3/2024, 5 Mar 2024 or March 2024. A time after it is passed over.
[[nodiscard]] std::optional<double> date_number(std::string_view text, bool is_day_first);
/// The same, if the text can be only one date.
[[nodiscard]] std::optional<double> date_number(std::string_view text);

/// As 2024-03-05.
[[nodiscard]] std::string date_text(double number);

}  // namespace posteriori::detail
