#pragma once

#include <cmath>
#include <filesystem>
#include <string>
#include <string_view>

#include "support/source.hpp"

namespace posteriori::detail {

/// A whole file, decompressed and decoded. Throws InputError when it is blank or is not text, and
/// LimitError when it is too large.
[[nodiscard]] std::string read_text(const std::filesystem::path& file);

/// As `read_text`, for uncompressed bytes in memory.
[[nodiscard]] std::string decode_text(std::string_view bytes, const Source& source = {});

}  // namespace posteriori::detail
