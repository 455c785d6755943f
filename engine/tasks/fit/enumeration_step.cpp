#include <algorithm>
#include <cmath>

#include "kernels/log_sum.hpp"
#include "model/table_index.hpp"
#include "tasks/fit/e_step.hpp"
#include "tasks/fit/gaussian_gaps.hpp"

namespace posteriori::detail {
namespace {

constexpr double work_per_listed_value = 12;

/// How many ways there are to fill in the states that a row lacks.
double count_completions(const Model& model, const Question& question) {
  double ways = 1;
  for (const Var unknown : question.targets)
    ways *= std::max(static_cast<double>(model.variables()[unknown].states.size()), 1.0);
  return ways;
}

class EnumerationStep final : public ExactStep {
 public:
  EnumerationStep(const Model& model, const Dataset& data, const FormulaLikelihood& formulas,
                  std::optional<GaussianGaps> gaussian, const Context& context)
      : data_(data),
        formulas_(formulas),
        context_(context),
        gaussian_(std::move(gaussian)),
        listed_{model.variables().size()},
        gaps_(data.size()) {
    for (std::size_t row = 0; row < data.size(); ++row) list(model, row);
    log_agreements_ =
        FormulaLikelihood(model, context.executor(), true).each(listed_, parameter_values(model));
  }

  [[nodiscard]] EStepResult run(const Model& model) override {
    const std::vector<double> parameters = parameter_values(model);
    if (gaussian_) centre_gaps(parameters);
    std::vector<double> logs = formulas_.each(listed_, parameters);
    return expect_in_parts(
        model, data_, chunk_lanes, context_,
        [&](std::size_t first, std::size_t end, EStepResult& share, std::size_t) {
          context_.require_time("the fit");
          for (; first < end; ++first) fill_row(model, first, logs, share);
        });
  }

  [[nodiscard]] double work() const override {
    return work_per_listed_value * static_cast<double>(listed_.weights.size() * listed_.width);
  }

 private:
  void list(const Model& model, std::size_t row) {
    const Question question = data_.question(row);
    std::vector<double> values = data_.values(row);
    for (const std::size_t variable : model.topological_order()) {
      if (model.variables()[variable].is_numeric() &&
          std::ranges::binary_search(question.targets, variable))
        gaps_[row].push_back(variable);
    }
    const auto ways = static_cast<std::size_t>(count_completions(model, question));
    for (std::size_t way = 0; way < ways; ++way) {
      std::size_t rest = way;
      for (const Var unknown : question.targets) {
        const std::size_t states =
            std::max<std::size_t>(model.variables()[unknown].states.size(), 1);
        values[unknown] = static_cast<double>(rest % states);
        rest /= states;
      }
      listed_.add(values, 1, row);
    }
    starts_.push_back(listed_.weights.size());
  }

  /// Puts each number that is lacking at its posterior mean.
  void centre_gaps(std::span<const double> parameters) {
    const auto set_gaps = [&](const auto& value) {
      for (std::size_t way = 0; way < listed_.weights.size(); ++way) {
        const std::vector<Var>& own = gaps_[listed_.sources[way]];
        for (std::size_t i = 0; i < own.size(); ++i)
          listed_.values[way / chunk_lanes * listed_.width + own[i]][way % chunk_lanes] =
              value(way, i);
      }
    };
    set_gaps([](std::size_t, std::size_t) { return 0.0; });
    posteriors_ = gaussian_.value().posteriors(listed_, gaps_, parameters);
    set_gaps([&](std::size_t way, std::size_t i) { return posteriors_[way].mean[i]; });
  }

  void fill_row(const Model& model, std::size_t row, std::span<double> logs,
                EStepResult& share) const {
    std::vector<double> values(listed_.width);
    for (std::size_t way = starts_[row]; way < starts_[row + 1]; ++way) {
      listed_.read(way, values);
      logs[way] += log_agreements_[way] + (gaussian_ ? posteriors_[way].log_volume : 0);
      if (!std::isfinite(logs[way])) logs[way] = log_zero;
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
      if (weight > 0) add_way(way, values, weight, share.expected);
    }
  }

  void add_way(std::size_t way, std::span<double> values, double weight,
               ExpectedCounts& expected) const {
    const std::size_t row = listed_.sources[way];
    if (gaps_[row].empty()) return expected.add(values, weight, row);
    const GaussianGaps::Posterior& posterior = posteriors_[way];
    for (const std::vector<double>& offset : posterior.offsets) {
      for (const double sign : {-1, 1}) {
        for (std::size_t i = 0; i < offset.size(); ++i)
          values[gaps_[row][i]] = posterior.mean[i] + sign * offset[i];
        expected.add(values, weight / static_cast<double>(2 * posterior.offsets.size()), row);
      }
    }
  }

  const Dataset& data_;
  const FormulaLikelihood& formulas_;
  const Context& context_;
  std::optional<GaussianGaps> gaussian_;
  WeightedRows listed_;
  std::vector<std::size_t> starts_{0};  ///< Of each row's completions.
  std::vector<std::vector<Var>> gaps_;  ///< The numbers that each row lacks.
  std::vector<double> log_agreements_;  ///< Of each completion with the row's computed columns.
  std::vector<GaussianGaps::Posterior> posteriors_;
};

}  // namespace

std::unique_ptr<ExactStep> enumeration_step(const Model& model, const Dataset& data,
                                            const FormulaLikelihood& formulas,
                                            const Context& context) {
  // The list is held three times over: as it is, as the parts' shares, and merged.
  const auto bytes_each = static_cast<double>(3 * sizeof(double) * (model.variables().size() + 2));
  constexpr double usual_clique = 8;
  double bytes = 0;
  std::vector<bool> may_lack(model.variables().size());
  for (std::size_t row = 0; row < data.size(); ++row) {
    const Question question = data.question(row);
    double numbers = 0;
    for (const Var unknown : question.targets) {
      may_lack[unknown] = model.variables()[unknown].is_numeric();
      numbers += may_lack[unknown] ? 1 : 0;
    }
    const auto is_computed = [&](const auto& given) {
      return ModelData::of(model).is_deterministic(given.variable);
    };
    if (numbers > 0 && std::ranges::any_of(question.evidence, is_computed)) return nullptr;
    bytes +=
        bytes_each * count_completions(model, question) * (1 + 2 * std::min(numbers, usual_clique));
    if (bytes > static_cast<double>(context.budget.memory)) return nullptr;
  }
  std::optional<GaussianGaps> gaussian;
  if (std::ranges::count(may_lack, true) > 0) {
    gaussian = GaussianGaps::of(model, may_lack);
    if (!gaussian) return nullptr;
  }
  return std::make_unique<EnumerationStep>(model, data, formulas, std::move(gaussian), context);
}

}  // namespace posteriori::detail
