#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "compile/question.hpp"
#include "inference/solver.hpp"
#include "model/model_data.hpp"
#include "model/trails.hpp"
#include "posteriori/analysis.hpp"
#include "tasks/analysis/clash.hpp"
#include "tasks/analysis/number_information.hpp"
#include "tasks/analysis/query_series.hpp"
#include "tasks/analysis/retraction.hpp"

// The impact of each finding is as in Suermondt (1992), and the conflict as in Jensen, Chamberlain,
// Nordahl and Jensen (1990).

namespace posteriori {
namespace detail {
namespace {

using LogProbability = std::optional<Estimate>;

/// For fewer findings, two queries for each are as quick as one tree for all.
constexpr std::size_t findings_worth_a_tree = 16;
/// Checking a trail takes a few queries, so only those of the strongest findings are checked.
constexpr std::size_t max_checked_trails = 32;
constexpr int max_detours = 8;

bool is_certain(const Marginal& marginal) {
  return std::ranges::count_if(marginal.p, [](const Estimate& p) { return p.value > 0; }) == 1;
}

/// The probabilities of the target's states, or its mean and its standard deviation.
std::vector<Estimate> estimates_of(const Answer& answer) {
  const Marginal& target = answer.marginals.front();
  return target.numeric ? std::vector{target.numeric->mean, target.numeric->sd_estimate} : target.p;
}

LogProbability log_ratio(const LogProbability& a, const LogProbability& b) {
  if (!a || !b) return std::nullopt;
  return with_error(a->value - b->value, std::hypot(a->se, b->se));
}

LogProbability in_bits(const LogProbability& nats) {
  if (!nats) return std::nullopt;
  return with_error(nats->value / std::numbers::ln2, nats->se / std::numbers::ln2);
}

class Explainer {
 public:
  Explainer(const Model& model, const Query& query, const Context& context)
      : model_(model),
        query_(query),
        question_(naming_clash(model, query, context, [&] { return resolve_names(model, query); })),
        all_(observations_of(model, query)),
        queries_(model, question_, context, 2 * all_.size() + 2),
        context_(context),
        trails_(model) {
    if (query.targets.size() != 1 || question_.targets.size() != 1 || query.joint ||
        !query.expect.empty())
      throw InputError("'why' explains one target; name it");
    positive_ = positive_state(model, question_.targets.front(), query.positive);
  }

  WhyAnswer run() && {
    const Answer whole = ask(all_);
    const Answer prior = ask({});
    // The tree takes findings back by variable, and an event may become a variable's likelihood.
    if (all_.size() >= findings_worth_a_tree && whole.status == Status::exact &&
        !target().is_numeric() && query_.given.empty())
      retractions_ = retract_each(model_, question_, context_);
    const Trails::Toward trails = find_trails();
    std::vector<std::pair<FindingEffect, std::size_t>> effects;
    LogProbability conflict = log_ratio(prior.log_evidence, whole.log_evidence);
    if (conflict) conflict->se = whole.log_evidence->se;
    const bool is_whole = while_there_is_time([&] {
      for (std::size_t i = 0; i < all_.size(); ++i) {
        std::optional<Estimate> chance;
        const Retraction retraction = retract(i, whole, chance);
        const LogProbability own = log_ratio(retraction.log_alone, prior.log_evidence);
        conflict =
            own && conflict
                ? LogProbability(with_error(conflict->value + own->value,
                                            std::hypot(conflict->se, retraction.log_alone->se)))
                : std::nullopt;
        effects.emplace_back(effect_of(i, whole, retraction, own, trails), i);
        if (chance) effects.back().first.probability = chance;
      }
    });
    // The prior's error enters once for each finding but one.
    if (conflict)
      conflict->se =
          std::hypot(conflict->se, (static_cast<double>(all_.size()) - 1) * prior.log_evidence->se);
    std::ranges::stable_sort(effects, std::greater(), [](const auto& each) {
      return std::pair(each.first.bits.value, !each.first.path.empty());
    });
    while_there_is_time([&] {
      for (std::size_t i = 0;
           i < std::min(effects.size(), max_checked_trails) && whole.status == Status::exact; ++i)
        check_trail(effects[i].second, effects[i].first);
    });
    WhyAnswer answer{queries_.summary(), target().name, target().states, estimates_of(prior),
                     estimates_of(whole)};
    answer.positive = positive_;
    for (const Answer* one : {&prior, &whole}) note_approximation(one->marginals[0], answer);
    for (auto& [effect, index] : effects) answer.findings.push_back(std::move(effect));
    if (is_whole) {
      answer.conflict = in_bits(conflict);
      return answer;
    }
    answer.stopped = context_.must_stop().value_or(Stopped::time);
    mark_unreliable(
        answer, "cut-short",
        fmt::format("only {} of the {} findings were weighed", effects.size(), all_.size()),
        "raise `time`");
    return answer;
  }

 private:
  /// Returns whether the work was finished.
  template <class Work>
  bool while_there_is_time(const Work& work) {
    try {
      work();
      return true;
    } catch (const Error&) {
      if (!context_.must_stop()) throw;
      return false;
    }
  }

  [[nodiscard]] const Variable& target() const {
    return model_.variables()[question_.targets.front()];
  }

  Answer ask(std::span<const Observation> observations, std::span<const std::string> also = {}) {
    Query query = with_only(query_, observations);
    query.targets = {target().name};
    query.targets.insert(query.targets.end(), also.begin(), also.end());
    return queries_.ask(query);
  }

  [[nodiscard]] std::vector<Observation> all_but(std::size_t index) const {
    std::vector<Observation> others = all_;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(index));
    return others;
  }

  [[nodiscard]] bool is_density(const Observation& observation) const {
    return !observation.findings.evidence.empty() &&
           model_.variables()[model_.index(observation.name)].is_numeric();
  }

  /// A Markov chain gives no probability of the evidence, but it gives the `chance` of one state.
  Retraction retract(std::size_t index, const Answer& whole, std::optional<Estimate>& chance) {
    const Observation& observation = all_[index];
    if (!retractions_.empty()) return retractions_.at(model_.index(observation.name));
    const std::vector<Finding>& evidence = observation.findings.evidence;
    const bool reads_state = !whole.log_evidence && !evidence.empty() && !is_density(observation);
    const LogProbability alone = ask({&observation, 1}).log_evidence;
    const Answer without = ask(all_but(index), {&observation.name, reads_state ? 1U : 0U});
    if (reads_state)
      chance = without.estimate(observation.name,
                                model_.finding(observation.name, evidence[0].value).value);
    return {estimates_of(without), without.log_evidence, alone, without.marginals[0].numeric};
  }

  [[nodiscard]] FindingEffect effect_of(std::size_t index, const Answer& whole,
                                        const Retraction& retraction, const LogProbability& own,
                                        const Trails::Toward& trails) const {
    const Observation& observation = all_[index];
    const Query& findings = observation.findings;
    FindingEffect effect{observation.name, observation.text, estimates_of(whole)};
    effect.is_density = is_density(observation);
    const Estimate bits = retraction.number
                              ? divergence(whole.distribution(target().name), *retraction.number)
                              : divergence(whole.marginals[0].p, retraction.target);
    if (const auto start = starts_[index]) {
      effect.path = names_on(trails.from(*start));
      if (effect.path.empty() && bits.low > 0) effect.path = trail_by_policy(observation);
    }
    if (!effect.path.empty()) {
      effect.without = retraction.target;
      effect.bits = bits;
    }
    const LogProbability given = log_ratio(whole.log_evidence, retraction.log_others);
    effect.conflict = in_bits(log_ratio(own, given));
    if (!given) return effect;
    // The scale of a likelihood means nothing.
    const double shift = findings.likelihood.empty()
                             ? 0
                             : std::log(std::ranges::max(findings.likelihood[0].weights));
    const double p = std::exp(given->value - shift);
    effect.probability = {p, p * given->se, std::exp(given->low - shift),
                          std::exp(given->high - shift)};
    return effect;
  }

  [[nodiscard]] std::vector<std::string> names_on(std::span<const std::size_t> trail) const {
    std::vector<std::string> names;
    for (const std::size_t variable : trail) names.push_back(model_.variables()[variable].name);
    return names;
  }

  /// Returns where the observation's own trails start, if it has any.
  std::optional<std::size_t> add_to_trails(const Observation& observation) {
    const Query& findings = observation.findings;
    if (!findings.given.empty()) {
      const Formula event = ModelData::of(model_).bind(findings.given.front(), "in an event", true);
      return trails_.add_observed_child(event.variables());
    }
    const std::size_t variable = model_.index(observation.name);
    if (trails_.is_observed(variable)) return std::nullopt;
    if (findings.evidence.empty()) return trails_.add_observed_child({variable});
    trails_.observe(variable);
    return variable;
  }

  Trails::Toward find_trails() {
    for (const Question::Setting& setting : question_.interventions)
      trails_.intervene(setting.variable);
    for (const Observation& observation : all_) starts_.push_back(add_to_trails(observation));
    return trails_.toward(question_.targets.front());
  }

  /// Every finding is known when a decision is made, so it can also act by changing the policy.
  [[nodiscard]] std::vector<std::string> trail_by_policy(const Observation& observation) const {
    for (const Var decision : open_decisions(model_, question_)) {
      Trails below = trails_;
      below.intervene(decision);
      std::vector<std::size_t> trail = below.toward(question_.targets.front()).from(decision);
      if (trail.empty()) continue;
      if (const auto own = model_.find(observation.name)) trail.insert(trail.begin(), *own);
      return names_on(trail);
    }
    return {};
  }

  /// The graph allows a trail that the numbers may not. This looks for one on which the other
  /// findings fix no variable, and this finding moves each.
  void check_trail(std::size_t index, FindingEffect& effect) {
    if (effect.bits.low == 0 || effect.path.size() < 3) return;
    Trails trails = trails_;
    for (int detour = 0; detour < max_detours; ++detour) {
      const std::vector<std::size_t> trail =
          trails.toward(question_.targets.front()).from(starts_[index].value());
      if (trail.empty()) return;
      std::vector<std::size_t> inner(trail.begin() + 1, trail.end());
      std::erase_if(inner, [&](std::size_t variable) {
        return variable == trail.back() || trails.is_observed(variable) ||
               model_.variables()[variable].is_numeric();
      });
      const Answer without = ask(all_but(index), names_on(inner));
      const Answer with = ask(all_, names_on(inner));
      std::optional<std::size_t> unmoved;
      bool has_fixed = false;
      for (std::size_t i = 0; i < inner.size(); ++i) {
        if (is_certain(without.marginals[1 + i])) {
          trails.observe(inner[i]);
          has_fixed = true;
        } else if (divergence(with.marginals[1 + i].p, without.marginals[1 + i].p).low == 0) {
          unmoved = inner[i];
        }
      }
      if (has_fixed) continue;
      // A parity passes through a variable without moving it, so such a trail is kept in reserve.
      if (!unmoved || !trails.has_blocks()) effect.path = names_on(trail);
      if (!unmoved) return;
      trails.block(*unmoved);
    }
  }

  const Model& model_;
  const Query& query_;
  Question question_;
  std::vector<Observation> all_;
  QuerySeries queries_;
  const Context& context_;
  std::map<Var, Retraction> retractions_;
  Trails trails_;
  std::optional<std::size_t> positive_;
  std::vector<std::optional<std::size_t>> starts_;  ///< Of each observation's trails.
};

}  // namespace
}  // namespace detail

WhyAnswer why(const Model& model, const Query& query, const Options& options) {
  detail::ModelData::of(model).require_no_data("'why'");
  const detail::Context context(options);
  return detail::Explainer(model, query, context).run();
}

}  // namespace posteriori
