#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "model/assembler.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

// The part of the Assembler that builds noisy-MAX gates.

namespace posteriori::detail {

void Assembler::set_noisy_max(std::size_t variable, State off, std::span<const Effect> causes,
                              const Effect& leak, Line line) {
  Variable& child = model_->variables[variable];
  const std::size_t width = child.states.size();
  if (!child.table.empty() || child.noisy_max) {
    source_.fail(line, fmt::format("{} is given a second table", quote(child.name)));
  }
  if (off != 0 && off + 1U != width) {
    source_.fail(line, fmt::format("the 'off' state of {} must be its first or its last, not {}",
                                   quote(child.name), quote(child.states[off])));
  }
  NoisyMax& gate = child.noisy_max.emplace(NoisyMax{.off = off});
  const auto idle_rows = [&](std::size_t rows) {
    std::vector<double> entries(rows * width);
    for (std::size_t row = 0; row < rows; ++row) entries[row * width + off] = 1;
    return entries;
  };

  struct Place {
    std::size_t position;
    std::size_t first_row;
  };
  std::unordered_map<std::size_t, Place> places;
  std::size_t rows = 0;
  for (const Effect& cause : causes) {
    if (!places.try_emplace(cause.parent, Place{child.parents.size(), rows}).second) continue;
    child.parents.push_back(cause.parent);
    rows += variables()[cause.parent].states.size();
  }
  if ((rows + 1) * width > limits::table_entries) {
    source_.exceed(line, fmt::format("the causes of {} would pass the limit of {} entries",
                                     quote(child.name), limits::table_entries));
  }
  claim_memory(rows * width * sizeof(double), "the causes of " + quote(child.name), line);
  for (const std::size_t parent : child.parents) {
    gate.causes.push_back(idle_rows(variables()[parent].states.size()));
  }

  std::vector<bool> given(rows);
  for (const Effect& cause : causes) {
    const Place place = places.at(cause.parent);
    const std::size_t row = place.first_row + cause.state;
    if (given[row]) {
      source_.fail(cause.line, fmt::format("{} is given two effects{}", quote(child.name),
                                           describe_row(variable, row)));
    }
    given[row] = true;
    set_effect(variable, row, cause,
               std::span(gate.causes[place.position]).subspan(cause.state * width, width));
  }
  gate.leak = idle_rows(1);
  if (!leak.p.empty()) set_effect(variable, rows, leak, gate.leak);
}

void Assembler::set_effect(std::size_t variable, std::size_t row, const Effect& effect,
                           std::span<double> entries) {
  const Variable& child = variables()[variable];
  const auto fail = [&](std::string_view fault) {
    source_.fail(effect.line, fmt::format("the effect on {}{} {}", quote(child.name),
                                          describe_row(variable, row), fault));
  };
  if (effect.p.size() == entries.size()) {
    std::copy(effect.p.begin(), effect.p.end(), entries.begin());
  } else if (effect.p.size() == 1 && entries.size() == 2) {
    const double on = effect.p.front();
    if (!(on >= 0) || on > 1)
      fail(fmt::format("has the probability {}, which is not from 0 to 1", on));
    const State off = child.noisy_max.value().off;
    entries[off] = 1 - on;
    entries[1 - off] = on;
  } else {
    fail(fmt::format("needs {} probabilities, one for each state, but has {}", entries.size(),
                     effect.p.size()));
  }
  check_row(variable, row, entries, effect.line);
}

std::string Assembler::describe_effect(std::size_t variable, std::size_t row) const {
  for (const std::size_t position : variables()[variable].parents) {
    const Variable& parent = variables()[position];
    if (row < parent.states.size())
      return fmt::format(" when {}={}", parent.name, parent.states[row]);
    row -= parent.states.size();
  }
  return " from the leak";
}

}  // namespace posteriori::detail
