#pragma once

#include <algorithm>

#include "compile/question.hpp"

// The rule for keeping a junction tree: a kept tree serves while its work is less than that of
// planning again. Work is counted in multiplications, so the choice is the same on every machine.

namespace posteriori::detail {

/// A pass sends one message up and two down at each node.
inline constexpr double pass_work_per_entry = 3;

/// The work of a fresh plan over so many tables, and of a pass over its own tree if the `entries`
/// of that are known. Larger constants keep a tree for questions that a plan would answer sooner;
/// smaller ones plan questions that the tree would answer sooner.
[[nodiscard]] inline double replanning_work(std::size_t tables, double entries = 0) {
  constexpr double per_plan = 30'000;
  constexpr double per_table = 3'000;
  return per_plan + per_table * static_cast<double>(tables) + pass_work_per_entry * entries;
}

/// The most entries that a tree of the whole model may have, if building it is to take less work
/// than planning so many questions like this one. It is negative if no tree would.
[[nodiscard]] inline double entries_worth_building(const Model& model, const Question& question,
                                                   std::size_t questions) {
  // For the search for an order, and for listing every offset of a pass. Less would build trees
  // that few questions cannot repay.
  constexpr double building_work_per_entry = 100;
  const auto tables = std::ranges::count_if(assign_roles(model, question), brings_table);
  return (static_cast<double>(questions) * replanning_work(tables) -
          replanning_work(model.variables().size())) /
         building_work_per_entry;
}

}  // namespace posteriori::detail
