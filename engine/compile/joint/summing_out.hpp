#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "compile/joint/joint_density.hpp"
#include "compile/joint/summing_plan.hpp"

namespace posteriori::detail {

/// Sums discrete unknowns out of a density by variable elimination, on tables of terms. Along an
/// index that is the forward algorithm. It keeps what it takes to draw them afterwards.
class SummedUnknowns {
 public:
  /// A count with no upper bound is summed over `count_window` values from its least possible one.
  /// Throws InputError if the data are impossible.
  SummedUnknowns(JointDensity& density, std::size_t count_window);

  /// A draw of each of these unknowns, given the continuous ones.
  [[nodiscard]] std::vector<Term> draws(const std::vector<std::uint32_t>& unknowns);
  /// Measures of what the cuts lose. The largest must be below 1 on average.
  [[nodiscard]] std::vector<Term> losses_at_cuts();
  /// Whether the data allow none of the values that were kept. The density is then spoilt.
  [[nodiscard]] bool is_cut_too_soon() const { return is_cut_too_soon_; }
  /// Puts its value in place of each unknown that the data leave only one.
  void fix_known(std::span<Term> terms) const;

 private:
  /// Logarithms, the last unknown of the scope changing fastest.
  struct Table {
    UnknownSet scope;
    std::vector<Term> entries{};
    JointDensity::Label label = 0;
  };
  /// An unknown's distribution, given those that were summed after it.
  struct Conditional {
    UnknownSet given{};
    std::vector<std::vector<Term>> logs{};  ///< By state, and by the states of `given`.
    std::vector<Term> totals{};
    Term position{};  ///< Of the state that is drawn, once that is wanted.
  };
  class Tabulation;

  void find_states(const FactorScopes& scopes, Tabulation& tabulation, std::size_t count_window);
  void search_states(std::uint32_t unknown, const std::vector<std::size_t>& own_factors,
                     Tabulation& tabulation, std::size_t count_window);
  [[nodiscard]] Table eliminate(std::uint32_t unknown, const std::vector<Table>& tables);
  void bound_prior_tail(std::uint32_t count, const Table& prior);
  void draw_positions(const std::vector<std::uint32_t>& unknowns);
  [[nodiscard]] Term chance_of(std::uint32_t unknown, std::size_t state) const;

  JointDensity& density_;
  std::vector<std::vector<double>> states_;  ///< By unknown: the values that are not ruled out.
  std::vector<std::size_t> places_;  ///< By unknown: the state at hand, and 0 between tables.
  std::vector<std::uint32_t> order_;
  std::vector<std::uint32_t> cut_counts_;
  std::vector<Term> prior_tails_;
  bool is_cut_too_soon_ = false;
  std::vector<Conditional> conditionals_;
};

}  // namespace posteriori::detail
