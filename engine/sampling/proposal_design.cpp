#include "sampling/proposal_design.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "elimination/ancestry.hpp"
#include "elimination/order.hpp"
#include "run/share.hpp"
#include "run/stopping.hpp"

namespace posteriori::detail {
namespace {

constexpr double building_share = 0.2;
constexpr double least_building_work = 0.02 * work_per_second;
constexpr double most_building_work = 60 * work_per_second;
constexpr double work_per_drawn_state = 5;
constexpr double work_per_product_entry = 5;
constexpr double work_per_tightened_entry = 14;
constexpr double fewest_passes = 5;
constexpr double most_passes = 16;
/// Offsets into a table are 32-bit.
constexpr double most_product_bits = 28;

/// It rests on the clock only if the user's deadline does.
double building_work(const Plan& plan, const Context& context) {
  const Budget& budget = context.budget;
  const double draw = work_per_drawn_state * static_cast<double>(plan.size());
  double run = most_building_work / building_share;
  if (budget.samples) run = std::min(run, draw * static_cast<double>(*budget.samples));
  if (budget.precision) run = std::min(run, draw * 4 / (*budget.precision * *budget.precision));
  if (budget.deadline) {
    run =
        std::min(run, budget.deadline_given ? work_per_second * context.seconds_left() : patience);
  }
  return std::max(least_building_work, building_share * run);
}

double work_of(const Partition& partition, double passes) {
  return work_per_product_entry * (partition.exact_entries + partition.approximate_entries) +
         work_per_tightened_entry * passes * partition.approximate_entries;
}

/// Bisects on the size of a product. If nothing fits, no table is larger than the plan's own.
Partition largest_partition(const Partitioner& partitioner, std::span<const Var> order,
                            double bytes, double work) {
  const auto fits = [&](const Partition& partition) {
    return partition.bytes <= bytes && work_of(partition, fewest_passes) <= work;
  };
  double low = 0;
  double high = std::min(most_product_bits, std::log2(bytes / sizeof(float)));
  Partition best = partitioner.partition(order, std::exp2(high));
  if (fits(best)) return best;
  best = partitioner.partition(order, 1);
  while (high - low > 0.25) {
    const double middle = (low + high) / 2;
    Partition partition = partitioner.partition(order, std::exp2(middle));
    const bool fitting = fits(partition);
    (fitting ? low : high) = middle;
    if (fitting) best = std::move(partition);
  }
  return best;
}

}  // namespace

ProposalDesign design_proposal(const Plan& plan, const Context& context) {
  const Ancestry ancestry(plan);
  ProposalDesign design;
  std::vector<std::uint32_t> potentials;
  for (std::uint32_t number = 0; number < plan.potentials.size(); ++number) {
    const Potential& potential = plan.potentials[number];
    if (potential.conditional && ancestry.barren(potential.scope.back())) continue;
    if (potential.logs.size() == 1) {
      design.log_constant += potential.logs.front();
    } else {
      potentials.push_back(number);
    }
  }
  if (design.log_constant == log_zero) throw_impossible();

  const double work = building_work(plan, context);
  const SubPlan core = ancestry.outline_for({});
  std::vector<Var> order = search_order(core.plan, {.affordable_work = work / 50},
                                        with_share_of_time(context, building_share))
                               .variables;
  for (Var& variable : order) variable = core.source[variable];
  std::erase_if(order, [&](Var variable) { return plan.states[variable] == 1; });

  design.partition = largest_partition(Partitioner(plan, potentials), order,
                                       static_cast<double>(context.budget.memory), work);
  if (design.partition.splits() == 0) return design;
  const double once = work_of(design.partition, 0);
  const double passes = (work - once) / (work_of(design.partition, 1) - once);
  design.passes = static_cast<std::size_t>(std::clamp(passes, 1.0, most_passes));
  return design;
}

void tighten_as_designed(BucketMessages& messages, const ProposalDesign& design,
                         const Context& context) {
  // On a slow or busy machine, the draws must still get their time.
  const Context stage = with_share_of_time(context, 2 * building_share);
  for (std::size_t pass = 0; pass < design.passes; ++pass) {
    if (context.budget.deadline_given && stage.cut_short()) break;
    messages.tighten(0);
  }
}

}  // namespace posteriori::detail
