#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "compile/joint/plate_factor.hpp"
#include "model/distribution.hpp"
#include "posteriori/error.hpp"

namespace posteriori::detail {

/// A posterior as terms: its unknowns, and the factors whose product is its density. It is made
/// from any kind of model, and then rewritten by the passes beside this file.
///
/// A state is a number for each unknown: its value if that is discrete, and else a point of the
/// whole line that is mapped onto its support.
class JointDensity {
 public:
  /// Which variable or element of the model something belongs to.
  using Label = std::uint64_t;

  struct Unknown {
    Term leaf;  ///< An input whose row is the unknown's position.
    Term value;
    Label label;
    bool is_discrete = false;
    Interval range{};
    Bounds bounds{};
    /// A typical value, and for a normal distribution its deviation. A discrete one has a draw.
    Term location{};
    Term sd{};
    /// Whether it is normal about other unknowns. Its prior is then not among the factors.
    bool is_effect = false;
    bool is_summed_out = false;
    std::optional<double> initial{};
  };
  struct Factor {
    Term log_density;
    Label label;
  };
  /// A normal density of a constant, kept apart until rows have been merged.
  struct NormalRow {
    double x;
    TermGraph::Id mean;
    TermGraph::Id sd;
    Label label;
  };
  /// What an argument must meet. Where it does not, the density is zero.
  struct Requirement {
    Term holds;
    Label label;
    std::string text;
  };

  /// The graph must outlive it, and have no inputs yet.
  explicit JointDensity(TermGraph& terms) : graph(terms) {}

  /// `valid` is 1 where the distribution's arguments are. These return the value.
  Term add_unknown(const SymbolicDistribution& distribution, Term valid, Label label);
  /// Throws InputError if the constants make the value impossible.
  void observe(const SymbolicDistribution& distribution, Term valid, Term x, Label label);
  void observe_normal(Term mean, Term sd, Term x, Label label);
  void add_factor(Term log_density, Label label);
  void note_observed(std::span<const double> values);

  /// Whether it rests on a discrete unknown.
  [[nodiscard]] bool is_discrete(Term term);
  /// The factors, with those of the normal rows. `in_full` adds the priors of the effects, and each
  /// row of the plates.
  [[nodiscard]] std::vector<Factor> all_factors(bool in_full) const;
  [[nodiscard]] static Term normal_density(Term x, Term mean, Term sd);
  [[noreturn]] void fail(Label label, std::string_view message) const;

  TermGraph& graph;
  std::vector<Unknown> unknowns;
  std::vector<Factor> factors;
  std::vector<NormalRow> normal_rows;
  std::vector<std::shared_ptr<const PlateFactor>> plates;  ///< None rests on a discrete unknown.
  std::vector<Requirement> requirements;
  /// Those of what is drawn forward. Where one fails, the draw is undefined.
  std::vector<Requirement> forward_requirements;
  std::vector<double> observed_values;  ///< The first few that are normal, for starts.
  std::function<std::string(Label)> name_of;
  /// The message, after the place where the model defines what has this label.
  std::function<std::string(Label, std::string_view)> locate;

  std::vector<std::string> notes;  ///< What was done to it, for `Summary::explanation`.
  std::vector<Warning> warnings;

 private:
  std::vector<bool> rests_on_discrete_;  ///< By node, as far as has been asked.
};

/// "a, b and c", for the arrays or variables that these elements belong to.
[[nodiscard]] std::string describe_labels(const JointDensity& density,
                                          std::span<const JointDensity::Label> labels);

}  // namespace posteriori::detail
