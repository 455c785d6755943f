#pragma once

#include <string>

#include "posteriori/pictures.hpp"

namespace posteriori::detail {

/// The model's name, unless it is the placeholder that BIF files carry.
[[nodiscard]] std::string title_of(const Model& model);

/// The picture in the DOT language. A page that gives the question itself wants it not `titled`.
[[nodiscard]] std::string dot_source(const Model& model, const Query& query, const Answer& answer,
                                     const PictureOptions& options, bool titled);

}  // namespace posteriori::detail
