#include "inference/exact/contractor.hpp"

#include <algorithm>
#include <functional>
#include <vector>

#include "compile/indexing.hpp"
#include "inference/exact/dot_nest.hpp"

namespace posteriori::detail {

namespace {

/// A bundle is at least this many times smaller than the product that it is part of.
constexpr std::size_t bundle_ratio = 16;
constexpr std::size_t min_bundle_entries = 16;
constexpr std::size_t max_bundle_entries = 4096;
/// A table tries only the latest bundles, so that a hub's many tables are packed in linear time.
constexpr std::size_t max_open_bundles = 32;
constexpr std::size_t min_job_entries = std::size_t{1} << 15U;
constexpr std::size_t max_jobs = 32;
constexpr std::size_t entries_between_checks = std::size_t{1} << 21U;

/// Small tables that stand in a large product as one, to save a pass over it for each.
template <typename Table>
struct TableGroup {
  std::vector<Var> scope{};
  std::vector<Table> members{};
  std::vector<double> values{};
};

/// Packs the tables into bundles of at most `max_entries`, or of one table each where larger.
template <typename Table>
std::vector<TableGroup<Table>> pack(const FactorGraph& graph, std::span<const Var> scope,
                                    std::span<const Table> tables, std::size_t max_entries) {
  std::vector<TableGroup<Table>> groups;
  groups.reserve(tables.size());
  const auto join = [&](TableGroup<Table>& group, const Table& table) {
    const auto is_new = [&](Var variable) {
      return !has(group.scope, variable) && has(scope, variable);
    };
    std::size_t size = entries(graph, group.scope);
    for (const Var variable : table.scope) size *= is_new(variable) ? graph.states[variable] : 1;
    if (!group.members.empty() && size > max_entries) return false;
    group.scope.reserve(scope.size());
    std::copy_if(table.scope.begin(), table.scope.end(), std::back_inserter(group.scope), is_new);
    group.members.push_back(table);
    return true;
  };
  for (const Table& table : tables) {
    const auto oldest = groups.rbegin() + std::min(groups.size(), max_open_bundles);
    if (std::none_of(groups.rbegin(), oldest, [&](auto& group) { return join(group, table); })) {
      join(groups.emplace_back(), table);
    }
  }
  for (TableGroup<Table>& group : groups) {
    if (group.members.size() == 1) continue;
    std::ranges::sort(group.scope, {},
                      [&](Var variable) { return std::ranges::find(scope, variable); });
  }
  return groups;
}

/// The table that stands for each bundle.
template <typename Table>
std::vector<Table> stand_ins(const FactorGraph& graph, std::vector<TableGroup<Table>>& groups) {
  std::vector<Table> tables;
  for (TableGroup<Table>& group : groups) {
    if (group.members.size() == 1) {
      tables.push_back(group.members.front());
    } else {
      group.values.resize(entries(graph, group.scope));
      tables.push_back({group.scope, group.values.data()});
    }
  }
  return tables;
}

void reduce_into(double* to, std::span<const double> from, const Contraction& contraction) {
  const auto with = [&](auto plus) {
    guard_range([&] { std::transform(from.begin(), from.end(), to, to, plus); });
  };
  if (contraction.reduction == Reduction::max) return with(Larger());
  if (contraction.scale == Scale::log) return with(LogPlus());
  with(std::plus());
}

}  // namespace

void Contractor::contract(const Contraction& contraction) {
  if (entries(graph_, contraction.scope) < bundle_ratio * min_bundle_entries) {
    return contract_directly(contraction);
  }
  if (contraction.outputs.size() == 1) return contract_bundled(contraction);

  // An output that lies within the largest is cheaper to get from that than from the product.
  const Output& largest =
      *std::max_element(contraction.outputs.begin(), contraction.outputs.end(),
                        [&](const Output& a, const Output& b) {
                          return entries(graph_, a.scope) < entries(graph_, b.scope);
                        });
  std::vector<Output> direct;
  std::vector<Output> derived;
  for (const Output& output : contraction.outputs) {
    const bool within = std::all_of(output.scope.begin(), output.scope.end(),
                                    [&](Var variable) { return has(largest.scope, variable); });
    (within && &output != &largest ? derived : direct).push_back(output);
  }
  Contraction first = contraction;
  first.outputs = direct;
  contract_bundled(first);
  if (derived.empty()) return;
  const Operand source{largest.scope, largest.values};
  contract_bundled({largest.scope, {&source, 1}, derived, first.scale, first.reduction});
}

void Contractor::contract_bundled(const Contraction& contraction) {
  const auto [scope, operands, outputs, scale, reduction, multiplier] = contraction;
  const std::size_t room = entries(graph_, scope) / bundle_ratio;
  auto operand_bundles = pack(graph_, scope, operands, std::min(room, max_bundle_entries));
  auto output_bundles = pack(graph_, scope, outputs, std::min(room, LoopNest::small_output));
  const std::vector<Operand> bundled_operands = stand_ins(graph_, operand_bundles);
  const std::vector<Output> bundled_outputs = stand_ins(graph_, output_bundles);

  for (TableGroup<Operand>& group : operand_bundles) {
    if (group.values.empty()) continue;
    const Output product{group.scope, group.values.data()};
    contract({group.scope, group.members, {&product, 1}, scale, reduction});
  }
  contract_directly({scope, bundled_operands, bundled_outputs, scale, reduction, multiplier});
  for (const TableGroup<Output>& group : output_bundles) {
    if (group.values.empty()) continue;
    const Operand marginal{group.scope, group.values.data()};
    contract({group.scope, {&marginal, 1}, group.members, scale, reduction});
  }
}

void Contractor::contract_by_dots(const Contraction& contraction) {
  const std::size_t size = entries(graph_, contraction.scope);
  for (const Output& output : contraction.outputs) {
    const DotNest nest(graph_, contraction, output);
    const std::size_t jobs = std::clamp<std::size_t>(size / min_job_entries, 1, nest.tiles());
    context_.executor().for_each(jobs, [&](std::size_t job, std::size_t /*worker*/) {
      context_.require_time("exact inference");
      nest.run(nest.tiles() * job / jobs, nest.tiles() * (job + 1) / jobs);
    });
  }
}

void Contractor::contract_directly(const Contraction& contraction) {
  if (DotNest::suits(graph_, contraction)) return contract_by_dots(contraction);
  for (const Output& output : contraction.outputs) {
    fill_table({output.values, entries(graph_, output.scope)}, zero_of(contraction.scale),
               context_.executor());
  }
  nest_.prepare(graph_, contraction);
  const std::size_t size = nest_.tiles() * nest_.tile_entries();
  if (size < 2 * min_job_entries) return nest_.run(contraction, 0, nest_.tiles(), cursor_);
  run_jobs(contraction, std::min({nest_.slices(), size / min_job_entries, max_jobs}));
}

/// Jobs write to distinct parts of a large output. Of a small one each has its own copy, and the
/// copies are added up in the order of the jobs.
void Contractor::run_jobs(const Contraction& contraction, std::size_t jobs) {
  const std::size_t outputs = contraction.outputs.size();
  std::vector<std::vector<double>> copies(jobs * outputs);
  context_.executor().for_each(jobs, [&](std::size_t job, std::size_t /*worker*/) {
    std::vector<Output> own_outputs(contraction.outputs.begin(), contraction.outputs.end());
    for (std::size_t i = 0; i < outputs; ++i) {
      const std::size_t size = entries(graph_, own_outputs[i].scope);
      if (size > LoopNest::small_output) continue;
      copies[job * outputs + i].assign(size, zero_of(contraction.scale));
      own_outputs[i].values = copies[job * outputs + i].data();
    }
    Contraction own = contraction;
    own.outputs = own_outputs;
    const auto first_tile = [&](std::size_t of_job) {
      return nest_.slices() * of_job / jobs * (nest_.tiles() / nest_.slices());
    };
    LoopNest::Cursor cursor;
    run_tiles(own, first_tile(job), first_tile(job + 1), cursor);
  });
  for (std::size_t i = 0; i < copies.size(); ++i) {
    reduce_into(contraction.outputs[i % outputs].values, copies[i], contraction);
  }
}

void Contractor::run_tiles(const Contraction& contraction, std::size_t begin, std::size_t end,
                           LoopNest::Cursor& cursor) const {
  const std::size_t stretch = entries_between_checks / nest_.tile_entries();
  for (; begin < end; begin += stretch) {
    context_.require_time("exact inference");
    nest_.run(contraction, begin, std::min(end, begin + stretch), cursor);
  }
}

}  // namespace posteriori::detail
