#include "tasks/fit/likelihood.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compile/finding.hpp"
#include "model/expression/analysis.hpp"

namespace posteriori::detail {
namespace {

/// Fixed, so that the order of the sums does not depend on the threads.
constexpr std::size_t likelihood_jobs = 16;

}  // namespace

DensityTerm::DensityTerm(const ModelData& model, std::size_t variable)
    : model_(model), lowering_(model, graph, [this](std::size_t other) { return value(other); }) {
  for (std::size_t i = 0; i < model.parameters.size(); ++i) {
    parameters.push_back(graph.input(model.variables.size() + i, true));
    lowering_.bind_parameter(i, parameters.back());
  }
  distribution = lowering_.distribution(variable);
  const Term plain = distribution.deterministic
                         ? log_of(rounds_to(distribution.deterministic, input(variable)))
                         : distribution.log_density(input(variable));
  log_density =
      choose(below(lowering_.first_broken(), plain.with(HUGE_VAL)), plain.with(-HUGE_VAL), plain);
}

Term DensityTerm::input(std::size_t variable) {
  return graph.input(variable, model_.variables[variable].is_numeric());
}

/// A computed variable moves with the parameters, so it is worked out again.
Term DensityTerm::value(std::size_t variable) {
  if (!model_.is_deterministic(variable)) return input(variable);
  if (!computed_.contains(variable))
    computed_.emplace(variable, lowering_.distribution(variable).deterministic);
  return computed_[variable];
}

bool FormulaLikelihood::Value::is_finite() const {
  return std::isfinite(std::accumulate(gradient.begin(), gradient.end(), total));
}

std::vector<double> parameter_values(const Model& model) {
  std::vector<double> values;
  for (const Parameter& parameter : model.parameters()) values.push_back(parameter.value);
  return values;
}

FormulaLikelihood::FormulaLikelihood(const Model& model, Executor& executor, bool of_computed)
    : executor_(&executor) {
  const ModelData& data = ModelData::of(model);
  for (std::size_t variable = 0; variable < data.variables.size(); ++variable) {
    if (!data.variables[variable].table.empty() || data.is_deterministic(variable) != of_computed)
      continue;
    DensityTerm density(data, variable);
    // The edge of a support is no jump, so only the arguments count.
    for (const Term argument : density.distribution.arguments)
      note_jumps(argument, density.parameters);
    if (!data.variables[variable].is_numeric())
      note_jumps(density.distribution.log_kernel(density.input(variable)), density.parameters);
    const std::vector<Term> derivatives =
        density.graph.gradient(density.log_density, density.parameters);
    std::vector<Term> results{density.log_density};
    std::vector<std::size_t> moving;
    for (std::size_t i = 0; i < derivatives.size(); ++i) {
      if (derivatives[i].is(0)) continue;
      moving.push_back(i);
      results.push_back(derivatives[i]);
    }
    parts_.push_back({variable, std::move(moving), Program(results)});
  }
}

void FormulaLikelihood::note_jumps(Term argument, std::span<const Term> parameters) {
  if (!has_step(argument, parameters)) return;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (std::ranges::count(jumps_, i) == 0 && has_step(argument, parameters.subspan(i, 1)))
      jumps_.push_back(i);
  }
}

/// Calls `visit(job, row, part, its results, lane)` for each variable that a row has.
template <class Visit>
void FormulaLikelihood::for_each_density(const WeightedRows& rows,
                                         std::span<const double> parameters,
                                         const Visit& visit) const {
  const std::size_t jobs = std::min(likelihood_jobs, (rows.chunks() + 63) / 64);
  executor_->for_each(jobs, [&](std::size_t job, std::size_t /*worker*/) {
    LaneMatrix inputs(rows.width + parameters.size());
    for (std::size_t i = 0; i < parameters.size(); ++i) inputs[rows.width + i].fill(parameters[i]);
    LaneMatrix results(1 + parameters.size());
    Registers registers;
    for (std::size_t chunk = job; chunk < rows.chunks(); chunk += jobs) {
      std::copy_n(&rows.values[chunk * rows.width], rows.width, inputs.chunk());
      const std::size_t first = chunk * chunk_lanes;
      for (const Part& part : parts_) {
        part.program.run(inputs.chunk(), results.chunk(), registers);
        for (std::size_t lane = 0; lane < std::min(chunk_lanes, rows.weights.size() - first);
             ++lane) {
          if (!std::isnan(inputs[part.variable][lane]))
            visit(job, first + lane, part, results, lane);
        }
      }
    }
  });
}

FormulaLikelihood::Value FormulaLikelihood::weigh(const WeightedRows& rows,
                                                  std::span<const double> parameters) const {
  struct alignas(64) Share : Value {};
  // The room to spare keeps the jobs' sums off each other's cache lines.
  const std::vector<double> zeros(parameters.size() + 8);
  std::vector<Share> shares(likelihood_jobs, {{0, zeros, zeros}});
  for_each_density(rows, parameters,
                   [&](std::size_t job, std::size_t row, const Part& part,
                       const LaneMatrix& results, std::size_t lane) {
                     const double weight = rows.weights[row];
                     Share& share = shares[job];
                     share.total += weight * results[0][lane];
                     for (std::size_t i = 0; i < part.parameters.size(); ++i) {
                       const double derivative = results[1 + i][lane];
                       share.gradient[part.parameters[i]] += weight * derivative;
                       share.information[part.parameters[i]] += weight * derivative * derivative;
                     }
                   });
  Value whole{0, std::vector<double>(parameters.size()), std::vector<double>(parameters.size())};
  for (const Share& share : shares) {
    whole.total += share.total;
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      whole.gradient[i] += share.gradient[i];
      whole.information[i] += share.information[i];
    }
  }
  if (!std::isfinite(whole.total)) whole.total = -HUGE_VAL;
  return whole;
}

std::vector<double> FormulaLikelihood::each(const WeightedRows& rows,
                                            std::span<const double> parameters) const {
  std::vector<double> logs(rows.weights.size());
  for_each_density(rows, parameters,
                   [&](std::size_t, std::size_t row, const Part&, const LaneMatrix& results,
                       std::size_t lane) { logs[row] += results[0][lane]; });
  for (double& entry : logs) entry = std::isfinite(entry) ? entry : -HUGE_VAL;
  return logs;
}

}  // namespace posteriori::detail
