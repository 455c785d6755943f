#include "posteriori/answer.hpp"
#include "model/arrays/array_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "posteriori/gradient.hpp"
#include "support/names.hpp"

namespace posteriori {

std::string_view to_string(Status status) {
  constexpr std::array names{"exact", "estimated", "approximate", "unreliable"};
  return names.at(static_cast<std::size_t>(status));
}

std::string_view to_string(Stopped stopped) {
  constexpr std::array names{"done", "samples", "precision", "time", "interrupted"};
  return names.at(static_cast<std::size_t>(stopped));
}

const Marginal& Answer::marginal(std::string_view variable) const {
  for (const Marginal& candidate : marginals) {
    if (candidate.variable == variable) return candidate;
  }
  std::vector<std::string> names;
  names.reserve(marginals.size());
  for (const Marginal& candidate : marginals) names.push_back(candidate.variable);
  if (const auto found = detail::match_name(names, variable)) return marginals[*found];
  throw InputError(fmt::format(
      "the answer has no marginal for {} (it has {}){}", detail::quote(variable),
      names.empty() ? "none" : detail::join_names(names), detail::suggestion(names, variable)));
}

const Estimate& Answer::estimate(std::string_view variable, std::string_view state) const {
  const Marginal& owner = marginal(variable);
  if (const auto found = detail::match_name(owner.states, state)) return owner.p[*found];
  throw InputError(detail::unknown_state(owner.variable, owner.states, state));
}

double Answer::probability(std::string_view variable, std::string_view state) const {
  return estimate(variable, state).value;
}

const Distribution& Answer::distribution(std::string_view variable) const {
  const Marginal& owner = marginal(variable);
  if (owner.numeric) return *owner.numeric;
  throw InputError(fmt::format("{} is discrete; ask for the probability of one of its states",
                               detail::quote(owner.variable)));
}

Array Answer::array(std::string_view name) const {
  std::vector<std::pair<detail::Shape, const Marginal*>> elements;
  Array result;
  for (const Marginal& candidate : marginals) {
    std::optional<detail::Shape> place = detail::subscripts_of(candidate.variable, name);
    if (!place) continue;
    if (elements.empty()) result.shape = *place;
    const bool fits = place->size() == result.shape.size() &&
                      (elements.empty() || candidate.p.size() == elements.front().second->p.size());
    if (!fits)
      throw InputError(
          fmt::format("the elements of {} do not make one array", detail::quote(name)));
    for (std::size_t axis = 0; axis < place->size(); ++axis)
      result.shape[axis] = std::max(result.shape[axis], (*place)[axis]);
    elements.emplace_back(std::move(*place), &candidate);
  }
  if (elements.empty()) elements.emplace_back(detail::Shape(), &marginal(name));
  const std::size_t width = elements.front().second->estimates().size();
  result.values.assign(detail::size_of(result.shape) * width, NAN);
  for (const auto& [place, element] : elements) {
    std::size_t offset = 0;
    for (std::size_t axis = 0; axis < place.size(); ++axis)
      offset = offset * result.shape[axis] + place[axis] - 1;
    std::ranges::transform(element->estimates(), &result.values[offset * width], &Estimate::value);
  }
  if (!elements.front().second->numeric) result.shape.push_back(width);
  return result;
}

double Distribution::quantile(double level) const {
  for (const Quantile& each : quantiles) {
    if (each.level == level) return each.value;
  }
  throw InputError(fmt::format("the answer has no quantile at {}", level));
}

const Derivative& GradientAnswer::by(std::string_view name) const {
  std::vector<std::string> names;
  names.reserve(gradient.size());
  for (const Derivative& derivative : gradient) names.push_back(derivative.name);
  if (const auto found = detail::match_name(names, name)) return gradient[*found];
  throw InputError(fmt::format("the answer has no derivative by {} (it has {})",
                               detail::quote(name), detail::join_names(names)));
}

}  // namespace posteriori
