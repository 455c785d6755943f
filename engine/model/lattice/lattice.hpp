#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/arrays/array_model.hpp"

namespace posteriori::detail {

/// A field on one array of discrete sites, whose factors join sites at constant offsets.
struct Lattice {
  /// A state is a byte, and one more value marks the frame.
  static constexpr std::size_t max_states = 255;
  /// Up to this many sites, each is a variable too, and so every command serves.
  static constexpr std::size_t max_listed_sites = 4096;

  /// One table between each site and the site at an offset from it, wherever there is one.
  struct Bond {
    std::vector<std::ptrdiff_t> offset;
    std::vector<double> logs;  ///< The second site's state changes fastest.
    /// By first site, what the logarithms are multiplied by. At 0 there is no factor. Empty if all
    /// are 1.
    std::vector<double> weights{};
  };

  [[nodiscard]] std::size_t sites() const { return unary->values.size() / states.size(); }
  /// How far apart the two sites of a bond are in a list of them all.
  [[nodiscard]] std::ptrdiff_t distance(const Bond& bond) const;
  /// Gives the first sites of a bond's pairs, in runs: the first of a run, and its length.
  void for_each_run(const Bond& bond,
                    const std::function<void(std::size_t, std::size_t)>& visit) const;
  /// Gives each pair's sites and weight.
  template <class Visit>
  void for_each_pair(const Bond& bond, const Visit& visit) const {
    const std::ptrdiff_t apart = distance(bond);
    for_each_run(bond, [&](std::size_t first, std::size_t count) {
      for (std::size_t site = first; site < first + count; ++site) {
        const double weight = bond.weights.empty() ? 1 : bond.weights[site];
        if (weight != 0) visit(site, site + apart, weight);
      }
    });
  }
  [[nodiscard]] double log_weight(std::span<const State> assignment) const;

  std::string name;
  Shape shape;
  std::vector<std::string> states;
  /// The logarithm of each site's own weight for each state, the states changing fastest.
  std::shared_ptr<const Array> unary{};
  std::vector<Bond> bonds{};
  /// Empty if none is. Their `unary` rules the other states out.
  std::vector<bool> is_observed{};
};

/// Null unless the statements make a lattice. It runs no loop. Throws InputError or LimitError.
[[nodiscard]] std::shared_ptr<const Lattice> find_lattice(const ArrayModel& model);

/// The model that users see, whose one variable is the whole array. `header` has its name,
/// parameters and warnings.
[[nodiscard]] Model model_of_lattice(ArrayModel statements, std::shared_ptr<const Lattice> lattice,
                                     ModelParts header);

/// A model that has been written out, and knows that it is this lattice.
[[nodiscard]] Model with_lattice(const Model& model, std::shared_ptr<const Lattice> lattice);

/// The same field, with a variable for each site. Throws LimitError.
[[nodiscard]] Model written_out(const Lattice& lattice);

}  // namespace posteriori::detail
