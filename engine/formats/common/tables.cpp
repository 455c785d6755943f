#include "formats/common/tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "model/table_index.hpp"
#include "support/names.hpp"

namespace posteriori::detail {

RowTable::RowTable(Assembler& assembler, std::size_t variable, std::vector<std::size_t> parents,
                   Line line)
    : assembler_(&assembler), variable_(variable), line_(line) {
  const Variable& child = assembler.variables()[variable];
  const std::size_t entries = assembler.set_parents(variable, std::move(parents), line);
  assembler.claim_memory(entries * sizeof(double), "the table of " + quote(child.name), line);
  entries_.resize(entries);
  lines_.resize(entries / child.states.size(), no_line);
}

void RowTable::check_width(std::span<const double> entries, Line line) const {
  if (entries.size() == variable().states.size()) return;
  assembler_->source().fail(
      line, fmt::format("a row of {} needs {} entries (one for each state) but has {}",
                        quote(variable().name), variable().states.size(), entries.size()));
}

void RowTable::set(std::size_t row, std::span<const double> entries, Line line) {
  check_width(entries, line);
  if (has(row)) {
    assembler_->source().fail(
        line,
        fmt::format("the probabilities of {}{} are given twice (see line {})",
                    quote(variable().name), assembler_->describe_row(variable_, row), lines_[row]));
  }
  std::copy(entries.begin(), entries.end(), &entries_[row * entries.size()]);
  lines_[row] = line;
}

void RowTable::set_all(std::span<const double> table, Line line) {
  const std::size_t width = variable().states.size();
  for (std::size_t row = 0; row < lines_.size(); ++row) {
    set(row, table.subspan(row * width, width), line);
  }
}

void RowTable::set_remaining(std::span<const double> entries, Line line) {
  check_width(entries, line);
  for (std::size_t row = 0; row < lines_.size(); ++row) {
    if (!has(row)) set(row, entries, line);
  }
}

void RowTable::finish() && {
  const auto missing = std::find(lines_.begin(), lines_.end(), no_line);
  if (missing != lines_.end()) {
    assembler_->source().fail(
        line_, fmt::format("no probabilities are given for {}{}", quote(variable().name),
                           assembler_->describe_row(variable_, missing - lines_.begin())));
  }
  assembler_->set_table(variable_, std::move(entries_), line_, lines_);
}

std::size_t labelled_row(const Assembler& assembler, const Variable& child,
                         std::span<const std::string> states, Line line) {
  check_label_length(assembler, child, states.size(), line);
  auto label = states.begin();
  return table_row(assembler.variables(), child, [&](std::size_t parent) {
    return assembler.state_index(parent, *label++, line);
  });
}

void check_label_length(const Assembler& assembler, const Variable& child, std::size_t length,
                        Line line) {
  if (length == child.parents.size()) return;
  assembler.source().fail(
      line, fmt::format("a row of {} must name {} states (one for each parent) but names {}",
                        quote(child.name), child.parents.size(), length));
}

std::vector<double> deterministic_table(Assembler& assembler, std::size_t variable,
                                        std::size_t entries, std::span<const State> outcomes,
                                        Line line) {
  const Variable& child = assembler.variables()[variable];
  const std::size_t width = child.states.size();
  if (outcomes.size() * width != entries) {
    assembler.source().fail(
        line,
        fmt::format("{} needs {} outcomes (one for each combination of its parents) but has {}",
                    quote(child.name), entries / width, outcomes.size()));
  }
  assembler.claim_memory(entries * sizeof(double), "the table of " + quote(child.name), line);
  std::vector<double> table(entries);
  for (std::size_t row = 0; row < outcomes.size(); ++row) {
    if (outcomes[row] != no_outcome) table[row * width + outcomes[row]] = 1;
  }
  return table;
}

std::vector<double> move_child_last(std::span<const double> table, std::size_t states) {
  const std::size_t rows = table.size() / states;
  std::vector<double> moved(table.size());
  for (std::size_t state = 0; state < states; ++state) {
    for (std::size_t row = 0; row < rows; ++row) {
      moved[row * states + state] = table[state * rows + row];
    }
  }
  return moved;
}

std::vector<double> reverse_parent_order(std::span<const double> table,
                                         std::span<const Variable> variables,
                                         std::span<const std::size_t> parents) {
  std::size_t rows = 1;
  for (const std::size_t parent : parents) rows *= variables[parent].states.size();
  const std::size_t width = table.size() / rows;
  std::vector<double> reversed(table.size());
  for (std::size_t from = 0; from < rows; ++from) {
    std::size_t to = 0;
    std::size_t digits = from;
    for (const std::size_t parent : parents) {
      const std::size_t size = variables[parent].states.size();
      to = to * size + digits % size;
      digits /= size;
    }
    std::copy_n(&table[from * width], width, &reversed[to * width]);
  }
  return reversed;
}

void adopt_experience(Assembler& assembler, std::size_t variable, std::vector<double> cases,
                      Line line) {
  const Variable& own = assembler.variables()[variable];
  const bool fits = cases.size() == 1 || cases.size() * own.states.size() == own.table.size();
  if (!fits || own.kind != VariableKind::chance || std::ranges::min(cases) < 0 ||
      !(std::ranges::max(cases) > 0 && std::ranges::max(cases) < HUGE_VAL))
    return;
  assembler.set_experience(variable, std::move(cases), line);
}

void set_uniform_table(Assembler& assembler, std::size_t variable, std::size_t entries, Line line) {
  const Variable& child = assembler.variables()[variable];
  if (child.kind != VariableKind::chance) return;
  assembler.warn(
      "no-table", line,
      fmt::format("{} has no probabilities, so its states are equally likely", quote(child.name)));
  assembler.claim_memory(entries * sizeof(double), "the table of " + quote(child.name), line);
  assembler.set_table(variable, std::vector(entries, 1 / static_cast<double>(child.states.size())),
                      line);
}

void set_genie_gate(Assembler& assembler, std::size_t variable,
                    std::span<const std::size_t> parents, std::span<const double> strengths,
                    std::span<const double> parameters, Line line) {
  const Variable& child = assembler.variables()[variable];
  const auto require = [&](bool holds) {
    if (holds) return;
    assembler.source().fail(
        line,
        fmt::format("the 'strengths' of {} must list each state of each parent once, by index",
                    quote(child.name)));
  };
  std::vector<Assembler::Effect> effects;
  for (const std::size_t parent : parents) {
    const std::size_t size = assembler.variables()[parent].states.size();
    require(effects.size() + size <= strengths.size());
    for (const double state : strengths.subspan(effects.size(), size)) {
      require(state >= 0 && state < static_cast<double>(size) && state == std::floor(state));
      effects.push_back({.parent = parent, .state = static_cast<State>(state)});
    }
  }
  require(effects.size() == strengths.size());
  effects.emplace_back();
  const std::size_t width = child.states.size();
  if (parameters.size() != effects.size() * width) {
    assembler.source().fail(
        line, fmt::format("{} needs {} parameters ({} for each state of each parent, and for the "
                          "leak) but has {}",
                          quote(child.name), effects.size() * width, width, parameters.size()));
  }
  for (std::size_t i = 0; i < effects.size(); ++i) {
    const auto column = parameters.subspan(i * width, width);
    effects[i].p.assign(column.begin(), column.end());
    effects[i].line = line;
  }
  assembler.set_noisy_max(variable, static_cast<State>(width - 1),
                          std::span(effects).first(effects.size() - 1), effects.back(), line);
}

}  // namespace posteriori::detail
