#include <cmath>

#include "kernels/log_sum.hpp"
#include "model/table_index.hpp"
#include "tasks/fit/e_step.hpp"

namespace posteriori::detail {
namespace {

constexpr double work_per_listed_value = 12;

/// How many ways there are to complete a row. Infinite if it lacks a number.
double count_completions(const Model& model, const Question& question) {
  double ways = 1;
  for (const Var unknown : question.targets) {
    const Variable& variable = model.variables()[unknown];
    ways *= variable.is_numeric() ? HUGE_VAL : static_cast<double>(variable.states.size());
  }
  return ways;
}

class EnumerationStep final : public ExactStep {
 public:
  EnumerationStep(const Model& model, const Dataset& data, const FormulaLikelihood& formulas,
                  const Context& context)
      : data_(data), formulas_(formulas), context_(context), listed_{model.variables().size()} {
    for (std::size_t row = 0; row < data.size(); ++row) {
      const Question question = data.question(row);
      std::vector<double> values = data.values(row);
      const auto ways = static_cast<std::size_t>(count_completions(model, question));
      for (std::size_t way = 0; way < ways; ++way) {
        std::size_t rest = way;
        for (const Var unknown : question.targets) {
          values[unknown] = static_cast<double>(rest % model.variables()[unknown].states.size());
          rest /= model.variables()[unknown].states.size();
        }
        listed_.add(values, 1, row);
      }
      starts_.push_back(listed_.weights.size());
    }
  }

  [[nodiscard]] EStepResult run(const Model& model) override {
    std::vector<double> logs = formulas_.each(listed_, parameter_values(model));
    return expect_in_parts(
        model, data_, chunk_lanes, context_,
        [&](std::size_t first, std::size_t end, EStepResult& share, std::size_t) {
          for (; first < end; ++first) fill_row(model, first, logs, share);
        });
  }

  [[nodiscard]] double work() const override {
    return work_per_listed_value * static_cast<double>(listed_.weights.size() * listed_.width);
  }

 private:
  void fill_row(const Model& model, std::size_t row, std::span<double> logs,
                EStepResult& share) const {
    std::vector<double> values(listed_.width);
    for (std::size_t way = starts_[row]; way < starts_[row + 1]; ++way) {
      listed_.read(way, values);
      for (std::size_t i = 0; i < values.size(); ++i) {
        const std::vector<double>& table = model.variables()[i].table;
        if (table.empty() || std::isnan(values[i])) continue;
        logs[way] += std::log(table[table_entry(model.variables(), i, values)]);
      }
    }
    const double total = log_sum(logs.subspan(starts_[row], starts_[row + 1] - starts_[row]));
    if (total == log_zero) {
      if (!share.impossible_row) share.impossible_row = row;
      return;
    }
    share.log_likelihood.value += data_.count(row) * total;
    for (std::size_t way = starts_[row]; way < starts_[row + 1]; ++way) {
      const double weight = data_.count(row) * std::exp(logs[way] - total);
      listed_.read(way, values);
      if (weight > 0) share.expected.add(values, weight, row);
    }
  }

  const Dataset& data_;
  const FormulaLikelihood& formulas_;
  const Context& context_;
  WeightedRows listed_;
  std::vector<std::size_t> starts_{0};  ///< Of each row's completions.
};

}  // namespace

std::unique_ptr<ExactStep> enumeration_step(const Model& model, const Dataset& data,
                                            const FormulaLikelihood& formulas,
                                            const Context& context) {
  // The list is held three times over: as it is, as the parts' shares, and merged.
  const auto bytes_each = static_cast<double>(3 * sizeof(double) * (model.variables().size() + 2));
  double bytes = 0;
  for (std::size_t row = 0; row < data.size(); ++row) {
    bytes += bytes_each * count_completions(model, data.question(row));
    if (bytes > static_cast<double>(context.budget.memory)) return nullptr;
  }
  return std::make_unique<EnumerationStep>(model, data, formulas, context);
}

}  // namespace posteriori::detail
