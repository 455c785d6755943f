#pragma once

#include "formats/lexer.hpp"

namespace posteriori::detail {

/// Of UAI models and of their evidence files.
inline constexpr Syntax uai_syntax("", '#');

}  // namespace posteriori::detail
