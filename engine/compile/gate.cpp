// Noisy-MAX gates (Díez, 1993) as small factors: the temporal decomposition of Heckerman (1993), or
// a selector variable.

#include "compile/gate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/log_sum.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

// A level is a state's distance from the gate's "off" state. Every row here holds the logarithms of
// a distribution over levels.

namespace posteriori::detail {
namespace {

/// Up to here a table is better than the form that would replace it.
constexpr double entries_before_a_chain = 128;
constexpr double entries_before_a_selector = 4096;
constexpr double max_selector_entries = 1 << 24;
/// Causes that share a state of the selector are weighed exactly among themselves.
constexpr std::size_t max_rows_in_a_group = 32;
constexpr double share_at_rest = 0.99;

using LevelRow = std::span<const double>;

/// Appends the distribution of the larger of two independent levels. Nothing is subtracted, so a
/// tiny probability keeps its digits.
void append_larger(LevelRow a, LevelRow b, std::vector<double>& out) {
  double a_below = log_zero;
  double b_up_to = log_zero;
  for (std::size_t level = 0; level < a.size(); ++level) {
    b_up_to = log_sum(b_up_to, b[level]);
    out.push_back(std::min(0.0, log_sum(a[level] + b_up_to, a_below + b[level])));
    a_below = log_sum(a_below, a[level]);
  }
}

class GateSplitter {
 public:
  GateSplitter(const Model& model, Var child, const Domains& known, Var first_auxiliary)
      : variable_(model.variables()[child]),
        child_(child),
        next_auxiliary_(first_auxiliary),
        levels_(variable_.states.size()),
        descending_(variable_.noisy_max->off != 0),
        leak_(to_levels(variable_.noisy_max->leak)) {
    for (std::size_t i = 0; i < variable_.parents.size(); ++i) {
      const auto parent = static_cast<Var>(variable_.parents[i]);
      std::vector<double> rows = to_levels(variable_.noisy_max->causes[i]);
      if (known.count(parent) == 1) {
        leak_ = larger_of(leak_, row(rows, known.first(parent)));
      } else {
        inputs_.push_back({{parent}, std::move(rows)});
      }
    }
  }

  /// To see a level is to see that no cause passed it, which factorises, and that some cause
  /// reached it, which is a noisy-OR seen to be on. At the lowest level the second goes without
  /// saying.
  void observe(State state) {
    const std::size_t level = descending_ ? levels_ - 1 - state : state;
    for (Input& input : inputs_) split_at(level, input.scope, input.rows);
    split_at(level, {}, leak_);
    if (level == 0) inputs_.clear();
    levels_ = 2;
    observed_ = true;
  }

  GateParts split(GateForm form) && {
    const auto levels = static_cast<double>(levels_);
    double table = levels;
    double input_entries = 0;
    for (const Input& input : inputs_) {
      table *= static_cast<double>(input.rows.size()) / levels;
      input_entries += static_cast<double>(input.rows.size());
    }
    const double chain = input_entries * levels;
    const std::vector<Input> groups =
        form == GateForm::chain ? std::vector<Input>() : grouped_inputs();
    double selector = 0;
    for (const Input& group : groups)
      selector += static_cast<double>(group.rows.size() * (groups.size() + 1));
    const bool selects = form != GateForm::chain && selector <= max_selector_entries;
    const double compact = selects ? selector : chain;
    if (std::min(table, compact) > limits::table_entries) {
      throw LimitError(fmt::format("the noisy-MAX gate of {} would pass the limit of {} entries",
                                   quote(variable_.name), limits::table_entries));
    }
    if (table <= std::max(compact, selects ? entries_before_a_selector : entries_before_a_chain)) {
      add_table();
    } else if (selects) {
      add_selector(groups, form == GateForm::resting_selector);
    } else {
      add_chain();
    }
    return std::move(parts_);
  }

 private:
  struct Input {
    std::vector<Var> scope;    ///< One cause, or a group.
    std::vector<double> rows;  ///< One for each of its joint states.
  };

  [[nodiscard]] LevelRow row(const std::vector<double>& rows, std::size_t index) const {
    return LevelRow(rows).subspan(index * levels_, levels_);
  }

  /// Turns levels into states, or back.
  void turn_rows(std::vector<double>& rows) const {
    for (auto at = rows.begin(); descending_ && at != rows.end(); at += levels_) {
      std::reverse(at, at + levels_);
    }
  }

  [[nodiscard]] std::vector<double> to_levels(std::vector<double> rows) const {
    for (double& entry : rows) entry = entry > 0 ? std::log(entry) : log_zero;
    turn_rows(rows);
    return rows;
  }

  /// `append_larger` for every pair of rows, those of `b` changing fastest.
  [[nodiscard]] std::vector<double> larger_of(LevelRow a, LevelRow b) const {
    std::vector<double> rows;
    rows.reserve(a.size() * b.size() / levels_);
    for (std::size_t i = 0; i < a.size(); i += levels_) {
      for (std::size_t j = 0; j < b.size(); j += levels_) {
        append_larger(a.subspan(i, levels_), b.subspan(j, levels_), rows);
      }
    }
    return rows;
  }

  /// Adds the probability of not passing `level`. Given that, `rows` become those of reaching it or
  /// not.
  void split_at(std::size_t level, std::vector<Var> scope, std::vector<double>& rows) {
    LogFactor within{.scope = std::move(scope)};
    std::vector<double> reaching;
    for (std::size_t at = 0; at < rows.size(); at += levels_) {
      const double below = level == 0 ? log_zero : log_sum(LevelRow(rows).subspan(at, level));
      const double up_to = log_sum(below, rows[at + level]);
      within.logs.push_back(std::min(0.0, up_to));
      reaching.push_back(up_to == log_zero ? 0 : below - up_to);
      reaching.push_back(up_to == log_zero ? log_zero : rows[at + level] - up_to);
    }
    if (level + 1 < levels_) parts_.factors.push_back(std::move(within));
    rows = std::move(reaching);
  }

  Var add_auxiliary(std::size_t states) {
    parts_.auxiliary_states.push_back(states);
    return next_auxiliary_++;
  }

  /// Adds a factor over `scope` and then the gate's level.
  void add_with_child(std::vector<Var> scope, std::vector<double> rows, bool conditional) {
    if (observed_) {
      for (std::size_t i = 0; 2 * i < rows.size(); ++i) rows[i] = rows[2 * i + 1];
      rows.resize(rows.size() / 2);
    } else {
      turn_rows(rows);
      scope.push_back(child_);
    }
    parts_.factors.push_back({std::move(scope), std::move(rows), conditional && !observed_});
  }

  void add_table() {
    std::vector<Var> scope;
    std::vector<double> rows = leak_;
    for (const Input& input : inputs_) {
      scope.push_back(input.scope.front());
      rows = larger_of(rows, input.rows);
    }
    add_with_child(std::move(scope), std::move(rows), true);
  }

  void add_chain() {
    // Gates that share causes take them in one order, which keeps elimination narrow.
    std::sort(inputs_.begin(), inputs_.end(),
              [](const Input& a, const Input& b) { return a.scope < b.scope; });
    std::vector<double> identity(levels_ * levels_, log_zero);
    for (std::size_t level = 0; level < levels_; ++level) identity[level * levels_ + level] = 0;

    Var so_far = add_auxiliary(levels_);
    parts_.factors.push_back({{inputs_.front().scope.front(), so_far}, inputs_.front().rows, true});
    for (std::size_t i = 1; i + 1 < inputs_.size(); ++i) {
      const Var before = std::exchange(so_far, add_auxiliary(levels_));
      parts_.factors.push_back(
          {{before, inputs_[i].scope.front(), so_far}, larger_of(identity, inputs_[i].rows), true});
    }
    // The leak comes last, where it weighs a draw of a finding and is not itself drawn.
    add_with_child({so_far, inputs_.back().scope.front()},
                   larger_of(identity, larger_of(leak_, inputs_.back().rows)), true);
  }

  /// A cause's rows for each state of the selector. Causes before the selected one stay below the
  /// gate's level, and those after it do not pass it. When the gate is off, no cause is selected.
  [[nodiscard]] std::vector<double> selected_rows(std::size_t rank, std::size_t choices,
                                                  const std::vector<double>& rows) const {
    std::vector<double> up_to = rows;
    std::vector<double> below = rows;
    for (std::size_t at = 0; at < rows.size(); ++at) {
      if (at % levels_ == 0) continue;
      below[at] = up_to[at - 1];
      up_to[at] = log_sum(up_to[at - 1], rows[at]);
    }
    std::vector<double> all;
    for (std::size_t selected = 0; selected < choices; ++selected) {
      const std::vector<double>& part = selected == rank ? rows : selected < rank ? up_to : below;
      all.insert(all.end(), part.begin(), part.end());
    }
    return all;
  }

  [[nodiscard]] std::vector<Input> grouped_inputs() const {
    // The selector must pass over a cause that is present, which is easier when that one is weak.
    const auto weakness = [&](const Input& input) {
      double min = 0;
      for (std::size_t at = 0; at < input.rows.size(); at += levels_) {
        min = std::min(min, input.rows[at]);
      }
      return min;
    };
    std::vector<Input> sorted = inputs_;
    std::stable_sort(sorted.begin(), sorted.end(),
                     [&](const Input& a, const Input& b) { return weakness(a) > weakness(b); });
    std::vector<Input> groups;
    for (Input& input : sorted) {
      if (groups.empty() ||
          groups.back().rows.size() / levels_ * input.rows.size() > max_rows_in_a_group * levels_) {
        groups.push_back(std::move(input));
      } else {
        groups.back().scope.push_back(input.scope.front());
        groups.back().rows = larger_of(groups.back().rows, input.rows);
      }
    }
    return groups;
  }

  /// The selector's first state stands for the leak.
  void add_selector(const std::vector<Input>& groups, bool rests) {
    const std::size_t choices = groups.size() + 1;
    const Var selector = add_auxiliary(choices);
    const double first = rests ? share_at_rest : 1 / static_cast<double>(choices);
    const double other = (1 - first) / static_cast<double>(groups.size());
    std::vector<double> leak = selected_rows(0, choices, leak_);
    for (std::size_t i = 0; i < choices; ++i) leak[i * levels_] += std::log(i == 0 ? first : other);
    add_with_child({selector}, std::move(leak), false);
    for (std::size_t i = 0; i < groups.size(); ++i) {
      std::vector<Var> scope{selector};
      scope.insert(scope.end(), groups[i].scope.begin(), groups[i].scope.end());
      add_with_child(std::move(scope), selected_rows(i + 1, choices, groups[i].rows), false);
    }
    parts_.directed = false;
  }

  const Variable& variable_;
  Var child_;
  Var next_auxiliary_;
  std::size_t levels_;
  bool descending_;
  bool observed_ = false;
  std::vector<double> leak_;  ///< With the causes whose states are known.
  std::vector<Input> inputs_;
  GateParts parts_;
};

}  // namespace

GateParts split_gate(const Model& model, Var child, bool observed, const Domains& known,
                     GateForm form, Var first_auxiliary) {
  GateSplitter splitter(model, child, known, first_auxiliary);
  if (observed) splitter.observe(known.first(child));
  return std::move(splitter).split(form);
}

}  // namespace posteriori::detail
