#pragma once

#include <string>

#include "posteriori/pictures.hpp"

namespace posteriori::detail {

/// The picture in the DOT language. A page that gives the question itself wants it not `titled`.
[[nodiscard]] std::string dot_source(const Model& model, const Query& query, const Answer& answer,
                                     const PictureOptions& options, bool titled);

}  // namespace posteriori::detail
