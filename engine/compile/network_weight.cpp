#include "compile/network_weight.hpp"
#include "model/table_index.hpp"

#include <cmath>
#include <numeric>

namespace posteriori::detail {
namespace {

/// A smaller gain may be rounding, and taking it could go round in circles.
constexpr double min_log_gain = 1e-10;

/// No cause passes the state, and not all of them fall short of it.
double log_gate_probability(const Variable& variable, State state,
                            std::span<const State> assignment) {
  const NoisyMax& gate = variable.noisy_max.value();
  const std::size_t width = variable.states.size();
  double none_passes = 0;
  double all_short = 0;
  const auto count = [&](const double* row) {
    const double short_of = gate.off == 0 ? std::accumulate(row, row + state, 0.0)
                                          : std::accumulate(row + state + 1, row + width, 0.0);
    none_passes += std::log(short_of + row[state]);
    if (row[state] > 0) all_short += std::log1p(-row[state] / (short_of + row[state]));
  };
  count(gate.leak.data());
  for (std::size_t i = 0; i < variable.parents.size(); ++i) {
    count(gate.causes[i].data() + assignment[variable.parents[i]] * width);
  }
  return none_passes + std::log(-std::expm1(all_short));
}

double log_probability_of(const Model& model, Var child, std::span<const State> assignment) {
  const Variable& variable = model.variables()[child];
  if (variable.noisy_max) return log_gate_probability(variable, assignment[child], assignment);
  return std::log(variable.table[table_entry(model.variables(), child, assignment)]);
}

}  // namespace

NetworkWeight::NetworkWeight(const Model& model, const Question& question,
                             const Restriction& compiled)
    : model_(model),
      question_(question),
      children_(model.variables().size()),
      likelihood_of_(model.variables().size()) {
  for (const Var source : compiled.kept()) {
    if (source < children_.size()) tables_.push_back(source);
  }
  for (const auto& setting : question.evidence) tables_.push_back(setting.variable);
  for (const Var child : tables_) {
    for (const std::size_t parent : model.variables()[child].parents) {
      children_[parent].push_back(child);
    }
  }
  for (const auto& likelihood : question.likelihoods) {
    likelihood_of_[likelihood.variable] = likelihood.weights.data();
  }
}

std::vector<State> NetworkWeight::complete(std::span<const Var> variables,
                                           std::span<const State> states) const {
  std::vector<State> assignment(children_.size());
  for (const auto& setting : question_.evidence) assignment[setting.variable] = setting.state;
  for (const auto& setting : question_.interventions) assignment[setting.variable] = setting.state;
  for (std::size_t i = 0; i < variables.size(); ++i) assignment[variables[i]] = states[i];
  return assignment;
}

double NetworkWeight::log_weight(std::span<const Var> variables,
                                 std::span<const State> states) const {
  const std::vector<State> assignment = complete(variables, states);
  double sum = 0;
  for (const Var child : tables_) sum += log_probability_of(model_, child, assignment);
  for (const auto& likelihood : question_.likelihoods) {
    sum += std::log(likelihood.weights[assignment[likelihood.variable]]);
  }
  return sum;
}

double NetworkWeight::log_weight_near(Var variable, std::span<const State> assignment) const {
  double sum = log_probability_of(model_, variable, assignment);
  for (const Var child : children_[variable]) sum += log_probability_of(model_, child, assignment);
  const double* likelihood = likelihood_of_[variable];
  return likelihood == nullptr ? sum : sum + std::log(likelihood[assignment[variable]]);
}

void NetworkWeight::climb(std::span<const Var> variables, std::span<State> states,
                          const std::function<bool()>& must_stop) const {
  std::vector<State> assignment = complete(variables, states);
  std::size_t unmoved = 0;
  for (std::size_t i = 0; unmoved++ < variables.size() && !must_stop();
       i = (i + 1) % variables.size()) {
    const Var variable = variables[i];
    double best = log_weight_near(variable, assignment);
    for (std::size_t state = 0; state < model_.variables()[variable].states.size(); ++state) {
      if (state == states[i]) continue;
      assignment[variable] = static_cast<State>(state);
      const double weight = log_weight_near(variable, assignment);
      if (weight <= best + min_log_gain) continue;
      best = weight;
      states[i] = assignment[variable];
      unmoved = 0;
    }
    assignment[variable] = states[i];
  }
}

}  // namespace posteriori::detail
