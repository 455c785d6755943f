#pragma once

#include "posteriori/files.hpp"
#include "support/json_value.hpp"
#include "support/source.hpp"

namespace posteriori::detail {

// The JSON of other tools.

[[nodiscard]] Model read_agrum_json(const JsonValue& root, const Source& source,
                                    const LoadOptions& options);

[[nodiscard]] bool looks_like_bayesjs(const JsonValue& root);
[[nodiscard]] Model read_bayesjs(const JsonValue& root, const Source& source,
                                 const LoadOptions& options);

}  // namespace posteriori::detail
