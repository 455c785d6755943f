#include "inference/hierarchical/readout.hpp"

#include <algorithm>

namespace posteriori::detail {

Readout::Readout(const JointDensity& density, SummedUnknowns* summed, std::span<const Term> terms) {
  std::vector<Term> leaves;
  for (const JointDensity::Unknown& unknown : density.unknowns) leaves.push_back(unknown.leaf);
  for (const TermGraph::Id id : density.graph.ancestors(terms)) {
    if (density.graph[id].op != Op::input) continue;
    const auto unknown = static_cast<std::uint32_t>(density.graph[id].value);
    if (density.unknowns[unknown].is_summed_out) drawn_.push_back(unknown);
  }
  summed_ = PlateProgram({}, drawn_.empty() ? std::vector<Term>() : summed->draws(drawn_), leaves);
  terms_ = PlateProgram({}, terms, leaves);
}

void Readout::read(const std::vector<double>& state, Memory& memory, Random& random,
                   std::span<double> row) const {
  std::ranges::copy(state, memory.terms.values.begin());
  if (!drawn_.empty()) {
    std::ranges::copy(state, memory.summed.values.begin());
    summed_.compute(memory.summed, &random);
    for (std::size_t i = 0; i < drawn_.size(); ++i)
      memory.terms.values[drawn_[i]] = summed_.result(memory.summed, i);
  }
  terms_.compute(memory.terms, &random);
  for (std::size_t i = 0; i < size(); ++i) row[i] = terms_.result(memory.terms, i);
}

std::vector<std::vector<double>> Readout::read_all(std::span<const std::vector<double>> states,
                                                   std::uint64_t seed) const {
  Memory memory = make_memory();
  Random random(seed, Purpose::checks, 4);
  std::vector<double> row(size());
  std::vector<std::vector<double>> values(size());
  for (const std::vector<double>& state : states) {
    read(state, memory, random, row);
    for (std::size_t i = 0; i < row.size(); ++i) values[i].push_back(row[i]);
  }
  return values;
}

}  // namespace posteriori::detail
