#include "compile/tilt.hpp"

#include <cmath>

namespace posteriori::detail {
namespace {

/// The logarithms of the states' weights, or a normal distribution's arguments.
std::vector<Term> tilted_arguments(const SymbolicDistribution& own, const Tilt& tilt,
                                   std::span<const double> shifts, TermGraph& graph) {
  if (own.domain != Domain::finite)
    return {own.mean + own.sd * shifts.front(), own.sd * tilt.scale};
  std::vector<Term> logs;
  logs.reserve(own.states);
  for (std::size_t state = 0; state < own.states; ++state) {
    const Term plain = own.log_kernel(graph.constant(static_cast<double>(state)));
    logs.push_back(tilt.power == 1 ? plain + shifts[state]
                                   : confine(below(plain.with(-HUGE_VAL), plain),
                                             plain * tilt.power + shifts[state]));
  }
  return logs;
}

SymbolicDistribution with_arguments(const SymbolicDistribution& own,
                                    const std::vector<Term>& arguments) {
  return own.domain == Domain::finite ? categorical_distribution(arguments)
                                      : family_distribution(*own.family, arguments);
}

}  // namespace

TiltMixture::TiltMixture(std::vector<Tilt> tilts, double share, TermGraph& graph)
    : tilts_(std::move(tilts)), share_(share), graph_(graph), log_ratios_(tilts_.size()) {
  if (tilts_.empty()) return;
  const Term lot = graph.draw(Op::uniform) * (static_cast<double>(tilts_.size()) / share);
  for (std::size_t i = 1; i <= tilts_.size(); ++i)
    is_chosen_.push_back(below(lot, lot.with(static_cast<double>(i))));
}

Term TiltMixture::draw(std::size_t variable, const SymbolicDistribution& own,
                       const std::function<Term(const SymbolicDistribution&)>& draw) {
  std::vector<Term> chosen = tilted_arguments(own, {}, std::vector<double>(own.states + 1), graph_);
  std::vector<std::vector<Term>> all(tilts_.size());
  for (std::size_t i = tilts_.size(); i-- > 0;) {
    all[i] = tilted_arguments(own, tilts_[i], tilts_[i].shifts.at(variable), graph_);
    for (std::size_t k = 0; k < chosen.size(); ++k)
      chosen[k] = choose(is_chosen_[i], all[i][k], chosen[k]);
  }
  const Term value = draw(with_arguments(own, chosen));
  const Term plain = own.log_kernel(value);
  for (std::size_t i = 0; i < tilts_.size(); ++i)
    log_ratios_[i].push_back(with_arguments(own, all[i]).log_kernel(value) - plain);
  return value;
}

Term TiltMixture::log_weight() const {
  if (tilts_.empty()) return graph_.constant(0);
  std::vector<Term> parts{graph_.constant(std::log1p(-share_))};
  for (const std::vector<Term>& ratios : log_ratios_)
    parts.push_back(graph_.sum(ratios) + std::log(share_ / static_cast<double>(tilts_.size())));
  return -log_sum_of(parts);
}

}  // namespace posteriori::detail
