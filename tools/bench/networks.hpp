#pragma once

#include <cstddef>
#include <posteriori/posteriori.hpp>
#include <string>

namespace posteriori::bench {

/// A random network of variables "v0", "v1", ..., the same at every run. Each has two to four
/// states and up to three parents among the eight before it, so exact inference stays within reach.
[[nodiscard]] Model random_network(std::size_t variables);

/// Findings on the last few variables, so that nearly every other bears on them.
[[nodiscard]] Query late_findings(const Model& model);

/// A network as the text of a file.
[[nodiscard]] std::string as_json(const Model& model);
[[nodiscard]] std::string as_bif(const Model& model);
[[nodiscard]] std::string as_uai(const Model& model);

}  // namespace posteriori::bench
