#include "formats/csv/uncertain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <utility>

#include "formats/common/declaration.hpp"
#include "formats/common/lexer.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

/// The mean and the standard deviation in "3+-0.5".
std::optional<std::pair<double, double>> noisy_reading(std::string_view cell) {
  const std::size_t sign = cell.find("+-");
  if (sign == std::string_view::npos) return std::nullopt;
  const std::optional<double> mean = plain_number(cell.substr(0, sign));
  const std::optional<double> sd = plain_number(cell.substr(sign + 2));
  if (!mean || !sd) return std::nullopt;
  return std::pair(*mean, *sd);
}

/// Of a standard normal, from the nearer tail, where no digits are lost.
double normal_mass_between(double low, double high) {
  if (low + high < 0) low = -std::exchange(high, -low);
  return (std::erfc(low / std::numbers::sqrt2) - std::erfc(high / std::numbers::sqrt2)) / 2;
}

/// Within a bin, all numbers are taken as equally likely.
struct UncertainValue {
  std::string_view cell;
  const Variable& variable;
  const std::function<std::optional<State>(std::string_view)>& state_of;

  [[noreturn]] void fail(std::string_view why) const {
    throw InputError(
        fmt::format("{} cannot be a finding on {}: {}", quote(cell), quote(variable.name), why));
  }

  [[nodiscard]] State state(std::string_view text) const {
    if (const std::optional<State> found = state_of(without_padding(text))) return *found;
    throw InputError(unknown_state(variable.name, variable.states, without_padding(text)));
  }

  /// The lowest and the highest number that a state stands for.
  [[nodiscard]] std::pair<double, double> extent(std::size_t state) const {
    if (!variable.edges.empty())
      return std::minmax(variable.edges[state], variable.edges[state + 1]);
    const std::optional<double> value = plain_number(variable.states[state]);
    if (!value) fail("it has no edges, and its states are not numbers");
    return {*value, *value};
  }

  [[noreturn]] void refuse_unbounded(std::size_t state) const {
    fail(fmt::format("it covers a part of the bin {}, which has no end",
                     quote(variable.states[state])));
  }

  [[nodiscard]] std::vector<double> set() const {
    const bool is_negated = cell.starts_with('~');
    const std::string_view list =
        cell.substr(is_negated ? 2 : 1, cell.size() - (is_negated ? 3 : 2));
    std::vector<double> weights(variable.states.size(), is_negated ? 1 : 0);
    if (without_padding(list).empty()) return weights;
    for (const std::string& entry : split_at(list, ',')) {
      const std::string_view item = without_padding(entry);
      const std::size_t space = item.rfind(' ');
      const bool may_have_weight = !is_negated && space < item.size() && !state_of(item);
      const double weight =
          may_have_weight ? plain_number(item.substr(space + 1)).value_or(-1) : -1;
      const State listed = state(weight < 0 ? item : item.substr(0, space));
      weights[listed] = is_negated ? 0 : weight < 0 ? 1 : weight;
    }
    return weights;
  }

  [[nodiscard]] std::vector<double> numbers_between(double from, double to) const {
    std::vector<double> weights(variable.states.size());
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const auto [low, high] = extent(i);
      const double overlap = std::min(high, to) - std::max(low, from);
      if (from <= low && high <= to) {
        weights[i] = 1;
      } else if (overlap > 0) {
        if (std::isinf(high - low)) refuse_unbounded(i);
        weights[i] = overlap / (high - low);
      }
    }
    return weights;
  }

  [[nodiscard]] std::vector<double> range() const {
    const std::vector<std::string> ends = split_at(cell.substr(1, cell.size() - 2), ',');
    const std::optional<double> from = plain_number(without_padding(ends.front()));
    const std::optional<double> to = plain_number(without_padding(ends.back()));
    if (from && to && *from != *to) return numbers_between(*from, *to);
    std::vector<double> weights(variable.states.size());
    const std::size_t last = state(ends.back());
    for (std::size_t i = state(ends.front()); i <= last; ++i) weights[i] = 1;
    return weights;
  }

  /// The density of the reading, given each state.
  [[nodiscard]] std::vector<double> reading(double mean, double sd) const {
    // Less than this of the noise in an unbounded bin is as none, however the bin is filled.
    constexpr double negligible_mass = 1e-9;
    // A narrower bin, in standard deviations, would lose more by a difference than as a point.
    constexpr double narrow = 1e-6;
    if (!(sd > 0)) fail("a standard deviation must be positive");
    std::vector<double> weights(variable.states.size());
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const auto [low, high] = extent(i);
      const double width = (high - low) / sd;
      const double z = (low - mean) / sd;
      const double mass = normal_mass_between(z, (high - mean) / sd);
      if (std::isinf(width) && !(mass <= negligible_mass)) refuse_unbounded(i);
      weights[i] = width > narrow ? mass / width
                                  : std::exp(-std::pow(z + width / 2, 2) / 2) /
                                        std::sqrt(2 * std::numbers::pi);
    }
    return weights;
  }
};

}  // namespace

std::optional<State> indexed_state(std::string_view text, const Variable& variable) {
  if (!text.starts_with('#')) return std::nullopt;
  const std::optional<State> state = spelled_number<State>(text.substr(1));
  if (!state || *state >= variable.states.size()) return std::nullopt;
  return state;
}

bool is_uncertain_value(std::string_view cell) {
  if (cell.ends_with('}')) return cell.starts_with('{') || cell.starts_with("~{");
  if (cell.ends_with(']')) return cell.starts_with('[') && std::ranges::count(cell, ',') == 1;
  return noisy_reading(cell).has_value();
}

std::string unusable_value(std::string_view cell) {
  return fmt::format(
      "{} is an uncertain value, which only 'predict' and a single case can use; "
      "give one value, or * for a gap",
      quote(cell));
}

std::vector<double> likelihood_of_value(
    std::string_view cell, const Variable& variable,
    const std::function<std::optional<State>(std::string_view)>& state_of) {
  const UncertainValue value{cell, variable, state_of};
  const auto reading = noisy_reading(cell);
  std::vector<double> weights = reading ? value.reading(reading->first, reading->second)
                                : cell.ends_with(']') ? value.range()
                                                      : value.set();
  if (std::ranges::none_of(weights, [](double weight) { return weight > 0; }))
    value.fail("it leaves none of its states");
  return weights;
}

}  // namespace posteriori::detail
