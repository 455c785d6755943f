// The checks and repairs of the numbers in tables.

#include "model/assembler.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace posteriori::detail {
namespace {

// The slack keeps a sum written as 0.98 or 0.999 on the near side of its boundary.
constexpr double max_row_error = 0.02 + 1e-12;
constexpr double max_silent_row_error = 0.001 + 1e-12;
constexpr double max_round_off = 1e-5;
constexpr double max_silent_round_off = 1e-7;

using StatesByVariable = std::map<std::size_t, std::size_t>;

StatesByVariable states_of_row(std::span<const Variable> variables, const Variable& child,
                               std::size_t row) {
  StatesByVariable states;
  for (auto parent = child.parents.rbegin(); parent != child.parents.rend(); ++parent) {
    states[*parent] = row % variables[*parent].states.size();
    row /= variables[*parent].states.size();
  }
  return states;
}

/// Whether one of the variables has a zero for its state in every row that agrees with the rest.
bool is_ruled_out(std::span<const Variable> variables, const StatesByVariable& states,
                  std::size_t& rows_left) {
  return std::any_of(states.begin(), states.end(), [&](const auto& setting) {
    const Variable& own = variables[setting.first];
    const auto agrees = [&](const auto& other) {
      return !states.contains(other.first) || states.at(other.first) == other.second;
    };
    for (std::size_t row = 0; row * own.states.size() < own.table.size(); ++row) {
      if (rows_left == 0) return false;
      --rows_left;
      if (own.table[row * own.states.size() + setting.second] == 0) continue;
      const StatesByVariable above = states_of_row(variables, own, row);
      if (std::all_of(above.begin(), above.end(), agrees)) return false;
    }
    return !own.table.empty();
  });
}

}  // namespace

bool sums_to_about_one(double sum) { return std::abs(sum - 1) <= max_row_error; }

std::string Assembler::mend_entries(std::span<double> entries, double scale, Line line) {
  for (double& entry : entries) {
    if (entry < -max_round_off * scale) return fmt::format("a negative entry ({})", entry);
    if (!std::isfinite(entry)) return "an entry that is not finite";
    if (entry < -max_silent_round_off * scale || (entry < 0 && model_->is_field))
      warn("negative-entry", line,
           fmt::format("the entry {} was taken for round-off, and set to 0", entry));
    if (entry < 0) entry = 0;
  }
  return {};
}

void Assembler::check_row(std::size_t variable, std::size_t row, std::span<double> entries,
                          Line line) {
  const double largest = *std::max_element(entries.begin(), entries.end());
  if (const std::string fault = mend_entries(entries, std::max(largest, 0.0), line);
      !fault.empty()) {
    source_.fail(line, fmt::format("the table of {} has {}{}", quote(variables()[variable].name),
                                   fault, describe_row(variable, row)));
  }
  const double sum = std::accumulate(entries.begin(), entries.end(), 0.0);
  const double error = std::abs(sum - 1);
  const auto width = static_cast<double>(entries.size());
  // A row that is right but for rounding keeps its bits, so that saving and loading changes
  // nothing.
  if (error <= std::numeric_limits<double>::epsilon() * width) return;
  if (sum == 0 && allows_rows_of_zeros_) {
    open_rows_.push_back({variable, row, line});
    return std::fill(entries.begin(), entries.end(), 1 / width);
  }
  if (sum == 0 || !std::isfinite(sum)) source_.fail(line, describe_sum(variable, row, sum));
  if (!normalize_ && !sums_to_about_one(sum)) {
    source_.fail(line, describe_sum(variable, row, sum) +
                           (line == no_line ? "; correct them"
                                            : "; correct them, or rescale with `normalize`"));
  }
  for (double& entry : entries) entry /= sum;
  if (error <= max_silent_row_error) return;
  ++rescaled_.count;
  if (error > std::abs(rescaled_.worst_sum - 1))
    rescaled_ = {rescaled_.count, sum, variable, row, line};
}

std::string Assembler::describe_row(std::size_t variable, std::size_t row) const {
  if (variables()[variable].noisy_max) return describe_effect(variable, row);
  return describe_table_row(variables(), variable, row);
}

std::string Assembler::describe_sum(std::size_t variable, std::size_t row, double sum) const {
  return fmt::format("the probabilities of {}{} sum to {:.6g}, not 1",
                     quote(variables()[variable].name), describe_row(variable, row), sum);
}

void Assembler::set_experience(std::size_t variable, std::vector<double> cases, Line line) {
  Variable& own = model_->variables[variable];
  const auto fail = [&](std::string_view fault) {
    source_.fail(line, fmt::format("the experience of {} {}", quote(own.name), fault));
  };
  if (own.table.empty() || own.kind != VariableKind::chance)
    fail("needs a table of probabilities to go with");
  const std::size_t rows = own.table.size() / own.states.size();
  if (cases.size() == 1) cases.assign(rows, double{cases.front()});
  if (cases.size() != rows)
    fail(fmt::format("needs one number, or one for each of {}, but has {}", count_of(rows, "row"),
                     cases.size()));
  if (!std::ranges::all_of(cases, [](double count) { return count >= 0 && count < HUGE_VAL; }))
    fail("must be finite, and not negative");
  own.experience = std::move(cases);
}

void Assembler::warn_of_rescaled_rows() {
  if (rescaled_.count == 0) return;
  const std::string worst =
      describe_sum(rescaled_.worst_variable, rescaled_.worst_row, rescaled_.worst_sum);
  warn("row-rescaled", rescaled_.worst_line,
       rescaled_.count == 1
           ? worst + "; the row was rescaled"
           : fmt::format("{}; {} rows were rescaled, and this was the furthest off", worst,
                         rescaled_.count));
}

void Assembler::warn_of_open_rows() {
  std::size_t rows_left = 1'000'000;
  for (const auto& [variable, row, line] : open_rows_) {
    if (is_ruled_out(variables(), states_of_row(variables(), variables()[variable], row),
                     rows_left))
      continue;
    warn("row-missing", line,
         fmt::format("{} has no probabilities{}, so its states are equally likely there",
                     quote(variables()[variable].name), describe_row(variable, row)));
  }
}

void Assembler::add_factor(Factor factor, Line line) {
  const auto fail = [&](std::string_view fault) {
    source_.fail(line, fmt::format("{} {}", describe_factor(factor.scope), fault));
  };
  source_.require_time(model_->factors.size());
  const std::size_t entries = factor_size(factor.scope, line);
  if (factor.table.size() != entries)
    fail(fmt::format("needs {} entries but has {}", entries, factor.table.size()));
  const double largest = *std::max_element(factor.table.begin(), factor.table.end());
  if (!factor.logarithmic) {
    const std::string fault = mend_entries(factor.table, std::max(largest, 0.0), line);
    if (!fault.empty()) fail("has " + fault);
  } else if (!std::all_of(factor.table.begin(), factor.table.end(),
                          [](double entry) { return entry < HUGE_VAL; })) {
    fail("has an entry that is not finite");
  }
  if (largest == (factor.logarithmic ? -HUGE_VAL : 0))
    fail("is zero everywhere, so no state of the model is possible");
  model_->factors.push_back(std::move(factor));
}

}  // namespace posteriori::detail
