#pragma once

#include <optional>
#include <string>
#include <vector>

#include "posteriori/answer.hpp"
#include "posteriori/model.hpp"
#include "posteriori/options.hpp"
#include "posteriori/query.hpp"

namespace posteriori {

struct EffectOptions {
  std::vector<std::string>
      hidden{};  ///< Beside those that the model marks; see `Variable::hidden`.
};

struct ProbabilityBounds {
  double low = 0;
  double high = 1;
};

/// The outcome under one state of the treatment.
struct TreatmentArm {
  std::string state{};
  Marginal do_{};                      ///< When the state is made so.
  std::optional<Marginal> observed{};  ///< When it is seen. Empty if it never is.
  /// If the effect is not identifiable: on each probability of `do_`, whatever is hidden.
  std::vector<ProbabilityBounds> bounds{};
};

struct EffectAnswer : Summary {
  std::string treatment{};
  std::string outcome{};
  /// Whether the graph and the visible variables' distribution settle the effect. If not, the
  /// status is `unreliable`.
  bool identifiable = false;
  /// A smallest set that meets the back-door criterion together with the evidence, sorted by name.
  std::optional<std::vector<std::string>> adjustment{};
  std::vector<TreatmentArm> arms{};
  /// Where both have two states and the effect is identifiable, with the first states as true.
  std::optional<ProbabilityBounds> necessity{};
  std::optional<ProbabilityBounds> sufficiency{};
  std::vector<std::string> hidden{};
};

/// What a treatment does to an outcome, which are the query's two targets. The query may have
/// `evidence` and `credible` too.
[[nodiscard]] EffectAnswer effect(const Model& model, const Query& query,
                                  const EffectOptions& hiding = {}, const Options& options = {});

}  // namespace posteriori
