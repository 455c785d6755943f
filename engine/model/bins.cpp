#include "model/bins.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "support/names.hpp"

namespace posteriori::detail {

bool are_edges(std::span<const double> edges, std::size_t states) {
  return states > 0 && edges.size() == states + 1 &&
         std::none_of(edges.begin(), edges.end(), [](double edge) { return std::isnan(edge); }) &&
         (std::is_sorted(edges.begin(), edges.end()) ||
          std::is_sorted(edges.rbegin(), edges.rend()));
}

std::optional<State> bin_holding(std::span<const double> edges, double value) {
  const auto among_rising = [&](auto first, auto end) -> std::optional<std::size_t> {
    if (!(value >= *first && value <= end[-1])) return std::nullopt;
    const auto next = std::lower_bound(first, end - 1, value);
    return next - first - (*next > value || next == end - 1 ? 1 : 0);
  };
  if (edges.empty()) return std::nullopt;
  if (edges.front() <= edges.back()) return among_rising(edges.begin(), edges.end());
  const auto from_end = among_rising(edges.rbegin(), edges.rend());
  return from_end ? std::optional<State>(edges.size() - 2 - *from_end) : std::nullopt;
}

std::string outside_bins(const Variable& variable, double value) {
  const auto [low, high] = std::minmax(variable.edges.front(), variable.edges.back());
  return fmt::format("{} is in no bin of {}, whose bins go from {} to {}", value,
                     quote(variable.name), low, high);
}

}  // namespace posteriori::detail
