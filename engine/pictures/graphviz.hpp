#pragma once

#include <string>
#include <string_view>

#include "posteriori/pictures.hpp"

namespace posteriori::detail {

/// Has Graphviz lay out a graph. SVG comes as a bare `<svg>` element, which serves as a file and
/// inside a page. Throws InputError, or Interrupted if Ctrl-C ended the layout.
[[nodiscard]] std::string render(std::string_view graph, PictureFormat format);

}  // namespace posteriori::detail
