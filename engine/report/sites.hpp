#pragma once

#include <functional>
#include <string_view>

#include "report/answers.hpp"

// An answer's targets, whether it lists them or holds the `sites` of a large lattice.
namespace posteriori::detail {

void for_each_marginal(const Answer& answer, const std::function<void(const Marginal&)>& visit);
void for_each_assigned(
    const MapAnswer& answer,
    const std::function<void(const std::string& variable, const std::string& state)>& visit);

/// In place of a row for each site: how many are in each state, and how to get them all.
void write_site_summary(const Page& page, const SiteMarginals& sites);
void write_site_summary(const Page& page, const SiteStates& sites);

}  // namespace posteriori::detail
