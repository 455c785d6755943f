#pragma once

#include <functional>

#include "posteriori/inference.hpp"
#include "support/context.hpp"

// The questions that a model of arrays answers as it is.
namespace posteriori::detail {

/// Whether a model has arrays, and the method that the options name takes them whole. Any other
/// method needs them written out.
[[nodiscard]] bool takes_arrays(const Model& model, const Options& options);

[[nodiscard]] Answer query_arrays(const Context& context, const Model& model, const Query& query);
[[nodiscard]] Summary sample_arrays(const Context& context, const Model& model, const Query& query,
                                    const std::function<bool(const Draws&)>& receive,
                                    Weights weights);

}  // namespace posteriori::detail
