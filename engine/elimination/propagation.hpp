#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "elimination/contractor.hpp"
#include "elimination/table.hpp"
#include "elimination/tree.hpp"
#include "plan/plan.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// The stretch of a whole job's progress that one run stands for.
struct Share {
  double start = 0;
  double length = 1;
};

/// The numbers on a tree: one store, which holds the potentials, the messages and the answers.
class Propagation {
 public:
  /// Takes the tree's `store_entries`. All three must outlive it.
  Propagation(const Plan& plan, const Tree& tree, const Context& context);

  /// Passes messages up, and down to any queries. Returns the log of the total weight, with the
  /// maximized variables at their best; after `log_zero`, nothing else here may be called. It reads
  /// the plan's numbers afresh, so it can be run again after they change.
  double run(Share share = {});

  /// The posterior over one of the tree's queries.
  [[nodiscard]] std::span<const double> marginal(std::size_t query) const;
  /// Appends a revisited cluster's potentials and its children's messages, which are on `scale()`.
  void add_operands(const Cluster& cluster, std::vector<Operand>& operands) const;

  [[nodiscard]] Scale scale() const { return scale_; }
  [[nodiscard]] const Tree& tree() const { return tree_; }

 private:
  double run_on(Scale scale);
  double load_potentials();
  double send_up(const Cluster& cluster);
  void send_down(const Cluster& cluster);
  void contract(const Cluster& cluster, Reduction reduction);

  [[nodiscard]] std::span<double> table(std::size_t place, std::span<const Var> scope) const {
    return {store_.get() + place, entries(plan_, scope)};
  }

  const Plan& plan_;
  const Tree& tree_;
  const Context& context_;
  std::unique_ptr<double[]> store_;
  Scale scale_ = Scale::linear;
  Contractor contractor_;
  std::vector<Operand> operands_;
  std::vector<Output> outputs_;
  Share share_;
  double work_done_ = 0;
  double next_check_ = 0;
};

}  // namespace posteriori::detail
