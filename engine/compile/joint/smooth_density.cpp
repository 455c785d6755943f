#include "compile/joint/smooth_density.hpp"

#include <algorithm>
#include <cmath>

#include "compile/joint/substitution.hpp"
#include "model/expression/analysis.hpp"

namespace posteriori::detail {

SmoothDensity::SmoothDensity(JointDensity& density, const std::vector<std::uint32_t>& effects,
                             const std::vector<std::uint32_t>& others)
    : effects_(effects.size()), dimensions_(effects.size() + others.size()), order_(effects) {
  TermGraph& graph = density.graph;
  const std::size_t count = density.unknowns.size();
  order_.insert(order_.end(), others.begin(), others.end());
  std::vector<bool> moves(count);
  for (const std::uint32_t unknown : order_) moves[unknown] = true;
  for (std::uint32_t unknown = 0; unknown < count; ++unknown) {
    if (!moves[unknown]) order_.push_back(unknown);
  }
  std::vector<Term> leaves;
  for (const std::uint32_t unknown : order_) leaves.push_back(density.unknowns[unknown].leaf);
  std::vector<Term> results;
  for (const std::uint32_t effect : effects)
    results.insert(results.end(), {density.unknowns[effect].location, density.unknowns[effect].sd});
  from_state_ = PlateProgram({}, results, leaves);

  std::vector<Term> summands;
  for (const JointDensity::Factor& factor : density.all_factors(false))
    summands.push_back(factor.log_density);
  for (const std::uint32_t unknown : std::span(order_).subspan(effects_)) {
    const JointDensity::Unknown& own = density.unknowns[unknown];
    if (own.is_effect)
      summands.push_back(JointDensity::normal_density(own.leaf, own.location, own.sd));
  }
  const TermGraph::Id first_effect = effects.empty() ? UINT32_MAX : leaves.front().id;
  Substitution substitute(graph, [&](TermGraph::Id id) { return id > first_effect; });
  std::vector<Term> priors;
  results.clear();
  leaves.resize(count + 2 * effects_);
  for (std::size_t i = 0; i < effects_; ++i) {
    const JointDensity::Unknown& own = density.unknowns[effects[i]];
    const Term mean = substitute(own.location);
    const Term sd = substitute(own.sd);
    const Term z = leaves[i] = graph.input(count + 3 * i, true);
    const Term precision = leaves[count + i] = graph.input(count + 3 * i + 1, true);
    const Term centre = leaves[count + effects_ + i] = graph.input(count + 3 * i + 2, true);
    // The posterior's deviation over the prior's, and then (x - m) / s, without dividing by s.
    const Term inverse_share = sd * sd * precision + 1;
    const Term ratio = 1 / sqrt_of(inverse_share);
    const Term standardized = ratio * (z + ratio * (sd * precision) * (centre - mean));
    priors.push_back((standardized * standardized + log_of(inverse_share)) * -0.5);
    const Term value = opaque(mean + sd * standardized);
    substitute.replace(own.leaf, value);
    results.insert(results.end(), {value, mean, sd});
    // A deviation below zero must still make the density zero.
    if (!graph[sd.id].nonnegative && range_of(sd).low < 0)
      priors.push_back(confine(below(sd.with(0), sd), sd.with(0)));
  }
  for (Term& summand : summands) summand = substitute(summand);
  summands.insert(summands.end(), priors.begin(), priors.end());
  std::vector<PlateProgram::SummedPlate> plates;
  for (const auto& plate : density.plates) {
    plates.push_back({plate.get(), {}});
    for (const PlateBody::Column& column : plate->body.columns) {
      for (TermGraph::Id& id : plates.back().terms.emplace_back(column.terms))
        id = substitute({&graph, id}).id;
    }
  }
  log_density_ = PlateProgram(summands, {}, leaves, dimensions_, plates);
  to_state_ = PlateProgram({}, results, leaves);
}

SmoothDensity::Evaluator::Evaluator(const SmoothDensity& density)
    : density_(&density),
      log_density_(density.log_density_.make_memory()),
      to_state_(density.to_state_.make_memory()),
      from_state_(density.from_state_.make_memory()) {}

Vector SmoothDensity::Evaluator::enter(const Vector& state, const Likelihoods& likelihoods) {
  const std::vector<std::uint32_t>& order = density_->order_;
  for (std::size_t i = 0; i < order.size(); ++i) from_state_.values[i] = state[order[i]];
  density_->from_state_.compute(from_state_);
  for (PlateProgram::Memory* memory : {&log_density_, &to_state_}) {
    const auto end = std::copy_n(from_state_.values.begin(), order.size(), memory->values.begin());
    std::ranges::copy(likelihoods.centres, std::ranges::copy(likelihoods.precisions, end).out);
  }
  Vector position(density_->dimensions_);
  std::copy_n(from_state_.values.begin(), position.size(), position.begin());
  for (std::size_t i = 0; i < density_->effects_; ++i) {
    const double mean = density_->from_state_.result(from_state_, 2 * i);
    const double sd = density_->from_state_.result(from_state_, 2 * i + 1);
    const double precision = likelihoods.precisions[i];
    const double ratio = 1 / std::sqrt(sd * sd * precision + 1);
    position[i] = (position[i] - mean) / sd / ratio -
                  ratio * sd * precision * (likelihoods.centres[i] - mean);
  }
  return position;
}

double SmoothDensity::Evaluator::operator()(std::span<const double> position,
                                            std::span<double> gradient) {
  ++gradients;
  std::ranges::copy(position, log_density_.values.begin());
  const double log_density = density_->log_density_.differentiate(log_density_);
  std::copy_n(log_density_.adjoints.begin(), gradient.size(), gradient.begin());
  return log_density;
}

void SmoothDensity::Evaluator::leave(std::span<const double> position, Vector& state) {
  std::ranges::copy(position, to_state_.values.begin());
  density_->to_state_.compute(to_state_);
  for (std::size_t i = 0; i < position.size(); ++i)
    state[density_->order_[i]] = i < density_->effects_ ? effect(i).value : position[i];
}

SmoothDensity::Effect SmoothDensity::Evaluator::effect(std::size_t position) const {
  const auto result = [&](std::size_t i) {
    return density_->to_state_.result(to_state_, 3 * position + i);
  };
  return {result(0), result(1), result(2)};
}

}  // namespace posteriori::detail
