#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <map>
#include <string>
#include <vector>

#include "posteriori/error.hpp"

namespace posteriori {

/// Numbers in rows and columns, the last index changing fastest. NaN is a missing value.
struct Array {
  std::vector<double> values{};
  /// Empty for one number. It may also be left empty for a vector.
  std::vector<std::size_t> shape{};
  /// If there are any, each value is a position among them, from 0. They name states.
  std::vector<std::string> labels{};
};

/// What a model's arrays hold, by name.
using Data = std::map<std::string, Array>;

/// Reads a JSON object, an R dump, a WinBUGS list or table, or CSV with a vector in each column.
/// `notice` hears where a table's layout or notation had to be guessed. Throws InputError or
/// LimitError.
[[nodiscard]] Data load_data(const std::filesystem::path& file,
                             const std::function<void(const Warning&)>& notice = {});
/// Reads one array: a .npy file, a CSV matrix, or the greys of a PNG or PGM image.
[[nodiscard]] Array load_array(const std::filesystem::path& file);

/// Writes its values and shape in NumPy's .npy format.
void write_npy(std::ostream& out, const Array& array);

enum class ImageFormat { png, pgm };
/// The array has rows and columns of greys, from 0 for black to 255 for white. Throws InputError.
void write_image(std::ostream& out, const Array& greys, ImageFormat format);

}  // namespace posteriori
