#include "compile/joint/scalar_program.hpp"

#include <algorithm>
#include <numeric>

namespace posteriori::detail {

ScalarProgram::ScalarProgram(std::span<const Term> terms) {
  if (terms.empty()) return;
  const TermGraph& graph = *terms.front().graph;
  ids_ = graph.ancestors(terms);
  std::vector<Position> positions(ids_.back() + 1);
  first_user_.resize(ids_.size() + 1);
  for (const TermGraph::Id id : ids_) {
    const TermGraph::Node& node = graph[id];
    positions[id] = static_cast<Position>(steps_.size());
    Step& step = steps_.emplace_back(Step{node.op, node.arity, {}, node.value});
    for (std::size_t i = 0; i < node.arity; ++i)
      ++first_user_[step.operands.at(i) = positions[node.operands.at(i)]];
    if (node.op != Op::lookup && node.op != Op::pick) continue;
    step.value = static_cast<double>(tables_.size());
    tables_.push_back(graph.table_of(id));
  }
  std::partial_sum(first_user_.begin(), first_user_.end(), first_user_.begin());
  users_.resize(first_user_.back());
  for (Position user = 0; user < steps_.size(); ++user) {
    for (const Position operand : std::span(steps_[user].operands).first(steps_[user].arity))
      users_[--first_user_[operand]] = user;
  }
}

ScalarProgram::Position ScalarProgram::position_of(Term term) const {
  return static_cast<Position>(std::ranges::lower_bound(ids_, term.id) - ids_.begin());
}

double ScalarProgram::value_of(const Step& step, const double* values) const {
  const double a = values[step.operands[0]];
  const double b = values[step.operands[1]];
  if (step.op == Op::add) return a + b;
  if (step.op == Op::multiply) return a * b;
  if (step.op == Op::subtract) return a - b;
  if (step.op == Op::constant || step.op == Op::parameter) return step.value;
  if (step.op != Op::lookup && step.op != Op::pick)
    return apply(step.op, a, b, values[step.operands[2]]);
  const std::vector<double>& table = *tables_[static_cast<std::size_t>(step.value)];
  const std::size_t width =
      step.op == Op::pick ? static_cast<std::size_t>(values[step.operands[2]]) : 1;
  const double* row =
      &table[a > 0
                 ? static_cast<std::size_t>(std::min(a, static_cast<double>(table.size() - width)))
                 : 0];
  return step.op == Op::lookup
             ? *row
             : static_cast<double>(std::upper_bound(row, row + width - 1, b) - row);
}

void ScalarProgram::compute(std::vector<double>& values,
                            const std::function<double(std::size_t)>& input,
                            ScalarRandom* random) const {
  values.resize(steps_.size());
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const Step& step = steps_[i];
    values[i] = step.op == Op::input ? input(static_cast<std::size_t>(step.value))
                : is_draw(step.op)   ? draw_variate(step.op, values[step.operands[0]],
                                                    values[step.operands[1]], *random)
                                     : value_of(step, values.data());
  }
}

std::vector<ScalarProgram::Position> ScalarProgram::dependents(Position term,
                                                               std::vector<bool>& seen) const {
  seen.resize(steps_.size());
  std::vector<Position> found{term};
  for (std::size_t next = 0; next < found.size(); ++next) {
    for (std::uint32_t i = first_user_[found[next]]; i < first_user_[found[next] + 1]; ++i) {
      if (!seen[users_[i]]) found.push_back(users_[i]);
      seen[users_[i]] = true;
    }
  }
  found.erase(found.begin());
  for (const Position position : found) seen[position] = false;
  std::ranges::sort(found);
  return found;
}

std::vector<std::size_t> ScalarProgram::inputs_below(std::span<const Position> terms) const {
  std::vector<bool> is_needed(steps_.size());
  for (const Position term : terms) is_needed[term] = true;
  std::vector<std::size_t> rows;
  for (std::size_t i = steps_.size(); i-- > 0;) {
    if (!is_needed[i]) continue;
    if (steps_[i].op == Op::input) rows.push_back(static_cast<std::size_t>(steps_[i].value));
    for (const Position operand : std::span(steps_[i].operands).first(steps_[i].arity))
      is_needed[operand] = true;
  }
  return rows;
}

void ScalarProgram::update(std::span<const Position> terms, std::vector<double>& values) const {
  for (const Position term : terms) values[term] = value_of(steps_[term], values.data());
}

}  // namespace posteriori::detail
