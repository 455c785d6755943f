#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/random.hpp"

// Updates sites that are no neighbours of one another, with a site in each lane. A site's state is
// a byte, and each neighbour's lies a constant distance from it. The value `states` marks a place
// that is no site, and stays as it is.
namespace posteriori::detail {

/// Stands for the logarithm of zero in a table. Sums of many stay finite, so fewer is better.
inline constexpr float forbidden_pair = -1e30F;
inline constexpr float forbidden_state = -1e35F;

/// A table has a row of this length for each state, by the neighbour's state.
[[nodiscard]] constexpr std::size_t stencil_row(std::size_t states) {
  return states / 16 * 16 + 16;
}

struct StencilPass {
  /// The two neighbours that one bond gives a site.
  struct Pair {
    std::ptrdiff_t ahead;
    std::ptrdiff_t behind;
    const float* ahead_table;
    const float* behind_table;
    const float* weights;  ///< By the place of the first site, or null.
  };
  enum class Rule : std::uint8_t {
    /// The tables and `unary` hold weights. The first row of each table is taken for all ones.
    draw_by_products,
    draw_by_logs,
    climb,  ///< By logarithms, to the best state.
  };

  Rule rule;
  std::size_t states;
  const float* unary;  ///< By chunk of places, by state, and by place.
  std::span<const Pair> pairs;
  float power = 1;       ///< For `draw_by_logs`: what the weights are raised to.
  float least_gain = 0;  ///< For `climb`.
};

/// Of whole chunks. `scratch` has room for a chunk for each state, and is aligned as `Lanes` are.
/// A climb needs no `random`, and returns whether any site changed.
bool update_sites(const StencilPass& pass, std::uint8_t* sites, std::size_t first,
                  std::size_t count, float* scratch, Random* random);

/// Adds 1 to each count whose site is in this state. Of whole chunks.
void count_state(const std::uint8_t* sites, std::size_t count, std::uint8_t state,
                 std::uint8_t* counts);

}  // namespace posteriori::detail
