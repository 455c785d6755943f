#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "compile/question.hpp"
#include "model/model_data.hpp"
#include "model/trails.hpp"
#include "posteriori/analysis.hpp"
#include "support/names.hpp"
#include "tasks/analysis/clash.hpp"
#include "tasks/analysis/query_series.hpp"

// The impact of each finding is as in Suermondt (1992), and the conflict as in Jensen, Chamberlain,
// Nordahl and Jensen (1990).

namespace posteriori {
namespace detail {
namespace {

using LogProbability = std::optional<Estimate>;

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
        queries_(model, question_, context, 2 * all_.size() + 2) {
    if (query.targets.size() != 1 || question_.targets.size() != 1 || query.joint ||
        !query.expect.empty())
      throw InputError("'why' explains one target; name it");
    if (target().is_numeric())
      throw InputError(fmt::format("'why' needs a target that has states, but {} is numeric",
                                   quote(target().name)));
  }

  WhyAnswer run() && {
    const Answer whole = ask(all_);
    const Answer prior = ask({});
    std::vector<FindingEffect> effects;
    LogProbability conflict = log_ratio(prior.log_evidence, whole.log_evidence);
    if (conflict) conflict->se = whole.log_evidence->se;
    for (std::size_t i = 0; i < all_.size(); ++i) {
      const LogProbability alone = ask({&all_[i], 1}).log_evidence;
      const LogProbability own = log_ratio(alone, prior.log_evidence);
      conflict = own && conflict ? LogProbability(with_error(conflict->value + own->value,
                                                             std::hypot(conflict->se, alone->se)))
                                 : std::nullopt;
      effects.push_back(effect_of(i, whole, own));
    }
    // The prior's error enters once for each finding but one.
    if (conflict)
      conflict->se =
          std::hypot(conflict->se, (static_cast<double>(all_.size()) - 1) * prior.log_evidence->se);
    std::ranges::stable_sort(effects, std::greater(), [](const FindingEffect& each) {
      return std::pair(each.bits.value, !each.path.empty());
    });
    return {queries_.summary(),   target().name,      target().states,  prior.marginals[0].p,
            whole.marginals[0].p, std::move(effects), in_bits(conflict)};
  }

 private:
  [[nodiscard]] const Variable& target() const {
    return model_.variables()[question_.targets.front()];
  }

  Answer ask(std::span<const Observation> observations, const std::string* also = nullptr) {
    Query query = with_only(query_, observations);
    query.targets = {target().name};
    if (also != nullptr) query.targets.push_back(*also);
    return queries_.ask(query);
  }

  FindingEffect effect_of(std::size_t index, const Answer& whole, const LogProbability& own) {
    const Observation& observation = all_[index];
    const Query& findings = observation.findings;
    std::vector<Observation> others = all_;
    others.erase(others.begin() + index);
    // A Markov chain gives no probability of the evidence, but it gives that of one state.
    const bool is_density = !findings.evidence.empty() &&
                            model_.variables()[model_.index(observation.name)].is_numeric();
    const bool reads_state = !whole.log_evidence && !findings.evidence.empty() && !is_density;
    const Answer without = ask(others, reads_state ? &observation.name : nullptr);
    FindingEffect effect{observation.name, observation.text, whole.marginals[0].p};
    effect.is_density = is_density;
    const Estimate bits = divergence(whole.marginals[0].p, without.marginals[0].p);
    for (const std::size_t variable : trail_from(observation, others, bits.low > 1e-12))
      effect.path.push_back(model_.variables()[variable].name);
    if (!effect.path.empty()) {
      effect.without = without.marginals[0].p;
      effect.bits = bits;
    }
    const LogProbability given = log_ratio(whole.log_evidence, without.log_evidence);
    effect.conflict = in_bits(log_ratio(own, given));
    if (reads_state)
      effect.probability = without.estimate(
          observation.name, model_.finding(observation.name, findings.evidence[0].value).value);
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

  /// Returns where the observation's own trails start.
  std::size_t add_to(Trails& trails, const Observation& observation) const {
    const Question own = resolve_names(model_, observation.findings);
    if (!own.evidence.empty()) {
      trails.observe(own.evidence.front().variable);
      return own.evidence.front().variable;
    }
    std::vector<std::size_t> parents;
    for (const auto& likelihood : own.likelihoods) parents.push_back(likelihood.variable);
    for (const auto& event : own.events)
      std::ranges::copy(event.formula.variables(), std::back_inserter(parents));
    return trails.add_observed_child(std::move(parents));
  }

  [[nodiscard]] std::vector<std::size_t> trail_from(const Observation& observation,
                                                    std::span<const Observation> others,
                                                    bool has_effect) const {
    Trails trails(model_);
    for (const Question::Setting& setting : question_.interventions) {
      if (model_.variables()[setting.variable].name == observation.name) return {};
      trails.intervene(setting.variable);
    }
    for (const Observation& other : others) add_to(trails, other);
    const std::size_t start = add_to(trails, observation);
    std::vector<std::size_t> trail = trails.between(start, question_.targets.front());
    // Every finding is known when a decision is made, so it can also act by changing the policy.
    for (const Var decision : open_decisions(model_, question_)) {
      if (!trail.empty() || !has_effect) break;
      Trails below = trails;
      below.intervene(decision);
      trail = below.between(decision, question_.targets.front());
      if (const auto own = model_.find(observation.name); own && !trail.empty())
        trail.insert(trail.begin(), *own);
    }
    return trail;
  }

  const Model& model_;
  const Query& query_;
  Question question_;
  std::vector<Observation> all_;
  QuerySeries queries_;
};

}  // namespace
}  // namespace detail

WhyAnswer why(const Model& model, const Query& query, const Options& options) {
  detail::ModelData::of(model).require_no_data("'why'");
  const detail::Context context(options);
  return detail::Explainer(model, query, context).run();
}

}  // namespace posteriori
