// An effect is the same in all equivalent graphs unless some path that may be directed leaves the
// cause by an unsettled arc, and reaches the target (Perkovic, 2020).
#include "tasks/causal/unsettled.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/graph.hpp"
#include "model/model_data.hpp"
#include "model/trails.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

class DirectionCheck {
 public:
  DirectionCheck(const Model& model, const Question& question, const Arcs& unsettled)
      : given_(given_values(model, question)),
        asked_(question.targets.begin(), question.targets.end()),
        trails_(model),
        onward_(model.variables().size(), arcs_onward(model, unsettled)) {
    const auto add = [](std::vector<std::size_t>& list, const Formula& formula) {
      std::ranges::copy(formula.variables(), std::back_inserter(list));
    };
    for (const Formula& formula : question.expectations) add(asked_, formula);
    for (const Question::Event& event : question.events) {
      add(seen_, event.formula);
      trails_.add_observed_child(event.formula.variables());
    }
    for (const Question::Weighting& likelihood : question.likelihoods)
      trails_.add_observed_child({seen_.emplace_back(likelihood.variable)});
    for (const Question::Setting& finding : question.evidence)
      trails_.observe(seen_.emplace_back(finding.variable));
    for (const Question::Setting& action : question.interventions) trails_.observe(action.variable);
    std::erase_if(asked_, [&](std::size_t variable) { return given_[variable].has_value(); });
  }

  /// Where the path reaches only a finding, that bears on a target if the cause does.
  [[nodiscard]] bool matters(std::size_t cause, std::size_t neighbour) const {
    const std::vector<std::size_t> reached = onward_.postorder(neighbour).order;
    if (std::ranges::find_first_of(reached, asked_) != reached.end()) return true;
    if (std::ranges::find_first_of(reached, seen_) == reached.end()) return false;
    return std::ranges::any_of(
        asked_, [&](std::size_t target) { return !trails_.toward(target).from(cause).empty(); });
  }

 private:
  /// Every way that an arc may point, except out of what is given.
  [[nodiscard]] Arcs arcs_onward(const Model& model, const Arcs& unsettled) const {
    Arcs arcs;
    for (const auto& [parent, child] : unsettled) arcs.emplace_back(child, parent);
    for (std::size_t child = 0; child < model.variables().size(); ++child) {
      for (const std::size_t parent : model.variables()[child].parents)
        arcs.emplace_back(parent, child);
    }
    std::erase_if(arcs, [&](const auto& arc) { return given_[arc.first].has_value(); });
    return arcs;
  }

  GivenValues given_;
  std::vector<std::size_t> asked_;
  std::vector<std::size_t> seen_;
  Trails trails_;
  Digraph onward_;
};

}  // namespace

std::vector<Warning> warn_of_unsettled_arcs(const Model& model, const Question& question) {
  const Arcs unsettled = ModelData::of(model).find_unsettled_arcs();
  if (unsettled.empty()) return {};
  const DirectionCheck check(model, question, unsettled);
  const auto is_done = [&](std::size_t variable) {
    return std::ranges::count(question.interventions, variable, &Question::Setting::variable) > 0;
  };
  std::vector<std::string> pairs;
  for (const auto& [parent, child] : unsettled) {
    if ((is_done(parent) && check.matters(parent, child)) ||
        (is_done(child) && check.matters(child, parent)))
      pairs.push_back(fmt::format("{} and {}", quote(model.variables()[parent].name),
                                  quote(model.variables()[child].name)));
  }
  if (pairs.empty()) return {};
  return {{"unsettled-arc",
           fmt::format("this effect depends on which way the arc points between {}, which the data "
                       "did not settle",
                       join_names(pairs)),
           "if you know, learn again with `tier` or `require`"}};
}

}  // namespace posteriori::detail
