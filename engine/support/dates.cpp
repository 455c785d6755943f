#include "support/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <vector>

#include "support/names.hpp"

namespace posteriori::detail {
namespace {

struct DatePart {
  unsigned value = 0;
  std::size_t digits = 0;  ///< 0 for a month's name.
};

std::optional<DatePart> date_part(std::string_view word) {
  constexpr std::array<std::u32string_view, 12> months{
      U"january", U"february", U"march",     U"april",   U"may",      U"june",
      U"july",    U"august",   U"september", U"october", U"november", U"december"};
  if (word.size() <= 4 && word.find_first_not_of("0123456789") == std::string_view::npos)
    return DatePart{static_cast<unsigned>(std::stoul(std::string(word))), word.size()};
  const std::u32string folded = fold_case(word);
  for (unsigned month = 0; month < months.size() && word.size() >= 3; ++month) {
    if (months.at(month).starts_with(folded)) return DatePart{month + 1};
  }
  return std::nullopt;
}

/// Empty unless it has only short numbers and months.
std::vector<DatePart> date_parts(std::string_view text) {
  constexpr std::string_view between = "-/., ";
  if (const std::size_t colon = text.find(':'); colon != std::string_view::npos)
    text = text.substr(0, text.find_last_of("T ", colon));
  std::vector<DatePart> parts;
  for (std::size_t at = 0; at < text.size() && parts.size() < 4;) {
    const std::size_t end = std::min(text.find_first_of(between, at), text.size());
    const std::optional<DatePart> part =
        end > at ? date_part(text.substr(at, end - at)) : std::nullopt;
    if (!part) return {};
    parts.push_back(*part);
    at = text.find_first_not_of(between, end);
  }
  return parts;
}

}  // namespace

std::optional<double> date_number(std::string_view text, bool is_day_first) {
  std::vector<DatePart> parts = date_parts(text);
  const bool has_points = text.substr(0, 6).find('.') != std::string_view::npos;
  if (parts.size() == 2 && (!has_points || parts[0].digits == 0)) {
    if (parts[1].digits == 4) std::swap(parts[0], parts[1]);
    if (parts[0].digits != 4) return std::nullopt;
    parts.push_back({1, 1});
  }
  if (parts.size() != 3) return std::nullopt;
  if (parts[0].digits != 4) {
    // With points and a short year, it is more likely the number of a version.
    if (parts[2].digits != 4 && (parts[2].digits != 2 || has_points)) return std::nullopt;
    const bool is_month_first =
        parts[0].digits == 0 || (parts[1].digits != 0 && !is_day_first && !has_points);
    parts = {parts[2], parts[is_month_first ? 0 : 1], parts[is_month_first ? 1 : 0]};
    if (parts[0].digits == 2)
      parts[0].value += parts[0].value < 69 ? 2000 : 1900;  // As POSIX does.
  }
  const auto [year, month, day] = std::tuple(parts[0].value, parts[1].value, parts[2].value);
  const std::chrono::year_month_day date(std::chrono::year(static_cast<int>(year)),
                                         std::chrono::month(month), std::chrono::day(day));
  if (year < 1000 || year > 2999 || month > 12 || day > 31 || parts[2].digits == 0 || !date.ok())
    return std::nullopt;
  return year * 10'000 + month * 100 + day;
}

std::optional<double> date_number(std::string_view text) {
  const std::optional<double> one = date_number(text, true);
  const std::optional<double> other = date_number(text, false);
  return !one ? other : !other || one == other ? one : std::nullopt;
}

std::string date_text(double number) {
  const auto whole = static_cast<int>(number);
  return fmt::format("{}-{:02}-{:02}", whole / 10'000, whole / 100 % 100, whole % 100);
}

}  // namespace posteriori::detail
