#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Arithmetic on the parts of a GeNIe equation, which may draw at random anywhere, whereas our
// distributions stand alone.
namespace posteriori::detail {

/// A deterministic expression, in our spelling.
struct GenieExpression {
  /// How tightly it holds together, so that it gets brackets only where it needs them.
  enum class Precedence : std::uint8_t { comparison, sum, product, power, atom };

  std::string text{};
  Precedence precedence = Precedence::atom;
  /// Known for numbers and for tests of them, which is enough to settle a choice.
  std::optional<double> constant{};

  [[nodiscard]] static GenieExpression number(double value);
  [[nodiscard]] static GenieExpression call(std::string_view function,
                                            const std::vector<GenieExpression>& arguments);
  /// `operation` is one of our binary operators.
  [[nodiscard]] static GenieExpression join(GenieExpression left, std::string_view operation,
                                            const GenieExpression& right);
};

/// One draw from a distribution of ours or, with no `family`, the value of its only argument.
struct Variate {
  std::string_view family{};
  std::vector<GenieExpression> arguments{};

  [[nodiscard]] static Variate deterministic(GenieExpression value);
  [[nodiscard]] bool is_random() const { return !family.empty(); }
};

// These give nothing when the result has no distribution of ours.
[[nodiscard]] std::optional<Variate> negate_variate(Variate x);
[[nodiscard]] std::optional<Variate> combine_variates(Variate left, std::string_view operation,
                                                      Variate right);
[[nodiscard]] std::optional<Variate> choose_variate(const GenieExpression& condition, Variate yes,
                                                    Variate no);

}  // namespace posteriori::detail
