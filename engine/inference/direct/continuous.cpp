// The direct samplers, for questions with numeric unknowns. They differ only in where each value
// comes from, and in what a draw then weighs.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/diagnostics/cross_entropy.hpp"
#include "inference/direct/continuous_sampler.hpp"
#include "inference/direct/probe.hpp"
#include "inference/direct/weights.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

using Proposals = std::map<std::size_t, Formula>;

constexpr std::string_view use_a_chain = "try `method=hmc` or `method=gibbs`";
constexpr std::string_view widen_the_proposal =
    "try a `proposal` that is wider or nearer the target";

/// Draws the observed variables too, and keeps the draws that agree.
std::unique_ptr<Solver> logic_sampler(const ContinuousProblem& problem, std::string_view method,
                                      bool abandons) {
  SymbolicModel symbolic(problem, {.draws_findings = true});
  DrawDesign design{.method = method,
                    .advice = "try `method=likelihood-weighting`",
                    .kept = symbolic.graph.constant(1)};
  const auto require = [&](Term agrees) {
    design.kept = both(design.kept, agrees);
    if (abandons) design.kept = apply(Op::abandon, design.kept);
  };
  symbolic.visit_relevant(
      SymbolicModel::draw_own, [&](const SymbolicDistribution& distribution, Term value) {
        if (distribution.deterministic) return require(exp_of(symbolic.findings.back()));
        if (distribution.domain == Domain::continuous) {
          throw MethodError(
              fmt::format("the method '{}' cannot serve continuous evidence, which no draw "
                          "ever equals; likelihood-weighting, hmc and gibbs can",
                          method));
        }
        require(equals(distribution.draw(SymbolicDistribution::Spread::own), value));
      });
  for (const Term event : symbolic.events) require(event);
  auto finding = symbolic.findings.end() - std::ssize(problem.question.likelihoods);
  for (const Question::Weighting& likelihood : problem.question.likelihoods) {
    const double max =
        std::log(*std::max_element(likelihood.weights.begin(), likelihood.weights.end()));
    design.log_constant += max;
    require(below(symbolic.graph.draw(Op::uniform), exp_of(*finding++ - max)));
  }
  symbolic.visit_barren();
  return make_direct_sampler(symbolic, design);
}

/// Visits every variable, and returns the log weight. `propose` gives an empty distribution where a
/// variable is to be drawn from its own.
Term weigh_proposals(
    SymbolicModel& symbolic,
    const std::function<SymbolicDistribution(std::size_t, const SymbolicDistribution&)>& propose) {
  std::vector<Term> terms;
  const auto choose = [&](SymbolicModel&, std::size_t variable, const SymbolicDistribution& own) {
    const SymbolicDistribution proposed = propose(variable, own);
    if (!proposed.draw) return SymbolicModel::draw_own(symbolic, variable, own);
    const Term value = symbolic.draw(variable, proposed);
    terms.push_back(own.log_density(value) - proposed.log_kernel(value));
    return value;
  };
  symbolic.visit_relevant(choose);
  symbolic.visit_barren(choose);
  terms.insert(terms.end(), symbolic.findings.begin(), symbolic.findings.end());
  return symbolic.graph.sum(terms);
}

Term weigh_proposals(SymbolicModel& symbolic, const Proposals& proposals) {
  return weigh_proposals(symbolic, [&](std::size_t variable, const SymbolicDistribution& own) {
    const auto found = proposals.find(variable);
    return found == proposals.end() ? SymbolicDistribution()
                                    : symbolic.proposed_distribution(found->second, variable, own);
  });
}

/// Neither the effective sample size nor the tail index sees a mode that was never drawn.
std::unique_ptr<Solver> weighted_sampler(const ContinuousProblem& problem,
                                         const Proposals& proposals, DrawDesign design,
                                         const SymbolicModel::SymbolicOptions& options = {}) {
  SymbolicModel symbolic(problem, options);
  const Term plain = design.log_weight = weigh_proposals(symbolic, proposals);
  design.strays = !proposals.empty();
  if (const Term for_tails = symbolic.tail_weight(); !for_tails.is(0)) {
    design.tail_weight = for_tails;
    design.log_weight = plain + design.tail_weight;
  }
  if (plain.constant()) return make_direct_sampler(symbolic, design);
  design.conclude = [&problem, proposals, advice = design.advice](Posterior& posterior,
                                                                  const Context& context) {
    Summary& summary = posterior.summary;
    if (summary.status != Status::estimated) return;
    const double unreachable =
        posterior.log_evidence->value + std::log(10 * static_cast<double>(summary.samples));
    const Probe probe = probe_weights(problem, proposals, context);
    if (probe.warning) summary.warnings.push_back(*probe.warning);
    if (probe.at_likely_points <= unreachable) return;
    mark_unreliable(summary, "missed-mode",
                    "a search found likely values that the draws cannot reach", advice);
  };
  return make_direct_sampler(symbolic, design);
}

/// Every draw counts alike, and each expectation is of its value times the weight.
std::unique_ptr<Solver> unnormalized_sampler(const ContinuousProblem& problem,
                                             const Proposals& proposals) {
  if (problem.question.has_findings()) {
    throw MethodError(
        "`unnormalized` needs a target that is known to sum to 1, but with evidence its sum is "
        "unknown; leave the option out to divide by the sum of the weights");
  }
  if (!problem.question.targets.empty() || problem.question.expectations.empty()) {
    throw InputError("with a numeric variable or a proposal, `unnormalized` answers only `expect`");
  }
  SymbolicModel symbolic(problem);
  const Term weight = exp_of(weigh_proposals(symbolic, proposals));
  const Term positive = below(weight.with(0), weight);
  const auto conclude = [](Posterior& posterior, const Context&) {
    posterior.summary.diagnostics.ess.reset();
    posterior.log_evidence.reset();
  };
  return make_direct_sampler(symbolic, {.method = "importance",
                                        .advice = widen_the_proposal,
                                        .kept = weight.with(1),
                                        .factor = choose(positive, weight, weight.with(0)),
                                        .conclude = conclude});
}

SymbolicDistribution uniform_distribution(const std::string& name, const SymbolicDistribution& own,
                                          TermGraph& graph) {
  const bool finite = own.domain == Domain::finite;
  if (!finite && !(own.bounds.low && own.bounds.high)) {
    throw MethodError(
        fmt::format("the method 'uniform' needs a bounded support, and {} has none; "
                    "try importance with a `proposal`, or slice",
                    quote(name)));
  }
  const bool whole = own.domain != Domain::continuous;
  const Term low = finite ? graph.constant(0) : own.bounds.low;
  const Term width = finite ? graph.constant(own.states) : own.bounds.high - low + (whole ? 1 : 0);
  const Term value = low + width * graph.draw(Op::uniform);
  return {
      .draw = [=](SymbolicDistribution::Spread) { return whole ? apply(Op::floor, value) : value; },
      .log_kernel = [=](Term) { return -log_of(width); }};
}

}  // namespace

std::unique_ptr<Solver> continuous_forward(const ContinuousProblem& problem,
                                           const Context& /*context*/) {
  return logic_sampler(problem, "forward", false);
}

std::unique_ptr<Solver> continuous_rejection(const ContinuousProblem& problem,
                                             const Context& context) {
  const Options& options = context.options();
  if (options.proposal.empty() && !options.envelope && !problem.model.is_field()) {
    return logic_sampler(problem, "rejection", true);
  }
  if (!options.envelope) {
    throw MethodError(
        "rejection under a `proposal`, which a field needs, takes `envelope=M`: a bound on the "
        "target's density over the proposal's");
  }
  const Proposals proposals = read_proposals(problem, options);
  const double log_envelope = std::log(*options.envelope);
  const auto conclude = [=, &problem](Posterior& posterior, const Context& run) {
    if (posterior.summary.status != Status::estimated) return;
    const Probe probe = probe_weights(problem, proposals, run);
    if (probe.warning) posterior.summary.warnings.push_back(*probe.warning);
    const double highest = probe.anywhere;
    if (highest > log_envelope + 1e-9)
      mark_broken_envelope(posterior.summary, std::exp(highest - log_envelope));
  };
  SymbolicModel symbolic(problem);
  return make_direct_sampler(
      symbolic, {.method = "rejection",
                 .advice = "try a lower `envelope`, or a `proposal` that is nearer the target",
                 .acceptance = exp_of(weigh_proposals(symbolic, proposals) - log_envelope),
                 .log_constant = log_envelope,
                 .strays = true,
                 .conclude = conclude});
}

std::unique_ptr<Solver> continuous_weighting(const ContinuousProblem& problem,
                                             const Context& /*context*/) {
  return weighted_sampler(problem, {}, {"likelihood-weighting", use_a_chain});
}

std::unique_ptr<Solver> continuous_importance(const ContinuousProblem& problem,
                                              const Context& context) {
  const Proposals proposals = read_proposals(problem, context.options());
  if (context.options().unnormalized && !problem.question.draws)
    return unnormalized_sampler(problem, proposals);
  if (proposals.empty()) return tail_sampler(problem, context);
  return weighted_sampler(problem, proposals, {"importance", widen_the_proposal});
}

std::unique_ptr<Solver> tail_sampler(const ContinuousProblem& problem, const Context& context) {
  const Proposals proposals = read_proposals(problem, context.options());
  SymbolicModel::SymbolicOptions options{.reaches_tails = true};
  if (proposals.empty()) options.tilts = find_tilts(problem, context);
  return weighted_sampler(problem, proposals, {"importance", widen_the_proposal}, options);
}

std::unique_ptr<Solver> continuous_uniform(const ContinuousProblem& problem,
                                           const Context& /*context*/) {
  SymbolicModel symbolic(problem);
  const Term log_weight =
      weigh_proposals(symbolic, [&](std::size_t variable, const SymbolicDistribution& own) {
        return uniform_distribution(problem.name(variable), own, symbolic.graph);
      });
  return make_direct_sampler(symbolic, {"uniform", use_a_chain, log_weight});
}

}  // namespace posteriori::detail
