// NumPy's .npy files: a mark, a version, the length of a header, that header as a Python dict, and
// then the values.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <ostream>

#include "formats/data/readers.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

template <class Number>
double npy_value(const char* bytes, bool is_swapped) {
  std::array<char, sizeof(Number)> copy{};
  std::memcpy(copy.data(), bytes, copy.size());
  if (is_swapped) std::ranges::reverse(copy);
  return static_cast<double>(std::bit_cast<Number>(copy));
}

struct NpyType {
  std::string_view name;
  double (*read)(const char*, bool);
};

constexpr NpyType npy_types[] = {{"f8", npy_value<double>},        {"f4", npy_value<float>},
                                 {"i8", npy_value<std::int64_t>},  {"i4", npy_value<std::int32_t>},
                                 {"i2", npy_value<std::int16_t>},  {"i1", npy_value<std::int8_t>},
                                 {"u8", npy_value<std::uint64_t>}, {"u4", npy_value<std::uint32_t>},
                                 {"u2", npy_value<std::uint16_t>}, {"u1", npy_value<std::uint8_t>},
                                 {"b1", npy_value<std::uint8_t>}};

/// What follows a key, between the two marks.
std::string_view npy_field(std::string_view header, std::string_view key, char opener,
                           char closer) {
  const std::size_t start =
      header.find(opener, std::min(header.find(key), header.size()) + key.size());
  if (start == std::string_view::npos) return {};
  return header.substr(start + 1, header.find(closer, start + 1) - start - 1);
}

}  // namespace

Array read_npy(std::string_view bytes, const Source& source) {
  constexpr std::size_t mark = 8;
  if (bytes.size() < mark + 4) source.fail(no_line, "the file is cut short");
  const bool is_big_machine = std::endian::native == std::endian::big;
  const bool is_first_version = bytes[mark - 2] == 1;
  const auto length = static_cast<std::size_t>(
      is_first_version ? npy_value<std::uint16_t>(&bytes[mark], is_big_machine)
                       : npy_value<std::uint32_t>(&bytes[mark], is_big_machine));
  bytes.remove_prefix(mark + (is_first_version ? 2 : 4));
  const std::string_view header = bytes.substr(0, length);
  bytes.remove_prefix(header.size());

  const std::string_view name = npy_field(header, "'descr':", '\'', '\'');
  const auto* type =
      std::ranges::find(npy_types, name.empty() ? name : name.substr(1), &NpyType::name);
  if (type == std::end(npy_types))
    source.fail(no_line,
                fmt::format("the array's type is {}; save it as floats or integers", quote(name)));
  Array array;
  double count = 1;
  for (std::string_view rest = npy_field(header, "'shape':", '(', ')');
       !without_padding(rest).empty();) {
    const std::size_t comma = std::min(rest.find(','), rest.size());
    const double axis = plain_number(without_padding(rest.substr(0, comma))).value_or(-1);
    if (axis < 0 || axis > limits::file_bytes)
      source.fail(no_line, "the array's shape cannot be read");
    array.shape.push_back(static_cast<std::size_t>(axis));
    count *= static_cast<double>(array.shape.back());
    rest.remove_prefix(std::min(comma + 1, rest.size()));
  }
  const auto width = static_cast<std::size_t>(type->name[1] - '0');
  if (count * static_cast<double>(width) != static_cast<double>(bytes.size()))
    source.fail(no_line, "the file is not as long as its header says");
  array.values.resize(bytes.size() / width);
  for (std::size_t i = 0; i < array.values.size(); ++i)
    array.values[i] = type->read(&bytes[i * width], name.starts_with('>') != is_big_machine);
  const bool is_by_columns =
      without_padding(npy_field(header, "'fortran_order'", ':', ',')) == "True";
  return is_by_columns ? from_column_major(std::move(array)) : array;
}

}  // namespace posteriori::detail

void posteriori::write_npy(std::ostream& out, const Array& array) {
  constexpr std::size_t lead = 10;
  constexpr std::size_t alignment = 64;
  const bool is_vector = array.shape.empty() && array.values.size() != 1;
  std::string lengths;
  for (const std::size_t length : is_vector ? std::vector{array.values.size()} : array.shape)
    lengths += fmt::format("{},", length);
  std::string header = fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({})}}",
                                   std::endian::native == std::endian::big ? '>' : '<', lengths);
  header.append(alignment - 1 - (lead + header.size()) % alignment, ' ') += '\n';
  out << "\x93NUMPY\x01" << '\0' << static_cast<char>(header.size() % 256)
      << static_cast<char>(header.size() / 256) << header;
  out.write(reinterpret_cast<const char*>(array.values.data()),
            static_cast<std::streamsize>(array.values.size() * sizeof(double)));
}
