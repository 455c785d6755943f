#pragma once

#include <optional>
#include <string>
#include <vector>

#include "posteriori/answer.hpp"
#include "posteriori/model.hpp"
#include "posteriori/options.hpp"
#include "posteriori/query.hpp"

namespace posteriori {

struct SensitivityOptions {
  double spread = 0.1;  ///< How far each entry moves, as a share of itself.
};

/// How the answer moves with one entry of a table. The rest of its row moves in proportion.
struct EntrySensitivity {
  std::string name{};  ///< "P(Wet=yes | Rain=no)" or "U(Profit | Drill=yes)".
  double value = 0;
  double slope = 0;
  double low = 0;  ///< With `high`, the answer's range within the spread.
  double high = 0;
  /// The nearest value at which the most probable state, or the best policy, changes.
  std::optional<double> flip{};
};

struct SensitivityAnswer : Summary {
  std::optional<Finding> target{};
  double value = 0;  ///< Its posterior, or else the best expected utility.
  double spread = 0;
  std::vector<EntrySensitivity> entries{};  ///< The widest range first. Each has some effect.
};

/// Of the query's one target in its `positive` state or, with no target, of the best expected
/// utility.
[[nodiscard]] SensitivityAnswer sensitivity(const Model& model, const Query& query,
                                            const SensitivityOptions& moving = {},
                                            const Options& options = {});

}  // namespace posteriori
