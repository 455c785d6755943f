#include "compile/continuous_problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "compile/finding.hpp"
#include "kernels/log_sum.hpp"
#include "model/defensive_draw.hpp"
#include "model/expression/analysis.hpp"
#include "support/names.hpp"

namespace posteriori::detail {

namespace {

/// How often each variable is to be drawn from its tails. Only those that some mean rests on are,
/// and about one in each draw, so that the weights stay even.
std::vector<double> tail_shares(const ContinuousProblem& problem) {
  const std::vector<bool> matters = problem.underlies_means();
  std::vector<double> shares(matters.size());
  double count = 0;
  for (std::size_t variable = 0; variable < matters.size(); ++variable)
    count += shares[variable] =
        matters[variable] && may_be_rare(problem.model.variables()[variable]) ? 1 : 0;
  for (double& share : shares) share *= 0.7 / std::max(count, 2.0);
  for (const Question::Event& event : problem.question.events) {
    if (event.bound) shares[event.bound->variable] = 0.5;
  }
  return shares;
}

}  // namespace

ContinuousProblem::ContinuousProblem(Model given_model, Question given_question)
    : model(std::move(given_model)),
      question(std::move(given_question)),
      roles(assign_roles(model, question)),
      sums(find_observed_sums(model, question)) {
  Question findings = question;
  findings.targets.clear();
  findings.expectations.clear();
  for (const Role role : assign_roles(model, findings)) barren.push_back(role == Role::pruned);
}

std::vector<bool> ContinuousProblem::underlies_means() const {
  Question means{.interventions = question.interventions, .expectations = question.expectations};
  for (const Var target : question.targets) {
    if (model.variables()[target].is_numeric()) means.targets.push_back(target);
  }
  const std::vector<Role> needed = extension ? roles : assign_roles(model, means);
  std::vector<bool> marks(roles.size());
  for (std::size_t i = 0; i < marks.size(); ++i)
    marks[i] = needed[i] == Role::unknown && is_drawn(i);
  return marks;
}

bool ContinuousProblem::is_weighted() const { return model.is_field() || question.has_findings(); }

std::map<std::size_t, Formula> read_proposals(const ContinuousProblem& problem,
                                              const Options& options) {
  std::map<std::size_t, Formula> proposals;
  for (const ProposedDistribution& given : options.proposal) {
    const std::size_t variable = problem.model.index(given.variable);
    const std::string name = quote(problem.name(variable));
    if (problem.roles[variable] == Role::pruned) continue;
    if (problem.roles[variable] != Role::unknown) {
      throw InputError(fmt::format("{} is not drawn, so it takes no proposal", name));
    }
    Formula formula = problem.data().bind(given.distribution, "in the proposal for " + name, true);
    if (!proposals.try_emplace(variable, std::move(formula)).second) {
      throw InputError(fmt::format("{} is given two proposals", name));
    }
  }
  return proposals;
}

SymbolicModel::SymbolicModel(const ContinuousProblem& given_problem, const SymbolicOptions& options)
    : problem(given_problem),
      lowering(problem.data(), graph, [this](std::size_t variable) { return values_[variable]; }),
      options_(options),
      values_(problem.roles.size()),
      narrowed_(values_.size()),
      solved_(values_.size()),
      tail_shares_(options.reaches_tails ? tail_shares(problem)
                                         : std::vector<double>(values_.size())),
      tilts_(options.tilts, options.tilted_share, graph) {
  for (const Question::Event& event : problem.question.events) {
    if (event.bound) bounds_.emplace(event.bound->variable, *event.bound);
  }
  for (const std::size_t parameter : problem.free_parameters) {
    parameters.push_back(lowering.free_parameter(parameter));
  }
  for (const auto& setting : problem.question.evidence) {
    values_[setting.variable] = graph.constant(setting.value);
  }
  for (const auto& setting : problem.question.interventions) {
    values_[setting.variable] = graph.constant(setting.value);
    lowering.detach(setting.variable);
  }
}

void SymbolicModel::visit(std::size_t variable, const Choice& choose, const Observer& observe) {
  const Role role = problem.roles[variable];
  if (role == Role::pruned || role == Role::intervened || solved_[variable]) return;
  SymbolicDistribution distribution = lowering.distribution(variable);
  const auto sum = problem.sums.by_unknown.find(variable);
  if (role == Role::observed) {
    findings.push_back(log_finding(
        problem.data(), variable, distribution,
        [this](std::size_t other) { return values_[other]; },
        problem.sums.with_mass.contains(variable)));
    if (observe) observe(distribution, values_[variable]);
  } else if (distribution.deterministic) {
    values_[variable] = distribution.deterministic;
  } else if (sum != problem.sums.by_unknown.end() && !options_.draws_findings) {
    solve_sum(variable, sum->second, distribution);
  } else {
    if (distribution.domain == Domain::continuous) narrow(variable, distribution);
    values_[variable] = choose(*this, variable, distribution);
  }
}

void SymbolicModel::solve_sum(std::size_t variable, const ObservedSum& sum,
                              const SymbolicDistribution& distribution) {
  const auto sum_at = [&](Term unknown) {
    values_[variable] = unknown;
    for (const std::size_t computed : sum.computed)
      values_[computed] = lowering.distribution(computed).deterministic;
    return lowering.distribution(sum.observed).deterministic;
  };
  // The coefficient is a term, since a gradient may be taken by a parameter in it.
  const Term leaf = graph.parameter(0);
  const bool counts = distribution.domain == Domain::counts;
  const Term whole = sum_at(leaf);
  const Term line = counts ? whole : moving_branch(whole, leaf);
  if (degree(line, {&leaf, 1}) > 1)
    throw MethodError(
        fmt::format("the observed {} is linear only at the parameters' present values",
                    quote(problem.name(sum.observed))));
  const Term slope = graph.gradient(line, {&leaf, 1}).front();
  Term is_met = negation(negation(slope));
  const Term coefficient = choose(is_met, slope, slope.with(1));
  // The leaf is zero, so the line itself is the intercept.
  const Term intercept = line.same(whole) ? sum_at(graph.constant(0)) : line;
  const Term value = (values_[sum.observed] - intercept) * (1 / coefficient);
  if (!line.same(whole)) is_met = both(is_met, rounds_to(sum_at(value), values_[sum.observed]));
  // A count is rounded, and the sum is then tested as any other is.
  values_[variable] = counts ? apply(Op::floor, value + 0.5) : value;
  const Term log_density = distribution.log_density(values_[variable]);
  findings.push_back(counts ? log_density
                            : confine(is_met, log_density - log_of(apply(Op::abs, coefficient))));
  solved_[sum.observed] = !counts;
}

void SymbolicModel::narrow(std::size_t variable, SymbolicDistribution& distribution) {
  Bounds& ends = distribution.bounds;
  for (auto [entry, end] = bounds_.equal_range(variable); entry != end; ++entry) {
    const Term bound = graph.constant(entry->second.value);
    Term& own = entry->second.is_lower ? ends.low : ends.high;
    own = own ? apply(entry->second.is_lower ? Op::maximum : Op::minimum, own, bound) : bound;
    narrowed_[variable] = true;
  }
  if (!narrowed_[variable]) return;
  if (ends.low && ends.high && below(ends.low, ends.high).is(0)) throw_impossible();
  distribution.contains = [ends, wider = distribution.contains](Term x) {
    return both(wider(x), within(x, ends));
  };
}

void SymbolicModel::visit_relevant(const Choice& choose, const Observer& observe) {
  for (const std::size_t variable : problem.sums.order) {
    if (!problem.barren[variable]) visit(variable, choose, observe);
  }
  for (std::size_t factor = 0; factor < problem.model.factors().size(); ++factor) {
    findings.push_back(lowering.log_factor(factor));
  }
  for (const Question::Event& event : problem.question.events) {
    if (options_.keeps_bounds && event.bound && narrowed_[event.bound->variable]) continue;
    findings.push_back(log_of(events.emplace_back(event_indicator(lowering, event.formula))));
  }
  for (const Question::Weighting& likelihood : problem.question.likelihoods) {
    auto logs = std::make_shared<std::vector<double>>(likelihood.weights);
    for (double& entry : *logs) entry = std::log(entry);
    findings.push_back(graph.lookup(logs, values_[likelihood.variable]));
  }
  const auto rules_out = [](Term finding) { return finding.is(log_zero); };
  if (std::any_of(findings.begin(), findings.end(), rules_out)) throw_impossible();
}

void SymbolicModel::visit_barren(const Choice& choose) {
  for (const std::size_t variable : problem.model.topological_order()) {
    if (problem.barren[variable]) visit(variable, choose, {});
  }
}

Term SymbolicModel::draw_own(SymbolicModel& symbolic, std::size_t variable,
                             const SymbolicDistribution& distribution) {
  if (!distribution.draw) {
    const std::string& name = symbolic.problem.name(variable);
    throw MethodError(fmt::format(
        "{} has no distribution to be drawn from; give one, as in "
        "`proposal={}={}`, or use a Markov chain",
        quote(name), name, distribution.states > 0 ? "categorical(...)" : "normal(0, 5)"));
  }
  const Term value = symbolic.draw(variable, distribution);
  if (!symbolic.problem.holds_draws) return value;
  const Term still = apply(Op::hold, value);
  symbolic.held.push_back(distribution.log_density(still));
  return still;
}

Term SymbolicModel::draw(std::size_t variable, const SymbolicDistribution& distribution) {
  const auto draw_from = [&](const SymbolicDistribution& source) {
    if (tail_shares_[variable] == 0 || !source.contains)
      return source.draw(SymbolicDistribution::Spread::own);
    const auto [value, log_weight] = draw_with_tails(source, tail_shares_[variable], graph);
    tail_weights_.push_back(log_weight);
    return value;
  };
  return tilts_.covers(variable) ? tilts_.draw(variable, distribution, draw_from)
                                 : draw_from(distribution);
}

SymbolicDistribution SymbolicModel::proposed_distribution(const Formula& formula,
                                                          std::size_t variable,
                                                          const SymbolicDistribution& own) {
  for (const std::size_t other : formula.variables()) {
    if (values_[other]) continue;
    formula.expression->fail(
        0, fmt::format("{} has no value yet when this is drawn; only metropolis-hastings has a "
                       "current value",
                       quote(problem.name(other))));
  }
  SymbolicDistribution distribution = lowering.distribution(formula, variable);
  if ((distribution.domain == Domain::continuous) != (own.domain == Domain::continuous)) {
    formula.expression->fail(0, own.domain == Domain::continuous
                                    ? "a continuous variable needs a continuous proposal"
                                    : "a count needs a proposal of counts");
  }
  return distribution;
}

}  // namespace posteriori::detail
