#include <algorithm>
#include <numeric>
#include <utility>

#include "compile/compile.hpp"
#include "inference/exact/order.hpp"
#include "inference/exact/tree_pass.hpp"
#include "kernels/log_sum.hpp"
#include "model/model_data.hpp"
#include "tasks/fit/e_step.hpp"

namespace posteriori::detail {
namespace {

Reduced compile_whole(const Model& model) {
  Question all{.targets = std::vector<Var>(model.variables().size())};
  std::iota(all.targets.begin(), all.targets.end(), 0);
  return compile(model, all);
}

/// A few long series would leave most lanes idle, and still pay for their memory.
std::size_t lanes_for(const Dataset& data) { return data.size() < 4 ? 1 : batch_lanes; }

class TreeStep final : public ExactStep {
 public:
  TreeStep(const Model& model, const Dataset& data, const Restriction& restriction, Order order,
           const Context& context)
      : data_(data), context_(context), lanes_(lanes_for(data)), order_(std::move(order)) {
    for (const DataTable::Column& column : data.incomplete().columns) {
      observed_.push_back(column.variable);
      columns_.emplace_back(column.states);
    }
    observed_ = restriction.positions(observed_);
    for (Var child = 0; child < model.variables().size(); ++child) {
      const Variable& variable = model.variables()[child];
      if (variable.table.empty()) continue;
      std::vector<Var> family(variable.parents.begin(), variable.parents.end());
      family.push_back(child);
      children_.push_back(child);
      families_.push_back(restriction.positions(family));
    }
  }

  [[nodiscard]] EStepResult run(const Model& model) override {
    const FactorGraph graph = compile_whole(model).graph;
    if (tree_.nodes.empty()) {
      tree_ = build_binary_tree(graph, order_.variables, observed_, families_);
    } else {
      set_tables(tree_, graph);
    }
    std::vector<std::optional<TreePass>> passes(context_.executor().workers());
    return expect_in_parts(
        model, data_, lanes_, context_,
        [&](std::size_t first, std::size_t end, EStepResult& share, std::size_t worker) {
          TreePass& pass = passes[worker] ? *passes[worker] : passes[worker].emplace(tree_, lanes_);
          for (; first < end; first += lanes_) {
            context_.require_time("the fit");
            const std::size_t rows = std::min(lanes_, end - first);
            for (std::size_t i = 0; i < columns_.size(); ++i)
              pass.observe(tree_.inputs[i], columns_[i].subspan(first, rows));
            pass.solve(tree_.queries);
            count(pass, tree_.queries, first, rows, share);
          }
        });
  }

  [[nodiscard]] double work() const override {
    return order_.work * static_cast<double>(data_.size());
  }

 private:
  void count(const TreePass& pass, std::span<const BinaryTree::Id> leaves, std::size_t first,
             std::size_t rows, EStepResult& share) const {
    for (std::size_t lane = 0; lane < rows; ++lane) {
      if (pass.log_weight(lane) != log_zero) {
        share.log_likelihood.value += data_.count(first + lane) * pass.log_weight(lane);
      } else if (!share.impossible_row) {
        share.impossible_row = first + lane;
      }
    }
    for (std::size_t family = 0; family < children_.size(); ++family) {
      std::array<double, batch_lanes> weights{};
      for (std::size_t lane = 0; lane < rows; ++lane) {
        weights[lane] =
            data_.needs(first + lane, children_[family]) ? data_.count(first + lane) : 0;
      }
      const double* entry = pass.marginal(leaves[family]).data();
      for (double& total : share.expected.counts[children_[family]]) {
        total += std::transform_reduce(entry, entry + lanes_, weights.begin(), 0.0);
        entry += lanes_;
      }
    }
  }

  const Dataset& data_;
  const Context& context_;
  std::size_t lanes_;
  Order order_;
  BinaryTree tree_;  ///< Built at the first run.
  std::vector<Var> observed_;
  std::vector<std::span<const State>> columns_;
  std::vector<Var> children_;
  std::vector<std::vector<Var>> families_;
};

}  // namespace

std::unique_ptr<ExactStep> tree_step(const Model& model, const Dataset& data,
                                     const Context& context) {
  if (ModelData::of(model).has_numbers() || !model.parameters().empty()) return nullptr;
  const Reduced compiled = compile_whole(model);
  const double room = binary_tree_room(static_cast<double>(context.budget.memory),
                                       lanes_for(data) * context.executor().workers());
  Order order = search_order(compiled.graph, {.affordable_work = room}, context);
  if (order.work > room) return nullptr;
  return std::make_unique<TreeStep>(model, data, compiled.restriction, std::move(order), context);
}

}  // namespace posteriori::detail
