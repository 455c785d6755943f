#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/stencil.hpp"
#include "model/lattice/lattice.hpp"

namespace posteriori::detail {

/// A lattice, laid out for `update_sites`.
///
/// With a frame around it, it is one long row, in which each neighbour lies a constant distance
/// away. No such distance is a multiple of the number of colours, so a site's colour is its
/// remainder by that. Each colour's sites are kept together, and so are their neighbours.
class Stencil {
 public:
  /// The state at each place.
  using Picture = Lanes<std::uint8_t>;
  enum class Aim : std::uint8_t { draw, search };

  /// The lattice must outlive it. Throws EvidenceError if some site has no state.
  Stencil(const Lattice& lattice, Aim aim);

  [[nodiscard]] std::size_t colours() const { return pairs_.size(); }
  [[nodiscard]] std::size_t first_place(std::size_t colour) const {
    return margin_ + colour * (length_ + margin_);
  }
  /// Of each colour's places, in whole chunks.
  [[nodiscard]] std::size_t length() const { return length_; }
  [[nodiscard]] std::size_t places() const { return first_place(colours()); }
  /// To draw. A stencil that aims to search can also have the rule `climb`, or another power.
  [[nodiscard]] StencilPass pass(std::size_t colour) const;
  /// About the nanoseconds of a sweep.
  [[nodiscard]] double work() const;

  /// Gives each site, in the lattice's order, and its place.
  template <class Visit>
  void for_each_site(const Visit& visit) const {
    const std::size_t run = lattice_.shape.back();
    for (std::size_t first = 0; first < lattice_.sites(); first += run) {
      const std::size_t start = framed(first);
      for (std::size_t step = 0; step < colours(); ++step) {
        std::size_t place = place_of_framed(start + step);
        for (std::size_t site = first + step; site < first + run; site += colours())
          visit(site, place++);
      }
    }
  }
  [[nodiscard]] std::size_t place_of(std::size_t site) const {
    return place_of_framed(framed(site));
  }

  /// Each site in its own best state.
  [[nodiscard]] const Picture& own_best() const { return own_best_; }
  /// Each site in the state that `choose()` gives, if that is not ruled out.
  template <class Choose>
  [[nodiscard]] Picture picture(const Choose& choose) const {
    Picture made = own_best_;
    for_each_site([&](std::size_t site, std::size_t place) {
      const std::size_t state = choose();
      if (lattice_.unary->values[site * lattice_.states.size() + state] > -HUGE_VAL)
        made[place] = static_cast<std::uint8_t>(state);
    });
    return made;
  }
  [[nodiscard]] std::vector<State> assignment_of(const Picture& picture) const;
  /// The sum over the sites of their own largest logarithms.
  [[nodiscard]] double own_bound() const { return own_bound_; }
  /// How far a site's neighbours can move its logarithms, zeros apart.
  [[nodiscard]] double coupling() const { return coupling_; }

 private:
  [[nodiscard]] std::size_t framed(std::size_t site) const;
  [[nodiscard]] std::size_t place_of_framed(std::size_t index) const {
    return first_place(index % colours()) + index / colours();
  }
  std::vector<std::ptrdiff_t> choose_colours();
  void add_own_weights();
  void add_bond(const Lattice::Bond& bond, std::ptrdiff_t distance);

  const Lattice& lattice_;
  Shape framed_shape_;
  std::size_t length_ = 0;
  std::size_t margin_ = 0;
  bool by_products_ = false;
  double coupling_ = 0;
  double own_bound_ = 0;
  Picture own_best_;
  Lanes<float> unary_;
  std::vector<std::vector<float>> tables_;  ///< And the weights. `pairs_` point into them.
  std::vector<std::vector<StencilPass::Pair>> pairs_;  ///< By colour.
};

}  // namespace posteriori::detail
