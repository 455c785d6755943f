#include "posteriori/answer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "model/arrays/array_model.hpp"
#include "posteriori/gradient.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"

namespace posteriori {

namespace {

/// Where the named things that are elements of one array lie in it.
struct Placement {
  template <class Named>
  Placement(const std::vector<Named>& all, std::string_view name) {
    std::vector<detail::Shape> places;
    for (std::size_t i = 0; i < all.size(); ++i) {
      std::optional<detail::Shape> place =
          all[i].variable == name ? detail::Shape() : detail::subscripts_of(all[i].variable, name);
      if (!place) continue;
      if (places.empty()) shape = *place;
      if (place->size() != shape.size()) refuse(name);
      std::ranges::transform(shape, *place, shape.begin(), std::ranges::max);
      places.push_back(std::move(*place));
      members.emplace_back(i, 0);
    }
    for (std::size_t i = 0; i < places.size(); ++i) {
      for (std::size_t axis = 0; axis < shape.size(); ++axis)
        members[i].second = members[i].second * shape[axis] + places[i][axis] - 1;
    }
  }

  [[noreturn]] static void refuse(std::string_view name) {
    throw InputError(fmt::format("the elements of {} do not make one array", detail::quote(name)));
  }

  detail::Shape shape;
  std::vector<std::pair<std::size_t, std::size_t>>
      members;  ///< A position among them, and an offset.
};

}  // namespace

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
  const std::optional<detail::Shape> place =
      sites ? detail::subscripts_of(variable, sites->variable) : std::nullopt;
  if (sites && place && std::ranges::equal(*place, sites->shape, std::less_equal())) {
    std::size_t site = 0;
    for (std::size_t axis = 0; axis < place->size(); ++axis)
      site = site * sites->shape[axis] + (*place)[axis] - 1;
    if (const auto found = detail::match_name(sites->states, state))
      return sites->p[site * sites->states.size() + *found];
    throw InputError(detail::unknown_state(variable, sites->states, state));
  }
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
  if (sites && sites->variable == name) {
    Array all{std::vector<double>(sites->p.size()), sites->shape};
    std::ranges::transform(sites->p, all.values.begin(), &Estimate::value);
    all.shape.push_back(sites->states.size());
    return all;
  }
  Placement placed(marginals, name);
  if (placed.members.empty()) placed.members.emplace_back(&marginal(name) - marginals.data(), 0);
  const Marginal& first = marginals[placed.members.front().first];
  const std::size_t width = first.estimates().size();
  Array result{std::vector<double>(detail::size_of(placed.shape) * width, NAN), placed.shape};
  for (const auto& [position, offset] : placed.members) {
    if (marginals[position].p.size() != first.p.size()) Placement::refuse(name);
    std::ranges::transform(marginals[position].estimates(), &result.values[offset * width],
                           &Estimate::value);
  }
  if (!first.numeric) result.shape.push_back(width);
  return result;
}

Array MapAnswer::array(const Model& model, std::string_view name) const {
  if (sites && sites->variable == name)
    return {{sites->positions.begin(), sites->positions.end()}, sites->shape};
  const Placement placed(assignment, name);
  if (placed.members.empty()) throw InputError("the answer has no array " + detail::quote(name));
  Array result{std::vector<double>(detail::size_of(placed.shape), NAN), placed.shape};
  for (const auto& [position, offset] : placed.members) {
    const auto& [element, value] = assignment[position];
    const std::size_t variable = model.index(model.has_arrays() ? name : element);
    result.values[offset] = model.variables()[variable].is_numeric()
                                ? detail::plain_number(value).value_or(NAN)
                                : model.state_index(variable, value);
  }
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
