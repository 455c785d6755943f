#include "report/sites.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/arrays/array_model.hpp"
#include "support/names.hpp"

namespace posteriori {
namespace detail {
namespace {

void write_shares(const Page& page, const Sites& sites, std::string_view heading,
                  const std::vector<double>& counts) {
  const auto all = static_cast<double>(size_of(sites.shape));
  page.line(fmt::format("{} has {} sites.", sites.variable,
                        sites.shape.size() == 1 ? with_commas(sites.shape[0])
                                                : fmt::to_string(fmt::join(sites.shape, " × "))));
  page.line();
  write_columns(page, {{"State", Style::bold}, {std::string(heading)}, {"Share"}},
                [&](const AddRow& add_row) {
                  for (std::size_t state = 0; state < counts.size(); ++state)
                    add_row({sites.states[state], with_commas(std::llround(counts[state])),
                             fmt::format("{:.1f}%", 100 * counts[state] / all)});
                });
  page.line();
}

void say_how_to_get_sites(const Page& page) {
  page.paragraph(
      page.options.keywords
          ? "The answer's array() has every site."
          : "For every site, use -o with a file that ends in .png, .npy, .csv or .json.");
  page.line();
}

/// Numbers from 0 to 1 are stretched over the greys. So are any others, unless they are greys.
Array as_greys(Array image) {
  double low = 0;
  double high = 1;
  for (const double value : image.values) {
    low = std::fmin(low, value);
    high = std::fmax(high, value);
  }
  if (low == 0 && high > 1 && high <= 255) return image;
  for (double& value : image.values) value = 255 * (value - low) / (high - low);
  return image;
}

}  // namespace

void for_each_marginal(const Answer& answer, const std::function<void(const Marginal&)>& visit) {
  std::ranges::for_each(answer.marginals, visit);
  if (!answer.sites) return;
  const SiteMarginals& sites = *answer.sites;
  Marginal one{.states = sites.states, .p = std::vector<Estimate>(sites.states.size())};
  for (std::size_t site = 0; site < size_of(sites.shape); ++site) {
    one.variable = element_name(sites.variable, sites.shape, site);
    std::copy_n(&sites.p[site * one.p.size()], one.p.size(), one.p.begin());
    visit(one);
  }
}

void for_each_assigned(const MapAnswer& answer,
                       const std::function<void(const std::string&, const std::string&)>& visit) {
  for (const Finding& finding : answer.assignment) visit(finding.variable, finding.value);
  if (!answer.sites) return;
  const SiteStates& sites = *answer.sites;
  for (std::size_t site = 0; site < sites.positions.size(); ++site)
    visit(element_name(sites.variable, sites.shape, site), sites.states[sites.positions[site]]);
}

void write_site_summary(const Page& page, const SiteMarginals& sites) {
  constexpr double sure = 0.9;
  std::vector<double> counts(sites.states.size());
  double widest = 0;
  std::size_t doubtful = size_of(sites.shape);
  for (std::size_t i = 0; i < sites.p.size(); ++i) {
    counts[i % counts.size()] += sites.p[i].value;
    doubtful -= sites.p[i].value >= sure ? 1 : 0;
    widest = std::max(widest, sites.p[i].se);
  }
  write_shares(page, sites, "Expected sites", counts);
  page.paragraph(
      fmt::format("At {} no state has a probability of {}.{}", count_of(doubtful, "site"), sure,
                  widest > 0 ? fmt::format(" The largest standard error is {:.2g}.", widest) : ""));
  say_how_to_get_sites(page);
}

void write_site_summary(const Page& page, const SiteStates& sites) {
  std::vector<double> counts(sites.states.size());
  for (const State state : sites.positions) ++counts[state];
  write_shares(page, sites, "Sites", counts);
  say_how_to_get_sites(page);
}

}  // namespace detail

Array greys_of(const Answer& answer, std::string_view name) {
  Array array = answer.array(name);
  const auto is_numeric = [&](const Marginal& one) {
    return one.numeric && detail::subscripts_of(one.variable, name);
  };
  if (std::ranges::any_of(answer.marginals, is_numeric) || array.shape.empty())
    return detail::as_greys(std::move(array));
  const std::size_t states = array.shape.back();
  Array image{std::vector<double>(array.values.size() / states),
              {array.shape.begin(), array.shape.end() - 1}};
  for (std::size_t i = 0; i < array.values.size(); ++i)
    image.values[i / states] += array.values[i] * 255 * static_cast<double>(i % states) /
                                std::max(static_cast<double>(states) - 1, 1.0);
  return image;
}

Array greys_of(const Model& model, const MapAnswer& answer, std::string_view name) {
  Array image = answer.array(model, name);
  const auto is_element = [&](const Variable& one) {
    return one.name == name || detail::subscripts_of(one.name, name);
  };
  const auto element = std::ranges::find_if(model.variables(), is_element);
  if (element == model.variables().end() || element->is_numeric())
    return detail::as_greys(std::move(image));
  for (double& value : image.values)
    value *= 255 / std::max(static_cast<double>(element->states.size()) - 1, 1.0);
  return image;
}

}  // namespace posteriori
