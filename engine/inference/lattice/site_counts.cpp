#include "inference/lattice/site_counts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/estimate/chain_moments.hpp"
#include "inference/estimate/interval.hpp"
#include "inference/mcmc/mixing.hpp"

namespace posteriori::detail {

SiteCounts::SiteCounts(const Stencil& stencil, const LatticeProblem& problem)
    : recent((problem.lattice.states.size() - 1) * stencil.places()),
      totals(recent.size()),
      origins(problem.quantities.size(), NAN),
      sums(origins.size()),
      squares(origins.size()) {}

void SiteCounts::add_recent() {
  for (std::size_t i = 0; i < totals.size(); ++i) totals[i] += recent[i];
  std::ranges::fill(recent, 0);
}

void SiteCounts::clear() {
  std::ranges::fill(totals, 0);
  std::ranges::fill(sums, 0);
  std::ranges::fill(squares, 0);
}

SiteEstimates::SiteEstimates(const LatticeProblem& problem, const Stencil& stencil,
                             std::span<const SiteCounts> chains, std::uint64_t length,
                             std::uint64_t burn_in)
    : problem_(problem), stencil_(stencil), chains_(chains), length_(length) {
  const std::size_t states = problem.lattice.states.size();
  double worst = 0;
  stencil.for_each_site([&](std::size_t site, std::size_t place) {
    // Of two states, each tells what the other does.
    for (std::size_t state = 0; state < (states == 2 ? 1 : states); ++state) {
      const Moments own = of_cell(place, state);
      if (own.spread <= worst * own.variance) continue;
      worst = own.share();
      slowest_site_ = site;
    }
  });
  // The worst of a million shares, each from a few chains, is several times what it should be: a
  // chi-square's far tail. But a site whose chains hardly overlap is stuck, however many there are.
  constexpr double stuck_share = 0.6;
  const double tail = std::log(static_cast<double>(problem.lattice.sites())) /
                      std::max(static_cast<double>(chains.size()) - 1, 1.0);
  share_ = worst > stuck_share ? worst : worst / std::max(1.0, 0.5 + std::sqrt(tail) + tail);
  for (std::size_t i = 0; i < problem.quantities.size(); ++i)
    share_ = std::max(share_, of_quantity(i).share());
  // The chains' starts differ, but may still share some bias; see `MixingMonitor::remembered`.
  remembered_ =
      std::exp(-static_cast<double>(burn_in) / std::max(autocorrelation_time() / 2, 1e-3));
}

SiteEstimates::Moments SiteEstimates::of_cell(std::size_t place, std::size_t state) const {
  const std::size_t places = stencil_.places();
  const auto length = static_cast<double>(length_);
  double sum = 0;
  double squares = 0;
  for (const SiteCounts& chain : chains_) {
    const bool is_last = state * places == chain.totals.size();
    double count = is_last ? length : chain.totals[state * places + place];
    for (std::size_t at = place; is_last && at < chain.totals.size(); at += places)
      count -= chain.totals[at];
    sum += count;
    squares += count * count;
  }
  const auto count = static_cast<double>(chains_.size());
  const double mean = sum / (count * length);
  return {mean,
          std::max(squares * count - sum * sum, 0.0) /
              (count * std::max(count - 1, 1.0) * length * length),
          mean * (1 - mean)};
}

SiteEstimates::Moments SiteEstimates::of_quantity(std::size_t position) const {
  const auto length = static_cast<double>(length_);
  const auto count = static_cast<double>(chains_.size());
  const double origin = chains_.front().origins[position];
  const auto mean_of = [&](const SiteCounts& chain) {
    return chain.origins[position] - origin + chain.sums[position] / length;
  };
  Moments all{0, 0, 0};
  for (const SiteCounts& chain : chains_) all.mean += mean_of(chain) / count;
  for (const SiteCounts& chain : chains_) {
    const double square = std::pow(mean_of(chain) - all.mean, 2);
    all.spread += square / std::max(count - 1, 1.0);
    all.variance +=
        (square + chain.squares[position] / length - std::pow(chain.sums[position] / length, 2)) /
        count;
  }
  all.mean += origin;
  return all;
}

bool SiteEstimates::chains_agree() const {
  return share_ <= agreeing_share && static_cast<double>(length_) * agreeing_share >= 1;
}

double SiteEstimates::effective_draws() const {
  const auto count = static_cast<double>(chains_.size());
  return std::max(count,
                  count * static_cast<double>(length_) / std::max(1.0, autocorrelation_time()));
}

double SiteEstimates::squared_error(const Moments& own) const {
  const double bias = remembered_ * own.share() * std::sqrt(own.variance);
  return own.spread / static_cast<double>(chains_.size()) + bias * bias;
}

/// Gives each target's position among them, its site and its place.
template <class Visit>
void SiteEstimates::for_each_target(const Visit& visit) const {
  if (!problem_.has_targets) return;
  if (problem_.targets.empty())
    stencil_.for_each_site([&](std::size_t site, std::size_t place) { visit(site, site, place); });
  for (std::size_t i = 0; i < problem_.targets.size(); ++i)
    visit(i, problem_.targets[i], stencil_.place_of(problem_.targets[i]));
}

double SiteEstimates::half_width(const Budget& budget) const {
  double squared = 0;
  for_each_target([&](std::size_t /*position*/, std::size_t /*site*/, std::size_t place) {
    for (std::size_t state = 0; state < problem_.lattice.states.size(); ++state)
      squared = std::max(squared, squared_error(of_cell(place, state)));
  });
  for (std::size_t i = 0; i < problem_.quantities.size(); ++i) {
    const Moments own = of_quantity(i);
    if (own.variance > 0)
      squared = std::max(squared, squared_error(own) / own.variance /
                                      std::pow(budget.precision_ratio_of_means, 2));
  }
  return std::max(critical_value(static_cast<double>(chains_.size()) - 1) * std::sqrt(squared),
                  3 / effective_draws());
}

LatticePosterior SiteEstimates::posterior(std::string_view advice) const {
  const Lattice& lattice = problem_.lattice;
  const std::size_t states = lattice.states.size();
  const double rhat = potential_scale_reduction(share_, length_);
  LatticePosterior made{{.status = Status::estimated,
                         .samples = length_ * chains_.size(),
                         .diagnostics = {.ess = effective_draws(), .rhat = rhat}}};
  made.p.resize((!problem_.has_targets      ? 0
                 : problem_.targets.empty() ? lattice.sites()
                                            : problem_.targets.size()) *
                states);
  const SampleSize size{critical_value(static_cast<double>(chains_.size()) - 1), effective_draws(),
                        made.p.size()};
  for_each_target([&](std::size_t position, std::size_t site, std::size_t place) {
    const std::span<const double> logs =
        std::span(lattice.unary->values).subspan(site * states, states);
    const bool is_certain =
        static_cast<std::size_t>(std::ranges::count(logs, -HUGE_VAL)) + 1 == states;
    for (std::size_t state = 0; state < states; ++state) {
      const Moments own = of_cell(place, state);
      made.p[position * states + state] = is_certain || logs[state] == -HUGE_VAL
                                              ? Estimate{own.mean}
                                              : proportion(own.mean, squared_error(own), size);
    }
  });
  for (std::size_t i = 0; i < problem_.quantities.size(); ++i) {
    const Moments own = of_quantity(i);
    const Interval range = problem_.quantities[i].range;
    // By the rule of three, a state that no draw took may still move it by this much.
    const double width = range.high - range.low;
    const double unseen =
        (std::isfinite(width) || own.variance == 0 ? width : std::sqrt(own.variance)) /
        effective_draws();
    const double se = std::sqrt(squared_error(own));
    const double reach = std::max(size.critical * se, 3 * unseen);
    made.means.push_back({own.mean, std::max(se, unseen), std::max(own.mean - reach, range.low),
                          std::min(own.mean + reach, range.high)});
    if (!std::isfinite(own.mean + reach))
      mark_unreliable(made.summary, "undefined-value",
                      "an expectation is undefined or infinite in some states",
                      "change its expression");
  }
  if (chains_.size() < 2) {
    mark_unreliable(made.summary, "one-chain", "one chain cannot show whether it has mixed",
                    "try more `chains`");
  } else if (static_cast<double>(length_) * agreeing_share < 1) {
    mark_unreliable(
        made.summary, short_chains_code,
        fmt::format("chains of length {} are too short to show whether they mix", length_),
        "try a longer run");
  } else if (!chains_agree()) {
    mark_unreliable(
        made.summary, "chains-disagree",
        fmt::format("the {} chains still disagree, most of all about {} (R-hat is {:.3g})",
                    chains_.size(), element_name(lattice.name, lattice.shape, slowest_site_), rhat),
        advice);
  }
  return made;
}

}  // namespace posteriori::detail
