#include <fmt/format.h>

#include <memory>
#include <utility>

#include "model/model_data.hpp"
#include "model/rewrite.hpp"
#include "model/time_slices.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"

namespace posteriori {
namespace detail {
namespace {

/// About what a step takes in an unrolled model.
double bytes_of_step(const TimeSlices& steps) {
  const ModelData& later = ModelData::of(steps.later);
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Variable& variable = later.variables[i];
    bytes += 2 * sizeof(Variable) + variable.description.size() +
             sizeof(double) * variable.table.size() +
             sizeof(std::string) * variable.states.size() * (1 + variable.parents.size());
    if (later.definition(i) == nullptr) continue;
    for (const Definition::Case& one : later.definition(i)->cases) {
      bytes += sizeof(Expression::Part) * (4 + one.formula.expression->parts().size());
    }
  }
  return static_cast<double>(bytes);
}

void check_length(const TimeSlices& steps, std::size_t count) {
  if (count == 0) throw InputError("the number of steps must be at least 1");
  if (count > limits::variables / steps.size() ||
      static_cast<double>(count) * bytes_of_step(steps) > limits::file_bytes) {
    throw LimitError(
        fmt::format("{} steps of this model would pass the limit of 1 GiB or {} variables; "
                    "'filter' takes a series of any length",
                    count, limits::variables));
  }
}

/// Copies one step's variables to the end of a model.
class StepCopy {
 public:
  StepCopy(const TimeSlices& steps, std::size_t step, ModelData& whole)
      : source_(ModelData::of(step == 0 ? steps.first : steps.later)),
        size_(steps.size()),
        step_(step),
        whole_(whole) {}

  void append() const {
    for (std::size_t i = 0; i < size_; ++i) append_variable(source_.variables[i]);
    for (const std::size_t i : source_.topological_order) {
      if (i >= size_) continue;
      whole_.topological_order.push_back(place(i));
      const Definition* definition = source_.definition(i);
      if (definition != nullptr && definition->members.front() == i) define(*definition);
    }
  }

 private:
  [[nodiscard]] std::size_t place(std::size_t variable) const {
    return variable < size_ ? step_ * size_ + variable : (step_ - 1) * size_ + (variable - size_);
  }

  void append_variable(Variable variable) const {
    variable.name = name_at_step(variable.name, step_);
    variable.position.reset();
    if (whole_.parameter_positions.contains(variable.name)) {
      throw InputError(
          fmt::format("the parameter {} has the name of a variable at step {}; rename it",
                      quote(variable.name), step_));
    }
    for (std::size_t& parent : variable.parents) parent = place(parent);
    whole_.positions.emplace(variable.name, whole_.variables.size());
    whole_.variables.push_back(std::move(variable));
  }

  void define(const Definition& definition) const {
    const auto shared = std::make_shared<const Definition>(renumbered(
        definition, [this](std::size_t i) { return place(i); }, whole_.variables));
    whole_.definitions.resize(whole_.variables.size());
    for (const std::size_t member : shared->members) whole_.definitions[member] = shared;
  }

  const ModelData& source_;
  std::size_t size_;
  std::size_t step_;
  ModelData& whole_;
};

}  // namespace
}  // namespace detail

Model Model::unroll(std::size_t steps) const {
  const detail::TimeSlices parts(*this, "a number of steps");
  detail::check_length(parts, steps);
  auto whole = std::make_shared<detail::ModelData>();
  whole->name = name();
  whole->description = description();
  whole->warnings = data_->warnings;
  whole->parameters = data_->parameters;
  whole->parameter_positions = data_->parameter_positions;
  whole->unrolled_from = *this;
  whole->variables.reserve(steps * parts.size());
  for (std::size_t step = 0; step < steps; ++step) detail::StepCopy(parts, step, *whole).append();
  return Model(std::move(whole));
}

}  // namespace posteriori
