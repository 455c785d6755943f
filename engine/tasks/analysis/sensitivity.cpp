// A posterior is a ratio of two functions that are linear in any one entry (Castillo, Gutierrez and
// Hadi, 1997), so its slope and that of the evidence give the whole curve.
#include "posteriori/sensitivity.hpp"

#include <algorithm>
#include <cmath>

#include "inference/gradient/gradient.hpp"
#include "inference/select/registry.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"
#include "support/summary.hpp"
#include "tasks/analysis/clash.hpp"
#include "tasks/analysis/policy.hpp"
#include "tasks/analysis/policy_sensitivity.hpp"

namespace posteriori {
namespace detail {
namespace {

Formula is_in_state(const Model& model, const Variable& variable, std::size_t state) {
  TreeBuilder tree;
  const std::size_t test =
      tree.call("==", {tree.name(variable.name), tree.state(variable.states[state])});
  return ModelData::of(model).bind(tree.finish(test, "in the target"));
}

/// The target's posterior as one entry moves by some step.
struct PosteriorCurve {
  std::vector<double> p{};
  std::vector<double> slopes{};
  double slope_of_evidence = 0;  ///< Of its logarithm.

  [[nodiscard]] bool is_possible(double step) const { return 1 + slope_of_evidence * step > 1e-12; }
  [[nodiscard]] double at(std::size_t state, double step) const {
    const double shift =
        is_possible(step) ? slopes[state] * step / (1 + slope_of_evidence * step) : 0;
    return std::clamp(p[state] + shift, 0.0, 1.0);
  }

  [[nodiscard]] std::optional<double> flip(double entry) const {
    const std::size_t best = std::ranges::max_element(p) - p.begin();
    std::optional<double> nearest;
    for (std::size_t state = 0; state < p.size(); ++state) {
      const double lead = p[best] - p[state];
      const double step = -lead / (lead * slope_of_evidence + slopes[best] - slopes[state]);
      if (entry + step >= 0 && entry + step <= 1 && is_possible(step) &&
          std::abs(step) < std::abs(nearest.value_or(HUGE_VAL) - entry))
        nearest = entry + step;
    }
    return nearest;
  }
};

class PosteriorSensitivity {
 public:
  PosteriorSensitivity(const Model& model, const Query& query, const Context& context)
      : model_(model), context_(context), problem_{model, resolve(model, query), {}} {
    const std::size_t target = problem_.question.targets.front();
    target_ = &model.variables()[target];
    const std::optional<std::size_t> state = positive_state(model, target, query.positive);
    if (query.targets.size() != 1 || problem_.question.targets.size() != 1 || !state)
      throw InputError("'sensitivity' needs one target with its state, as in Rain=yes");
    state_ = *state;
    roles_ = assign_roles(model, problem_.question);
    problem_.question.targets.clear();
  }

  /// `diagram` is the model before its decisions followed a policy.
  SensitivityAnswer run(const Model& diagram, double spread) && {
    SensitivityAnswer answer{{}, Finding(target_->name, target_->states[state_]), 0, spread};
    for (std::size_t i = 0; i < roles_.size(); ++i) {
      const Variable& own = diagram.variables()[i];
      if (brings_table(roles_[i]) && own.kind == VariableKind::chance && !own.table.empty())
        problem_.subjects.push_back({true, i});
    }
    if (problem_.subjects.empty()) throw InputError("the answer rests on no table");
    differentiate(answer);
    answer.value = by_state_[state_].value.value;
    for (std::size_t i = 0; i < problem_.subjects.size(); ++i) {
      const std::size_t variable = problem_.subjects[i].index;
      for (std::size_t entry = 0; entry < model_.variables()[variable].table.size(); ++entry) {
        const PosteriorCurve curve = curve_of(i, entry);
        if (std::ranges::all_of(curve.slopes, [](double x) { return std::abs(x) < 1e-14; }))
          continue;
        const double value = model_.variables()[variable].table[entry];
        const double down = curve.at(state_, -std::min(spread, 1.0) * value);
        const double up = curve.at(state_, std::min(spread * value, 1 - value));
        answer.entries.push_back({describe_entry(model_.variables(), variable, entry), value,
                                  curve.slopes[state_], std::min(down, up), std::max(down, up),
                                  evidence_ ? curve.flip(value) : std::nullopt});
      }
    }
    return answer;
  }

 private:
  void differentiate(Summary& summary) {
    const Method& method = find_method(context_.options(), model_, Task::gradient);
    for (std::size_t state = 0; state < target_->states.size(); ++state) {
      problem_.question.expectations = {is_in_state(model_, *target_, state)};
      const auto left = static_cast<double>(target_->states.size() - state);
      by_state_.push_back(method.gradient(problem_, with_share_of_time(context_, 1 / left)));
      merge_summary(summary, by_state_.back().summary);
    }
    problem_.is_of_evidence = true;
    if (summary.status == Status::exact) evidence_ = try_exact_gradient(problem_, context_);
    if (evidence_) return;
    summary.status = std::max(summary.status, Status::approximate);
    summary.warnings.push_back({"sampled-slopes",
                                "the slopes were sampled, so each range follows "
                                "a straight line, and no flips are given"});
  }

  [[nodiscard]] PosteriorCurve curve_of(std::size_t subject, std::size_t entry) const {
    PosteriorCurve curve;
    for (const Derivatives& own : by_state_) {
      curve.p.push_back(own.value.value);
      curve.slopes.push_back(own.derivatives[subject][entry].value);
    }
    if (evidence_) curve.slope_of_evidence = evidence_->derivatives[subject][entry].value;
    return curve;
  }

  const Model& model_;
  const Context& context_;
  GradientProblem problem_;
  const Variable* target_ = nullptr;
  std::size_t state_ = 0;
  std::vector<Role> roles_;
  std::vector<Derivatives> by_state_;
  std::optional<Derivatives> evidence_;
};

SensitivityAnswer sensitivity_in(const Context& context, const Model& model, const Query& query,
                                 double spread) {
  if (query.targets.empty()) return policy_sensitivity(model, query, spread, context);
  const PolicyNetwork network(model, query, context);
  SensitivityAnswer answer = PosteriorSensitivity(network.model, query, context).run(model, spread);
  network.add_warnings(answer);
  return answer;
}

}  // namespace
}  // namespace detail

SensitivityAnswer sensitivity(const Model& model, const Query& query,
                              const SensitivityOptions& moving, const Options& options) {
  const detail::Context context(options);
  if (!(moving.spread > 0 && std::isfinite(moving.spread)))
    throw InputError("`spread` must be a positive number");
  if (query.joint || !query.expect.empty() || model.is_field())
    throw InputError("'sensitivity' needs a network, and gives no joint table or expectation");
  SensitivityAnswer answer = detail::naming_clash(model, query, context, [&] {
    return detail::sensitivity_in(context, model, query, moving.spread);
  });
  std::ranges::stable_sort(answer.entries, std::greater(), [](const EntrySensitivity& own) {
    return std::pair(own.high - own.low, std::abs(own.slope));
  });
  std::vector<std::string> others;
  for (std::size_t i = 0; i < model.variables().size(); ++i) {
    if (model.variables()[i].noisy_max || detail::ModelData::of(model).definition(i) != nullptr)
      others.push_back(model.variables()[i].name);
  }
  if (!others.empty())
    answer.warnings.push_back({"tables-only", "only tables were moved, and these have none: " +
                                                  detail::join_names(others)});
  detail::complete_summary(answer, context);
  return answer;
}

}  // namespace posteriori
