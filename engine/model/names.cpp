#include "model/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <vector>

namespace posteriori::detail {
namespace {

/// Every `step`-th code point from `first` to `last` is a capital, `offset` before its small form.
struct Capitals {
  char32_t first;
  char32_t last;
  int step;
  int offset;
};

// The standard library's case mapping depends on the process's locale, and an answer must not.
constexpr auto capitals = std::to_array<Capitals>({
    {0x41, 0x5A, 1, 32},   {0xC0, 0xD6, 1, 32},   {0xD8, 0xDE, 1, 32},    {0x100, 0x12E, 2, 1},
    {0x132, 0x136, 2, 1},  {0x139, 0x147, 2, 1},  {0x14A, 0x176, 2, 1},   {0x178, 0x178, 1, -121},
    {0x179, 0x17D, 2, 1},  {0x1A0, 0x1A4, 2, 1},  {0x1AF, 0x1AF, 1, 1},   {0x1CD, 0x1DB, 2, 1},
    {0x1DE, 0x1EE, 2, 1},  {0x1F8, 0x21E, 2, 1},  {0x386, 0x386, 1, 38},  {0x388, 0x38A, 1, 37},
    {0x38C, 0x38C, 1, 64}, {0x38E, 0x38F, 1, 63}, {0x391, 0x3AB, 1, 32},  {0x3C2, 0x3C2, 1, 1},
    {0x400, 0x40F, 1, 80}, {0x410, 0x42F, 1, 32}, {0x460, 0x480, 2, 1},   {0x48A, 0x4BE, 2, 1},
    {0x4C1, 0x4CD, 2, 1},  {0x4D0, 0x52E, 2, 1},  {0x1E00, 0x1E94, 2, 1}, {0x1EA0, 0x1EFE, 2, 1},
});

char32_t lower_case(char32_t letter) {
  for (const Capitals& range : capitals) {
    if (letter < range.first) break;
    if (letter <= range.last && (letter - range.first) % range.step == 0) {
      return letter + range.offset;
    }
  }
  return letter;
}

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }

/// Insertions, deletions, replacements and swaps of neighbours; more than `most` once it is sure
/// to pass that.
std::size_t edit_distance(const std::u32string& from, const std::u32string& to, std::size_t most) {
  if (from.size() > to.size() + most || to.size() > from.size() + most) return most + 1;
  std::vector<std::size_t> earlier(to.size() + 1);
  std::vector<std::size_t> previous(to.size() + 1);
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= from.size(); ++i) {
    earlier.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      const std::size_t replace = previous[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1);
      row[j] = std::min({replace, previous[j] + 1, row[j - 1] + 1});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        row[j] = std::min(row[j], earlier[j - 2] + 1);
      }
    }
    if (*std::min_element(row.begin(), row.end()) > most) return most + 1;
  }
  return row.back();
}

}  // namespace

std::u32string fold_case(std::string_view text) {
  std::u32string folded;
  for (std::size_t i = 0; i < text.size();) {
    const auto lead = static_cast<unsigned char>(text[i++]);
    const int length = std::countl_one(lead);
    char32_t letter = length < 2 ? lead : lead & (0x7F >> length);
    for (int taken = 1; taken < length && i < text.size() && continues_character(text[i]);
         ++taken) {
      letter = (letter << 6) | (text[i++] & 0x3F);
    }
    folded.push_back(lower_case(letter));
  }
  return folded;
}

std::optional<std::size_t> match_name(std::span<const std::string> names, std::string_view wanted) {
  const auto exact = std::find(names.begin(), names.end(), wanted);
  if (exact != names.end()) return exact - names.begin();
  const std::u32string folded = fold_case(wanted);
  std::optional<std::size_t> match;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (fold_case(names[i]) != folded) continue;
    if (match) return std::nullopt;
    match = i;
  }
  return match;
}

std::string suggestion(std::span<const std::string> names, std::string_view wanted) {
  constexpr std::size_t longest_compared = 256;
  constexpr std::size_t shortest_abbreviation = 3;
  const std::u32string folded = fold_case(wanted);
  if (folded.size() > longest_compared) return {};

  const std::size_t most_edits = std::min<std::size_t>((folded.size() + 1) / 3, 4);
  std::size_t best_distance = most_edits + 1;
  const std::string* nearest = nullptr;
  const std::string* completion = nullptr;
  for (const std::string& name : names) {
    const std::u32string candidate = fold_case(name);
    const std::size_t distance = edit_distance(folded, candidate, most_edits);
    if (distance < best_distance) {
      best_distance = distance;
      nearest = &name;
    }
    if (completion == nullptr && folded.size() >= shortest_abbreviation &&
        candidate.starts_with(folded)) {
      completion = &name;
    }
  }
  if (nearest == nullptr) nearest = completion;
  return nearest == nullptr ? "" : fmt::format("; did you mean {}?", quote(*nearest));
}

std::string join_names(std::span<const std::string> names) {
  constexpr std::size_t longest = 300;
  std::string joined;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (joined.size() > longest) return fmt::format("{} and {} more", joined, names.size() - i);
    if (i > 0) joined += ", ";
    joined += names[i];
  }
  return joined;
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 100;
  std::string quoted = "'";
  for (const char byte : text) {
    if (quoted.size() > longest && !continues_character(byte)) return quoted + "...'";
    const auto code = static_cast<unsigned char>(byte);
    if (code < 0x20 || code == 0x7F) {
      quoted += fmt::format("\\x{:02x}", code);
    } else {
      quoted += byte;
    }
  }
  return quoted + "'";
}

}  // namespace posteriori::detail
