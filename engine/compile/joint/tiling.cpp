#include "compile/joint/tiling.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

#include "compile/joint/linear_sum.hpp"

namespace posteriori::detail {
namespace {

using NodeId = TermGraph::Id;

constexpr std::uint32_t unowned = UINT32_MAX;
constexpr std::uint32_t many_owners = UINT32_MAX - 1;
/// A larger piece is cut, so that its parts can run side by side. Each cut costs a gather.
constexpr std::uint16_t max_piece = 250;
/// This bounds the recursion in reading a piece.
constexpr std::uint16_t max_piece_depth = 250;

class Tiler {
 public:
  Tiler(const TermGraph& graph, Tiling& result)
      : graph_(graph), result_(result), marks_(graph.size()) {}

  void run(std::span<const Term> summands, std::span<const Term> results,
           std::span<const Term> moving) {
    const std::vector<std::pair<NodeId, double>> terms = flatten(summands);
    for (const auto& [id, weight] : terms) use(id);
    for (const Term result : results) {
      use(result.id);
      marks_[result.id].is_root = true;
    }
    for (auto id = static_cast<NodeId>(marks_.size()); id-- > 0;) {
      for (const NodeId operand :
           marks_[id].uses > 0 ? graph_.operands(id) : std::span<const NodeId>())
        use(operand);
    }
    for (const Term leaf : moving) marks_[leaf.id].moves = true;
    cut_large_pieces();
    for (std::size_t i = 0; i < terms.size(); ++i)
      own(terms[i].first, static_cast<std::uint32_t>(marks_.size() + i));
    find_shared_values();
    for (NodeId id = 0; id < marks_.size(); ++id) {
      if (marks_[id].is_root && graph_[id].op != Op::input) add_row(id, std::nullopt);
    }
    for (const auto& [id, weight] : terms) add_row(id, weight);
    std::ranges::stable_sort(result_.plates, {}, &Tiling::Plate::level);
  }

 private:
  struct Mark {
    /// The piece that uses it. For a root, its level.
    std::uint32_t owner = unowned;
    std::uint32_t read_in = unowned;  ///< The last piece that read it.
    std::uint32_t step = 0;
    std::uint8_t size = 0;
    std::uint8_t depth = 0;
    std::uint8_t uses = 0;  ///< Counted up to 2.
    bool is_root : 1 = false;
    bool moves : 1 = false;
  };

  /// The sum as constants times terms that are no sums. Equal terms merge, and so does what many
  /// rows have in common, such as the logarithm of a deviation.
  std::vector<std::pair<NodeId, double>> flatten(std::span<const Term> summands) {
    std::vector<std::pair<NodeId, double>> terms;
    std::vector<double> weights(summands.empty() ? 0 : graph_.size());
    for (const Term summand : summands) ++weights[summand.id];
    for (auto id = static_cast<NodeId>(weights.size()); id-- > 0;) {
      if (weights[id] == 0) continue;
      const LinearStep step = linear_step(graph_, id);
      for (const auto& part : step) weights[part.operand] += weights[id] * part.coefficient;
      if (graph_[id].op == Op::constant) result_.constant += weights[id] * graph_[id].value;
      if (graph_[id].op != Op::constant && step.count == 0) terms.emplace_back(id, weights[id]);
    }
    std::ranges::reverse(terms);
    return terms;
  }

  void use(NodeId id) { marks_[id].uses = marks_[id].uses == 0 ? 1 : 2; }

  void cut_large_pieces() {
    for (NodeId id = 0; id < marks_.size(); ++id) {
      Mark& mark = marks_[id];
      if (mark.uses == 0 || graph_[id].op == Op::constant) continue;
      const bool passes = graph_[id].op != Op::hold && graph_[id].continuous;
      unsigned size = 1;
      unsigned depth = 1;
      for (const NodeId operand : graph_.operands(id)) {
        const Mark& below = marks_[operand];
        mark.moves = mark.moves || (passes && below.moves);
        if (below.is_root) continue;
        size += below.uses == 1 ? below.size : 0;
        depth = std::max(depth, below.depth + 1U);
      }
      mark.is_root =
          mark.is_root || graph_[id].op == Op::input || size > max_piece || depth > max_piece_depth;
      mark.size = static_cast<std::uint8_t>(size);
      mark.depth = static_cast<std::uint8_t>(depth);
    }
  }

  void own(NodeId id, std::uint32_t piece) {
    std::uint32_t& owner = marks_[id].owner;
    owner = owner == unowned || owner == piece ? piece : many_owners;
  }

  /// A value times or plus a constant is cheaper to compute again than to gather. Sharing it would
  /// also make rows differ by which of their data happen to repeat.
  [[nodiscard]] bool is_repeated(NodeId id) const {
    const LinearStep step = linear_step(graph_, id);
    return step.count == 1 || std::ranges::any_of(step, [&](const auto& part) {
             return graph_[part.operand].op == Op::constant;
           });
  }

  void find_shared_values() {
    for (auto id = static_cast<NodeId>(marks_.size()); id-- > 0;) {
      Mark& mark = marks_[id];
      if (mark.uses == 0 || graph_[id].op == Op::constant) continue;
      mark.is_root = mark.is_root || (mark.owner == many_owners && !is_repeated(id));
      for (const NodeId operand : graph_.operands(id)) own(operand, mark.is_root ? id : mark.owner);
      if (mark.is_root) mark.owner = 0;
    }
  }

  std::uint32_t add_step(Tiling::Step step, NodeId model) {
    row_.steps.push_back(step);
    row_.models.push_back(model);
    return static_cast<std::uint32_t>(row_.steps.size() - 1);
  }

  std::uint32_t add_constant(double value) {
    row_.constants.push_back(value);
    return add_step({Op::constant}, 0);
  }

  void gather_parts(NodeId id, double coefficient, std::vector<LinearStep::Part>& parts,
                    double& constant) const {
    for (const auto& [operand, own] : linear_step(graph_, id)) {
      const Mark& mark = marks_[operand];
      if (graph_[operand].op == Op::constant) {
        constant += coefficient * own * graph_[operand].value;
      } else if (!mark.is_root && linear_step(graph_, operand).count > 0 &&
                 (mark.uses == 1 || is_repeated(operand))) {
        gather_parts(operand, coefficient * own, parts, constant);
      } else {
        parts.push_back({operand, coefficient * own});
      }
    }
  }

  /// Every sum is read as c0 + c1*x1 + c2*x2..., so that its signs and data do not change its form.
  std::uint32_t read_sum(NodeId id) {
    std::vector<LinearStep::Part> parts;
    double constant = 0;
    gather_parts(id, 1, parts, constant);
    std::ranges::stable_sort(parts, {}, [&](const auto& part) {
      return std::pair(bool{marks_[part.operand].is_root}, part.operand);
    });
    std::uint32_t sum = add_constant(constant);
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if (i + 1 < parts.size() && parts[i + 1].operand == parts[i].operand) {
        parts[i + 1].coefficient += parts[i].coefficient;
        continue;
      }
      const std::uint32_t value = read(parts[i].operand);
      const std::uint32_t product =
          add_step({Op::multiply, false, {value, add_constant(parts[i].coefficient)}}, 0);
      sum = add_step({Op::add, false, {sum, product}}, 0);
    }
    return sum;
  }

  std::uint32_t read_operation(NodeId id) {
    const TermGraph::Node& node = graph_[id];
    if (node.op == Op::constant) return add_constant(node.value);
    if (linear_step(graph_, id).count > 0) return read_sum(id);
    if (node.op == Op::copy) return read(node.operands[0]);
    Tiling::Step step{node.op};
    for (std::size_t i = 0; i < node.arity; ++i) step.operands.at(i) = read(node.operands.at(i));
    if (node.op == Op::lookup || node.op == Op::pick)
      step.table = tables_.try_emplace(*graph_.table_of(id), tables_.size()).first->second;
    return add_step(step, id);
  }

  std::uint32_t read(NodeId id) {
    Mark& mark = marks_[id];
    if (graph_[id].op == Op::constant) return add_constant(graph_[id].value);
    if (mark.read_in == rows_) return mark.step;
    if (mark.is_root) {
      row_.level = std::max(row_.level, mark.owner + 1);
      row_.inputs.push_back(id);
    }
    mark.step = mark.is_root ? add_step({Op::input, mark.moves}, id) : read_operation(id);
    mark.read_in = rows_;
    return mark.step;
  }

  void add_row(NodeId root, std::optional<double> weight) {
    ++rows_;
    row_.steps.clear();
    row_.models.clear();
    row_.constants.clear();
    row_.inputs.clear();
    row_.level = 1;
    const std::uint32_t last = weight ? read(root) : read_operation(root);
    add_step({Op::copy, false, {last}}, 0);
    if (!weight) marks_[root].owner = row_.level;
    const std::uint32_t level = weight ? unowned : row_.level;
    auto& known = plates_[level];
    const auto [entry, is_new] = known.try_emplace(row_.steps, result_.plates.size());
    if (is_new) result_.plates.push_back({row_.steps, row_.models, weight.has_value(), level});
    Tiling::Plate& plate = result_.plates[entry->second];
    plate.roots.push_back(root);
    if (weight) plate.weights.push_back(*weight);
    plate.constants.insert(plate.constants.end(), row_.constants.begin(), row_.constants.end());
    plate.inputs.insert(plate.inputs.end(), row_.inputs.begin(), row_.inputs.end());
  }

  const TermGraph& graph_;
  Tiling& result_;
  std::vector<Mark> marks_;
  Tiling::Plate row_{{}, {}};
  std::uint32_t rows_ = 0;
  std::unordered_map<std::uint32_t, std::map<std::vector<Tiling::Step>, std::size_t>>
      plates_;  ///< By level.
  std::map<std::vector<double>, std::uint32_t> tables_;
};

}  // namespace

Tiling::Tiling(std::span<const Term> summands, std::span<const Term> results,
               std::span<const Term> moving) {
  if (summands.empty() && results.empty()) return;
  Tiler(*(summands.empty() ? results : summands).front().graph, *this)
      .run(summands, results, moving);
}

}  // namespace posteriori::detail
