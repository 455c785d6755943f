// Grey images: PNG by the stb library, and PGM.

#define STB_IMAGE_STATIC
#define STB_IMAGE_IMPLEMENTATION
#define STBI_ONLY_PNG
#define STBI_NO_STDIO
#define STBI_NO_LINEAR
#define STB_IMAGE_WRITE_STATIC
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STBI_WRITE_NO_STDIO
#include <fmt/format.h>
#include <stb_image.h>
#include <stb_image_write.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <memory>
#include <ostream>

#include "formats/data/readers.hpp"
#include "model/expression/term_array.hpp"
#include "posteriori/error.hpp"
#include "support/limits.hpp"

namespace posteriori {
namespace detail {
namespace {

Shape checked_size(double rows, double columns, const Source& source) {
  if (rows * columns > limits::elements) source.exceed(no_line, "the image has too many pixels");
  if (rows * columns == 0) source.fail(no_line, "the image has no pixels");
  return {static_cast<std::size_t>(rows), static_cast<std::size_t>(columns)};
}

template <class Grey>
Array greys_of(Grey* decoded, Shape shape, const Source& source) {
  const std::unique_ptr<Grey, void (*)(void*)> pixels(decoded, stbi_image_free);
  if (!pixels)
    source.fail(no_line, fmt::format("the PNG image is damaged ({})", stbi_failure_reason()));
  return {{pixels.get(), pixels.get() + size_of(shape)}, shape};
}

/// The next whole number of a PGM file, after any space and comments.
unsigned take_pgm_number(std::string_view& rest, const Source& source) {
  for (;; rest.remove_prefix(std::min(rest.find('\n'), rest.size()))) {
    rest.remove_prefix(std::min(rest.find_first_not_of(" \t\r\n"), rest.size()));
    if (!rest.starts_with('#')) break;
  }
  unsigned number = 0;
  const auto [end, fault] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
  if (fault != std::errc())
    source.fail(no_line, "the PGM image ends early, or has text where a whole number should be");
  rest.remove_prefix(end - rest.data());
  return number;
}

}  // namespace

Array read_png(std::string_view bytes, const Source& source) {
  const auto* data = reinterpret_cast<const stbi_uc*>(bytes.data());
  const auto size = static_cast<int>(bytes.size());
  int columns = 0;
  int rows = 0;
  int channels = 0;
  if (stbi_info_from_memory(data, size, &columns, &rows, &channels) == 0)
    source.fail(no_line, "the PNG image is damaged");
  const Shape shape = checked_size(rows, columns, source);
  if (stbi_is_16_bit_from_memory(data, size) != 0)
    return greys_of(stbi_load_16_from_memory(data, size, &columns, &rows, &channels, 1), shape,
                    source);
  return greys_of(stbi_load_from_memory(data, size, &columns, &rows, &channels, 1), shape, source);
}

Array read_pgm(std::string_view bytes, const Source& source) {
  const bool is_text = bytes.starts_with("P2");
  bytes.remove_prefix(2);
  const unsigned columns = take_pgm_number(bytes, source);
  Array image{{}, checked_size(take_pgm_number(bytes, source), columns, source)};
  const std::size_t width = take_pgm_number(bytes, source) > 255 ? 2 : 1;
  const std::size_t count = size_of(image.shape);
  if (!is_text && bytes.size() <= count * width) source.fail(no_line, "the PGM image ends early");
  const auto byte = [&](std::size_t at) { return static_cast<unsigned char>(bytes[at]); };
  for (std::size_t pixel = 0; pixel < count; ++pixel)
    image.values.push_back(is_text      ? take_pgm_number(bytes, source)
                           : width == 1 ? byte(1 + pixel)
                                        : 256U * byte(1 + 2 * pixel) + byte(2 + 2 * pixel));
  return image;
}

}  // namespace detail

void write_image(std::ostream& out, const Array& greys, ImageFormat format) {
  if (greys.shape.size() != 2 || greys.values.empty())
    throw InputError(
        fmt::format("an image has two axes, but this is {}", detail::describe_shape(greys.shape)));
  if (greys.values.size() != detail::size_of(greys.shape))
    throw InputError(fmt::format("{} values do not make {}", greys.values.size(),
                                 detail::describe_shape(greys.shape)));
  std::string pixels;
  for (const double grey : greys.values)
    pixels.push_back(
        static_cast<char>(std::isnan(grey) ? 128 : std::lround(std::clamp(grey, 0.0, 255.0))));
  if (format == ImageFormat::pgm) {
    out << fmt::format("P5\n{} {}\n255\n", greys.shape[1], greys.shape[0]) << pixels;
    return;
  }
  const auto write = [](void* stream, void* bytes, int count) {
    static_cast<std::ostream*>(stream)->write(static_cast<const char*>(bytes), count);
  };
  if (stbi_write_png_to_func(write, &out, static_cast<int>(greys.shape[1]),
                             static_cast<int>(greys.shape[0]), 1, pixels.data(), 0) == 0)
    throw LimitError("there is not enough memory to write the image");
}

}  // namespace posteriori
