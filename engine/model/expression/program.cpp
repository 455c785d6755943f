#include "model/expression/program.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

namespace posteriori::detail {
namespace {

using Id = TermGraph::Id;
using Place = Bytecode::Place;
using Space = Bytecode::Space;

Place row_of(Space space, std::size_t row) {
  return {space, static_cast<std::uint32_t>(row * chunk_lanes)};
}

double work_of(Op op) {
  if (op >= Op::gamma_variate && op <= Op::binomial_variate) return 80;
  if (op == Op::lookup || op == Op::pick) return 3;
  if (op >= Op::log_gamma_below && op <= Op::log_beta_below) return 200;
  if (op >= Op::power) return 25;
  const bool slow = op == Op::exp || op == Op::log || op == Op::logistic || op == Op::softplus ||
                    op == Op::sqrt || op == Op::divide || op == Op::normal || op == Op::uniform;
  return slow ? 1.5 : 0.2;
}

/// Orders the work, fuses products with the sums that take them, and reuses registers.
class Assembly {
 public:
  Assembly(std::span<const Term> results, std::span<const Place> places, Bytecode& code)
      : graph_(*results.front().graph),
        places_(places),
        code_(code),
        order_(graph_.ancestors(results)) {
    std::stable_sort(order_.begin(), order_.end(),
                     [&](Id a, Id b) { return graph_[a].rank < graph_[b].rank; });
    add_constant(0);  // For the operands that an instruction does not have.
    for (std::size_t row = 0; row < results.size(); ++row) {
      values_[source(results[row].id)].results.push_back(row);
    }
    for (const Id id : order_) {
      if (graph_[id].op == Op::hold) continue;
      for (const Id operand : graph_.operands(id)) ++values_[source(operand)].uses;
    }
    for (const Id id : order_) fuse(id);
    for (const Id id : order_) {
      if (graph_[id].op != Op::hold && !values_[id].fused) emit(id);
    }
  }

 private:
  struct Value {
    Place place{};
    std::size_t uses = 0;
    std::vector<std::size_t> results{};
    bool fused = false;  ///< A product that is computed by the sum that takes it.
    bool frees = false;  ///< Whether its register goes back after its last use.
  };

  [[nodiscard]] Id source(Id id) const {
    while (graph_[id].op == Op::hold) id = graph_[id].operands[0];
    return id;
  }

  void fuse(Id sum) {
    if (graph_[sum].op != Op::add) return;
    for (const Id operand : {graph_[sum].operands[1], graph_[sum].operands[0]}) {
      Value& value = values_[operand];
      value.fused = graph_[operand].op == Op::multiply && value.uses == 1 && value.results.empty();
      if (value.fused) return;
    }
  }

  Place add_constant(double value) {
    const Place place{Space::constants, static_cast<std::uint32_t>(code_.constants.size())};
    code_.constants.insert(code_.constants.end(), Bytecode::constant_lanes, value);
    return place;
  }

  Place take(Id operand) {
    Value& value = values_[source(operand)];
    if (--value.uses == 0 && value.frees) free_.push_back(value.place);
    return value.place;
  }

  void set_operands(Id id, Bytecode::Instruction& instruction) {
    const TermGraph::Node& node = graph_[id];
    std::array<Id, 3> operands = node.operands;
    std::size_t arity = node.arity;
    if (node.op == Op::add && values_[operands[1]].fused) std::swap(operands[0], operands[1]);
    if (node.op == Op::add && values_[operands[0]].fused) {
      operands = {graph_[operands[0]].operands[0], graph_[operands[0]].operands[1], operands[1]};
      arity = 3;
      instruction.op = Op::multiply_add;
    }
    for (std::size_t i = 0; i < arity; ++i) instruction.operands.at(i) = take(operands.at(i));
    if (node.op == Op::lookup || node.op == Op::pick) {
      instruction.extra = code_.tables.size();
      code_.tables.push_back(graph_.table_of(id));
    } else if (node.op == Op::call || node.op == Op::gradient_call) {
      instruction.extra = code_.calls.size();
      code_.calls.push_back({graph_.call_of(id).function, {}});
      for (const Id argument : graph_.operands(id)) {
        code_.calls.back().arguments.push_back(take(argument));
      }
    }
  }

  void compute(Id id, Value& value) {
    Bytecode::Instruction instruction{.op = graph_[id].op};
    set_operands(id, instruction);
    if (instruction.op == Op::gradient_call) {
      value.place = row_of(Space::registers, code_.registers);
      code_.registers += graph_.operands(id).size();
    } else if (!value.results.empty()) {
      value.place = row_of(Space::outputs, value.results.back());
      value.results.pop_back();
    } else {
      if (free_.empty()) free_.push_back(row_of(Space::registers, code_.registers++));
      value.place = free_.back();
      value.frees = true;
      free_.pop_back();
    }
    instruction.result = value.place;
    code_.instructions.push_back(instruction);
  }

  void emit(Id id) {
    const TermGraph::Node& node = graph_[id];
    Value& value = values_[id];
    if (node.op == Op::constant || node.op == Op::parameter) {
      value.place = add_constant(node.value);
    } else if (node.op == Op::input) {
      const auto row = static_cast<std::size_t>(node.value);
      value.place = places_.empty() ? row_of(Space::inputs, row) : places_[row];
    } else if (node.op == Op::partial) {
      value.place = values_[node.operands[0]].place;
      value.place.offset += static_cast<std::size_t>(node.value) * chunk_lanes;
    } else {
      compute(id, value);
    }
    for (const std::size_t row : value.results) {
      code_.instructions.push_back(
          {.result = row_of(Space::outputs, row), .operands = {value.place}});
    }
  }

  const TermGraph& graph_;
  std::span<const Place> places_;
  Bytecode& code_;
  std::vector<Id> order_;
  std::unordered_map<Id, Value> values_;
  std::vector<Place> free_;
};

}  // namespace

Program::Program(std::span<const Term> results, std::span<const Place> places) {
  if (results.empty()) return;
  const Assembly assembly(results, places, code_);
  for (const Bytecode::Instruction& step : code_.instructions) work_ += work_of(step.op);
}

}  // namespace posteriori::detail
