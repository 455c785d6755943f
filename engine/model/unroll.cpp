#include <fmt/format.h>

#include <algorithm>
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

/// A contemporal variable has a copy at each step, so that programs can name it as they do the
/// rest.
bool occurs_at_each_step(TemporalType type) {
  return type == TemporalType::plate || type == TemporalType::contemporal;
}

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
  /// `places` has where each variable lies in the step before, and is brought up to date.
  StepCopy(const TimeSlices& steps, std::size_t step, bool is_last,
           std::vector<std::size_t>& places, ModelData& whole)
      : first_(ModelData::of(steps.first)),
        source_(step == 0 ? first_ : ModelData::of(steps.later)),
        step_(step),
        is_last_(is_last),
        earlier_(places),
        places_(places),
        whole_(whole) {
    std::size_t next = whole.variables.size();
    for (std::size_t i = 0; i < places.size(); ++i) {
      if (occurs(i)) places[i] = next++;
    }
  }

  void append() const {
    for (std::size_t i = 0; i < places_.size(); ++i) {
      if (occurs(i)) append_variable(source_.variables[i], first_.temporal_type(i));
    }
    for (const std::size_t i : source_.topological_order) {
      if (i >= places_.size() || !occurs(i)) continue;
      whole_.topological_order.push_back(place(i));
      const Definition* definition = source_.definition(i);
      if (definition != nullptr && definition->members.front() == i) define(*definition);
    }
  }

 private:
  [[nodiscard]] bool occurs(std::size_t variable) const {
    const TemporalType type = first_.temporal_type(variable);
    return type == TemporalType::anchor ? step_ == 0 : type != TemporalType::terminal || is_last_;
  }

  [[nodiscard]] std::size_t place(std::size_t variable) const {
    return variable < places_.size() ? places_[variable] : earlier_[variable - places_.size()];
  }

  void add_name(const std::string& name) const {
    if (whole_.parameter_positions.contains(name) ||
        !whole_.positions.emplace(name, whole_.variables.size()).second) {
      throw InputError(
          fmt::format("the {} {} has the name of a variable at step {}; rename it",
                      whole_.parameter_positions.contains(name) ? "parameter" : "variable",
                      quote(name), step_));
    }
  }

  void append_variable(Variable variable, TemporalType type) const {
    if (occurs_at_each_step(type)) {
      variable.name = name_at_step(variable.name, step_);
      if (!variable.label.empty()) variable.label += fmt::format(" [{}]", step_);
    }
    variable.position.reset();
    add_name(variable.name);
    for (std::size_t& parent : variable.parents) parent = place(parent);
    whole_.variables.push_back(std::move(variable));
  }

  void define(const Definition& definition) const {
    const auto shared = std::make_shared<const Definition>(renumbered(
        definition, [this](std::size_t i) { return place(i); }, whole_.variables));
    whole_.definitions.resize(whole_.variables.size());
    for (const std::size_t member : shared->members) whole_.definitions[member] = shared;
  }

  const ModelData& first_;
  const ModelData& source_;
  std::size_t step_;
  bool is_last_;
  std::vector<std::size_t> earlier_;
  const std::vector<std::size_t>& places_;
  ModelData& whole_;
};

}  // namespace

std::optional<std::size_t> find_at_step(const Model& unrolled, std::size_t variable,
                                        std::size_t step) {
  const ModelData& whole = ModelData::of(unrolled);
  const ModelData& dynamic = ModelData::of(whole.unrolled_from.value());
  const std::string& name = dynamic.variables[variable].name;
  if (occurs_at_each_step(dynamic.temporal_type(variable)))
    return whole.find_exactly(name_at_step(name, step));
  const std::size_t steps = whole.unrolled_steps;
  const bool is_early =
      dynamic.temporal_type(variable) == TemporalType::terminal && step + 1 < steps;
  return is_early || step >= steps ? std::nullopt : whole.find_exactly(name);
}

std::size_t first_copy(const Model& model, std::size_t variable) {
  const ModelData& whole = ModelData::of(model);
  if (!whole.unrolled_from) return variable;
  const ModelData& dynamic = ModelData::of(*whole.unrolled_from);
  // An anchor or a terminal variable keeps its name, which may look like a copy's.
  const std::string& name = whole.variables[variable].name;
  const std::optional<std::size_t> own = dynamic.find_exactly(name);
  if (own && !occurs_at_each_step(dynamic.temporal_type(*own))) return variable;
  const std::optional<std::size_t> stem = dynamic.find_exactly(name.substr(0, name.rfind('_')));
  if (!stem || dynamic.temporal_type(*stem) != TemporalType::contemporal) return variable;
  return find_at_step(model, *stem, 0).value_or(variable);
}

std::vector<std::pair<std::string, std::string>> other_names_of_targets(const Model& model,
                                                                        const Query& query) {
  std::vector<std::pair<std::string, std::string>> names;
  const std::optional<Model>& dynamic = ModelData::of(model).unrolled_from;
  for (std::size_t i = 0; dynamic && i < dynamic->variables().size(); ++i) {
    const auto is_it = [&](const std::string& target) { return dynamic->find(target) == i; };
    if (ModelData::of(*dynamic).temporal_type(i) != TemporalType::contemporal ||
        std::ranges::none_of(query.targets, is_it))
      continue;
    const std::string& name = dynamic->variables()[i].name;
    for (std::size_t step = 1; step < steps_of(model); ++step) {
      std::string copy = name_at_step(name, step);
      if (std::ranges::count(query.targets, copy) == 0)
        names.emplace_back(name_at_step(name, 0), std::move(copy));
    }
    names.emplace_back(name_at_step(name, 0), name);
  }
  return names;
}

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
  whole->unrolled_steps = steps;
  whole->variables.reserve(steps * parts.size());
  std::vector<std::size_t> places(parts.size());
  for (std::size_t step = 0; step < steps; ++step)
    detail::StepCopy(parts, step, step + 1 == steps, places, *whole).append();
  // A contemporal variable goes by its own name too, which stands for the first of its copies.
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (data_->temporal_type(i) != detail::TemporalType::contemporal) continue;
    whole->positions.emplace(parts[i].name,
                             whole->positions.at(detail::name_at_step(parts[i].name, 0)));
  }
  return Model(std::move(whole));
}

}  // namespace posteriori
