// The algorithms ID and IDC (Shpitser and Pearl, 2006), in the form of Tian and Pearl (2002). Only
// their verdict is needed, since the model itself then gives the value.
#include "tasks/causal/identification.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "inference/map/minimum_cut.hpp"
#include "model/graph.hpp"
#include "model/model_data.hpp"
#include "model/trails.hpp"
#include "support/names.hpp"
#include "support/summary.hpp"
#include "tasks/causal/unsettled.hpp"

namespace posteriori::detail {
namespace {

using Members = std::vector<bool>;

std::vector<std::size_t> listed(const Members& set) {
  std::vector<std::size_t> list;
  for (std::size_t i = 0; i < set.size(); ++i) {
    if (set[i]) list.push_back(i);
  }
  return list;
}

/// What is reached from `starts` along the arcs that `choose` adds for each parent and child.
template <class Choose>
Members reached_from(const Model& model, std::span<const std::size_t> starts,
                     const Choose& choose) {
  Arcs arcs;
  for (std::size_t child = 0; child < model.variables().size(); ++child) {
    for (const std::size_t parent : model.variables()[child].parents) choose(parent, child, arcs);
  }
  Members reached(model.variables().size());
  for (const std::size_t one : Digraph(reached.size(), arcs).breadth_first(starts).order)
    reached[one] = true;
  return reached;
}

/// Whether an active trail leaves a variable by one of its parents, and reaches the outcome.
bool has_back_door(const Trails& trails, const Variable& variable, std::size_t outcome) {
  const Trails::Toward toward = trails.toward(outcome);
  return std::ranges::any_of(variable.parents, [&](std::size_t parent) {
    return !trails.is_observed(parent) && (parent == outcome || !toward.from(parent).empty());
  });
}

class Identifier {
 public:
  /// A hidden variable that the question names is taken at the model's word.
  Identifier(const Model& model, const Question& question, std::vector<std::size_t> targets)
      : model_(model), outcomes_(std::move(targets)), trails_(model) {
    for (const Variable& variable : model.variables()) is_visible_.push_back(!variable.hidden);
    for (const Question::Weighting& likelihood : question.likelihoods)
      outcomes_.push_back(likelihood.variable);
    for (const Question::Event& event : question.events)
      std::ranges::copy(event.formula.variables(), std::back_inserter(outcomes_));
    for (const Question::Setting& finding : question.evidence) {
      is_visible_[seen_.emplace_back(finding.variable)] = true;
      trails_.observe(finding.variable);
    }
    for (const std::size_t outcome : outcomes_) is_visible_[outcome] = true;
    is_free_ = is_visible_;
    for (const Question::Setting& action : question.interventions) intervene(action.variable);
  }

  bool run() && {
    // Seeing is as doing where no trail leads from behind the finding to an outcome.
    for (auto finding = seen_.begin(); finding != seen_.end();) {
      if (is_confounded(*finding)) {
        ++finding;
        continue;
      }
      intervene(*finding);
      seen_.erase(finding);
      finding = seen_.begin();
    }
    outcomes_.insert(outcomes_.end(), seen_.begin(), seen_.end());
    std::erase_if(outcomes_, [&](std::size_t one) { return !is_free_[one]; });
    const Members needed = ancestors(outcomes_, is_free_);
    Members is_done(needed.size());
    for (const std::size_t variable : listed(needed)) {
      if (is_done[variable]) continue;
      const Members own = district(variable, needed);
      if (!is_computable(own, district(variable, is_visible_))) return false;
      for (const std::size_t member : listed(own)) is_done[member] = true;
    }
    return true;
  }

 private:
  void intervene(std::size_t variable) {
    is_visible_[variable] = true;
    is_free_[variable] = false;
    trails_.intervene(variable);
  }

  [[nodiscard]] bool is_confounded(std::size_t finding) const {
    return std::ranges::any_of(outcomes_, [&](std::size_t outcome) {
      return has_back_door(trails_, model_.variables()[finding], outcome);
    });
  }

  /// Among some visible variables, by paths through those and through hidden ones.
  [[nodiscard]] Members ancestors(std::span<const std::size_t> of, const Members& among,
                                  bool with_hidden = false) const {
    Members found =
        reached_from(model_, of, [&](std::size_t parent, std::size_t child, Arcs& arcs) {
          if (among[parent] || !is_visible_[parent]) arcs.emplace_back(child, parent);
        });
    for (std::size_t i = 0; i < found.size() && !with_hidden; ++i) found[i] = found[i] && among[i];
    return found;
  }

  /// Those among some visible variables that hidden common causes join to one.
  [[nodiscard]] Members district(std::size_t of, const Members& among) const {
    const Members relevant = ancestors(listed(among), among, true);
    Members found =
        reached_from(model_, {&of, 1}, [&](std::size_t parent, std::size_t child, Arcs& arcs) {
          if (!is_visible_[parent] && relevant[child])
            arcs.insert(arcs.end(), {{parent, child}, {child, parent}});
        });
    for (std::size_t i = 0; i < found.size(); ++i) found[i] = found[i] && among[i];
    return found;
  }

  /// Whether one district's factor follows from that of a larger one. If not, they form a hedge.
  [[nodiscard]] bool is_computable(const Members& inner, Members outer) const {
    const std::vector<std::size_t> members = listed(inner);
    while (true) {
      const Members above = ancestors(members, outer);
      if (above == inner || above == outer) return above == inner;
      outer = district(members.front(), above);
    }
  }

  const Model& model_;
  std::vector<std::size_t> outcomes_;
  std::vector<std::size_t> seen_;
  Trails trails_;
  Members is_visible_;
  Members is_free_;  ///< Visible, and not intervened on.
};

}  // namespace

std::vector<bool> descendants_of(const Model& model, std::span<const std::size_t> variables) {
  return reached_from(model, variables, [](std::size_t parent, std::size_t child, Arcs& arcs) {
    arcs.emplace_back(parent, child);
  });
}

bool may_be_unidentified(const Model& model, const Question& question) {
  return !question.interventions.empty() &&
         (!ModelData::of(model).unsettled_arcs.empty() ||
          std::ranges::any_of(model.variables(), &Variable::hidden));
}

std::vector<Warning> check_interventions(const Model& model, const Question& question) {
  if (!may_be_unidentified(model, question)) return {};
  std::vector<Warning> warnings = warn_of_unsettled_arcs(model, question);
  if (std::ranges::none_of(model.variables(), &Variable::hidden)) return warnings;
  std::vector<std::vector<std::size_t>> asked;
  for (const Var target : question.targets) {
    if (asked.empty() || !question.joint) asked.emplace_back();
    asked.back().push_back(target);
  }
  for (const Formula& formula : question.expectations) asked.push_back(formula.variables());
  constexpr std::size_t enough_names = 5;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < asked.size() && names.size() < enough_names; ++i) {
    if (Identifier(model, question, asked[i]).run()) continue;
    for (const std::size_t one : asked[i]) names.push_back(quote(model.variables()[one].name));
  }
  if (names.empty()) return warnings;
  warnings.push_back(
      {std::string(not_identifiable_code),
       fmt::format("the data cannot settle the effect on {}, since hidden variables "
                   "confound it; other tables would fit as well, and give another answer",
                   join_names(names)),
       "'effect' gives the bounds that hold for them all"});
  return warnings;
}

void add_causal_warnings(std::span<const Warning> warnings, Summary& summary) {
  for (const Warning& warning : warnings) {
    if (!has_warning(summary, warning.code)) summary.warnings.push_back(warning);
    if (warning.code == not_identifiable_code) summary.status = Status::unreliable;
  }
}

// A smallest cut between the two in the moral graph of their ancestors (Tian, Paz and Pearl, 1998).
// Each variable is an arc from an entrance to an exit, and each family meets in one more node.
std::optional<std::vector<std::size_t>> smallest_adjustment(const Model& model,
                                                            std::size_t treatment,
                                                            std::size_t outcome,
                                                            std::span<const std::size_t> given) {
  const std::span<const Variable> variables = model.variables();
  const Members below = descendants_of(model, {&treatment, 1});
  if (std::ranges::any_of(given, [&](std::size_t one) { return below[one]; })) return std::nullopt;
  std::vector<std::size_t> starts{treatment, outcome};
  starts.insert(starts.end(), given.begin(), given.end());
  std::vector<std::size_t> kept =
      listed(reached_from(model, starts, [](std::size_t parent, std::size_t child, Arcs& arcs) {
        arcs.emplace_back(child, parent);
      }));
  std::ranges::sort(kept, {}, [&](std::size_t one) { return variables[one].name; });
  const auto count = static_cast<double>(kept.size());
  const double never = 4 * count;
  const auto is_allowed = [&](std::size_t one) {
    return !below[one] && !variables[one].hidden && one != outcome;
  };
  MinimumCut cut;
  cut.reset(3 * variables.size(), 0);
  for (std::size_t rank = 0; rank < kept.size(); ++rank) {
    const std::size_t own = kept[rank];
    // Among sets of one size, earlier names win.
    const double cost = 1 + static_cast<double>(rank) / (count * count);
    if (std::ranges::count(given, own) == 0)
      cut.add_arc(3 * own, 3 * own + 1, is_allowed(own) ? cost : never);
    std::vector<std::size_t> family = variables[own].parents;
    std::erase(family, treatment);
    family.push_back(own);
    for (const std::size_t member : family) {
      cut.add_arc(3 * member + 1, 3 * own + 2, never);
      cut.add_arc(3 * own + 2, 3 * member, never);
    }
  }
  cut.add_cost(3 * treatment, never * count);
  cut.add_cost(3 * outcome + 1, -never * count);
  cut.run([] { return false; });
  // A set was found only if no link that may never be cut was.
  std::vector<std::size_t> chosen;
  Trails trails(model);
  for (const std::size_t own : kept) {
    const bool is_given = std::ranges::count(given, own) > 0;
    const bool is_cut = !cut.is_with_sink(3 * own) && cut.is_with_sink(3 * own + 1);
    if (is_given || (is_cut && is_allowed(own))) trails.observe(own);
    if (!is_given && is_cut && is_allowed(own)) chosen.push_back(own);
  }
  trails.block(treatment);
  return has_back_door(trails, variables[treatment], outcome) ? std::nullopt
                                                              : std::optional(chosen);
}

}  // namespace posteriori::detail
