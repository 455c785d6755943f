#pragma once

#include <span>
#include <vector>

#include "compile/linear_network.hpp"
#include "inference/exact/junction_tree.hpp"

namespace posteriori::detail {

/// The junction tree of a linear network's numbers. Numbers that are connected form a part, which
/// is eliminated once for each joint state of the discrete variables that bear on it.
class GaussianTree {
 public:
  struct Part {
    std::vector<std::uint32_t> cliques{};  ///< Children first. Each eliminates one number.
    std::vector<Var> numbers{};
    std::vector<Var> switches{};  ///< Among the discrete graph's variables.
    std::size_t entries = 0;      ///< Of its conditionals.
    double work = 0;              ///< For one state of the switches.
  };
  /// For each clique of a part: its number is the sum of multiples of the separator's, a constant,
  /// and noise, whose standard deviation comes last.
  using Conditionals = std::vector<double>;

  /// The network must outlive it. The numbers of `last` are eliminated after the others.
  explicit GaussianTree(const LinearNetwork& network, std::span<const Var> last = {});

  [[nodiscard]] std::span<const Part> parts() const { return parts_; }

  /// Returns the log density of the part's readings, given an assignment to the discrete graph.
  /// Throws InputError if one reading is fixed by the others.
  double eliminate(const Part& part, std::span<const State> assignment,
                   Conditionals& conditionals) const;

  // These write the entries of the part's numbers, among all.

  void find_moments(const Part& part, const Conditionals& conditionals, std::span<double> means,
                    std::span<double> sds) const;
  /// `values` holds standard normal numbers at first. With zeros it gives the means.
  void substitute(const Part& part, const Conditionals& conditionals,
                  std::span<double> values) const;
  /// The log density of some numbers at their means. They are sorted, and were eliminated last.
  [[nodiscard]] double log_peak(const Part& part, const Conditionals& conditionals,
                                std::span<const Var> numbers) const;

 private:
  const LinearNetwork& network_;
  std::vector<Clique> cliques_;
  std::vector<std::uint32_t> parents_;
  std::vector<std::size_t> places_;  ///< Of each clique among its part's cliques.
  std::vector<std::size_t> firsts_;  ///< Of each clique among its part's conditionals.
  std::vector<Part> parts_;
};

}  // namespace posteriori::detail
