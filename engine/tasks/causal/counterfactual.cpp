// A twin network (Balke and Pearl, 1994): each variable that could have been otherwise gets a twin,
// and the two share their noise. Noise that no finding says anything of may as well be drawn twice.
#include "tasks/causal/counterfactual.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "compile/question.hpp"
#include "model/determinism.hpp"
#include "model/model_data.hpp"
#include "model/rewrite.hpp"
#include "model/time_slices.hpp"
#include "support/names.hpp"
#include "tasks/analysis/policy.hpp"
#include "tasks/entry_points.hpp"

namespace posteriori::detail {
namespace {

/// Its last argument is the upper end, and not the scale.
constexpr std::string_view family_with_ends = "uniform";

/// Whether every case is of one family, whose last two arguments only shift and stretch it.
bool is_location_scale(const Definition* definition) {
  if (definition == nullptr || definition->members.size() > 1) return false;
  const Expression& first = *definition->cases.front().formula.expression;
  return std::ranges::all_of(definition->cases, [&](const Definition::Case& one) {
    const Expression& own = *one.formula.expression;
    const std::string& family = own.root().word;
    const auto freedom = [](const Expression& of) { return of.parts()[of.root().arguments[0]]; };
    if (family != first.root().word) return false;
    if (family == "student_t")
      return freedom(own).kind == Expression::Kind::number &&
             freedom(own).number == freedom(first).number;
    return family == "normal" || family == "cauchy" || family == "laplace" ||
           family == "logistic" || family == family_with_ends;
  });
}

/// The one state of a gate's parent that does anything, if there is just one.
std::optional<State> active_state(const NoisyMax& gate, std::size_t parent) {
  std::vector<State> active;
  for (std::size_t state = 0; state * gate.leak.size() < gate.causes[parent].size(); ++state) {
    if (gate.causes[parent][state * gate.leak.size() + gate.off] < 1) active.push_back(state);
  }
  return active.size() > 1 ? std::nullopt : std::optional<State>(active.empty() ? 0 : active[0]);
}

class TwinNetwork {
 public:
  TwinNetwork(const Model& model, const Question& question, std::span<const Finding> had)
      : model_(model), data_(ModelData::of(model)), places_(data_.variables.size()) {
    for (const Finding& finding : had) {
      const Finding own = model.finding(finding.variable, finding.value);
      const std::size_t variable = first_copy(model, model.index(own.variable));
      if (had_.try_emplace(variable, own.value).first->second != own.value)
        throw InputError(fmt::format("`had` gives {} two values", quote(own.variable)));
    }
    Question findings = question;
    findings.targets.clear();
    findings.expectations.clear();
    informed_ = assign_roles(model, findings);
    find_twins(question);
  }

  [[nodiscard]] Model build() {
    Rewrite change{.declare = [&](Assembler& assembler) { declare(assembler); },
                   .define =
                       [&](Assembler& assembler, bool /*is_first_step*/) {
                         for (const std::size_t variable : twins_) define(variable, assembler);
                       }};
    std::ranges::copy_if(twins_, std::back_inserter(change.redefined), [&](std::size_t one) {
      return shares_noise(one) && data_.variables[one].noisy_max;
    });
    return rewrite(model_, change);
  }

  /// Of a variable in the world that could have been, once the network is built.
  [[nodiscard]] Renumbering place() const {
    return [this](std::size_t variable) { return places_[variable].value_or(variable); };
  }

 private:
  /// Those that could have been otherwise, and bear on what is asked.
  void find_twins(const Question& question) {
    const GivenValues given = given_values(model_, question);
    std::vector<bool> differs(given.size());
    for (const std::size_t i : data_.topological_order) {
      const Variable& own = data_.variables[i];
      const auto done = std::ranges::count(question.interventions, i, &Question::Setting::variable);
      differs[i] =
          done == 0 && std::ranges::any_of(own.parents, [&](auto one) { return differs[one]; });
      if (const auto had = had_.find(i); had != had_.end())
        differs[i] = own.is_numeric() || given[i] != model_.state_index(i, had->second);
    }
    Question asked{.targets = question.targets, .expectations = question.expectations};
    for (const auto& [variable, value] : had_)
      asked.interventions.push_back({static_cast<Var>(variable), 0});
    const std::vector<Role> roles = assign_roles(model_, asked);
    for (const std::size_t i : data_.topological_order) {
      if (differs[i] && roles[i] != Role::pruned) twins_.push_back(i);
    }
  }

  [[nodiscard]] bool shares_noise(std::size_t variable) const {
    return !had_.contains(variable) && informed_[variable] != Role::pruned &&
           !data_.is_deterministic(variable) && !has_only_zeros_and_ones(data_.variables[variable]);
  }

  std::size_t add_like(std::size_t variable, Assembler& assembler, std::string_view mark) const {
    Variable copy = data_.variables[variable];
    copy.name += mark;
    while (assembler.has_name(copy.name)) copy.name += '*';
    assembler.add_copy(copy);
    return assembler.variables().size() - 1;
  }

  void declare(Assembler& assembler) {
    for (const std::size_t variable : twins_)
      places_[variable] = add_like(variable, assembler, "*");
    for (const std::size_t variable : twins_) {
      if (!shares_noise(variable)) continue;
      const Variable& own = data_.variables[variable];
      bool is_known = own.noisy_max || is_location_scale(data_.definition(variable));
      noises_[variable] = add_like(variable, assembler, " noise");
      for (std::size_t i = 0; own.noisy_max && i < own.parents.size(); ++i) {
        if (!places_[own.parents[i]]) continue;
        is_known = is_known && active_state(*own.noisy_max, i);
        for (int copy = 0; copy < 3; ++copy)
          add_like(variable, assembler, fmt::format(" noise {} {}", i, copy));
      }
      if (!is_known)
        throw InputError(fmt::format(
            "the answer depends on what {0} would have been in this very case, which its "
            "distribution does not say; give {0} a gate, a noisy-OR or a location-scale "
            "distribution",
            quote(own.name)));
    }
  }

  void define(std::size_t variable, Assembler& assembler) const {
    const Variable& own = data_.variables[variable];
    const std::size_t twin = place()(variable);
    const auto had = had_.find(variable);
    if (had != had_.end() && own.is_numeric()) {
      assembler.define({Definition::Kind::value,
                        {twin},
                        {{{}, assembler.read_formula(had->second, "`had`", no_line)}}},
                       no_line);
    } else if (had != had_.end()) {
      std::vector<double> table(own.states.size());
      table[model_.state_index(variable, had->second)] = 1;
      assembler.set_parents(twin, {}, no_line);
      assembler.set_table(twin, std::move(table), no_line);
    } else if (!shares_noise(variable)) {
      copy_distribution(data_, variable, place(), assembler);
    } else if (own.noisy_max) {
      define_gate(variable, *own.noisy_max, assembler);
    } else {
      define_number(variable, assembler);
    }
  }

  /// What the leak and the unchanged causes do is one shared variable. Each other cause has a
  /// noise, and an effect in each world.
  void define_gate(std::size_t variable, const NoisyMax& gate, Assembler& assembler) const {
    const std::vector<std::size_t>& parents = data_.variables[variable].parents;
    const std::size_t width = gate.leak.size();
    std::vector<double> identity(width * width);
    std::vector<double> off(width);
    for (std::size_t state = 0; state < width; ++state) identity[state * (width + 1)] = 1;
    off[gate.off] = 1;
    std::size_t next = noises_.at(variable);
    std::array<std::vector<std::size_t>, 2> effects{{{next}, {next}}};
    std::vector<std::size_t> unchanged;
    NoisyMax shared{gate.off, {}, gate.leak};
    for (std::size_t i = 0; i < parents.size(); ++i) {
      if (!places_[parents[i]]) {
        unchanged.push_back(parents[i]);
        shared.causes.push_back(gate.causes[i]);
        continue;
      }
      const std::size_t noise = ++next;
      const std::size_t active = active_state(gate, i).value_or(0);
      const auto effect = std::span(gate.causes[i]).subspan(active * width, width);
      assembler.set_parents(noise, {}, no_line);
      assembler.set_table(noise, {effect.begin(), effect.end()}, no_line);
      std::vector<double> table;
      for (std::size_t row = 0; row < gate.causes[i].size(); ++row)
        std::ranges::copy(row / width == active
                              ? std::span(identity).subspan(row % width * width, width)
                              : std::span(off),
                          std::back_inserter(table));
      for (const std::size_t world : {0, 1}) {
        assembler.set_parents(++next, {world == 0 ? parents[i] : place()(parents[i]), noise},
                              no_line);
        assembler.set_table(effects.at(world).emplace_back(next), table, no_line);
      }
    }
    assembler.copy_noisy_max(noises_.at(variable), std::move(unchanged), std::move(shared));
    const NoisyMax largest{gate.off, std::vector(effects[0].size(), identity), off};
    assembler.copy_noisy_max(variable, effects[0], largest);
    assembler.copy_noisy_max(place()(variable), effects[1], largest);
  }

  /// The noise is the number's standard score, and the twin has the same.
  void define_number(std::size_t variable, Assembler& assembler) const {
    const std::size_t noise = noises_.at(variable);
    const Definition& own = *data_.definition(variable);
    for (const bool is_twin : {false, true}) {
      Definition made = is_twin ? renumbered(own, place(), assembler.variables()) : own;
      made.kind = Definition::Kind::value;
      made.members = {is_twin ? place()(variable) : noise};
      for (Definition::Case& one : made.cases) {
        const Expression& source = *one.formula.expression;
        const auto arguments = std::span(source.root().arguments).last(2);
        TreeBuilder tree;
        const std::size_t location = tree.copy(source.subtree(arguments[0]));
        std::size_t scale = tree.copy(source.subtree(arguments[1]));
        if (source.root().word == family_with_ends) scale = tree.call("-", {scale, location});
        const std::size_t other = tree.name(assembler.variables()[is_twin ? noise : variable].name);
        const std::size_t root = is_twin
                                     ? tree.call("+", {location, tree.call("*", {scale, other})})
                                     : tree.call("/", {tree.call("-", {other, location}), scale});
        one.formula = assembler.bind(tree.finish(root, source.origin()));
      }
      assembler.define(std::move(made), no_line);
    }
  }

  const Model& model_;
  const ModelData& data_;
  std::map<std::size_t, std::string> had_;
  std::vector<Role> informed_;  ///< Pruned where no finding lies below.
  std::vector<std::size_t> twins_;
  std::vector<std::optional<std::size_t>> places_;
  std::map<std::size_t, std::size_t> noises_;  ///< By variable, the first of its own.
};

}  // namespace

Answer query_counterfactual(const Context& context, const Model& model, const Query& query) {
  if (model.is_field() || ModelData::of(model).has_kind(VariableKind::decision))
    throw InputError("`had` needs a Bayesian network without decisions");
  if (query.credible || !query.fix.empty())
    throw InputError("`had` goes with neither `credible` nor `fix`");
  Query inner = query;
  inner.had.clear();
  // By default the targets are those of doing it, since what was seen could have been otherwise.
  const Query doing{.targets = query.targets, .do_ = query.had, .expect = query.expect};
  Question question = resolve(model, inner);
  question.targets = resolve(model, doing).targets;
  TwinNetwork twins(model, question, query.had);
  const Model both = twins.build();
  // The twin network does not know which of its variables are copies of a contemporal one.
  for (Finding& one : inner.do_)
    one.variable = model.variables()[first_copy(model, model.index(one.variable))].name;
  for (Finding& one : inner.evidence)
    one.variable = model.variables()[model.index(one.variable)].name;
  inner.targets.clear();
  for (const Var target : question.targets)
    inner.targets.push_back(both.variables()[twins.place()(target)].name);
  for (std::size_t i = 0; i < inner.expect.size(); ++i)
    inner.expect[i] =
        renumbered(question.expectations[i], twins.place(), both.variables()).expression->text();
  Answer answer = query_in(context, both, inner);
  for (std::size_t i = 0; i < answer.marginals.size(); ++i) {
    answer.marginals[i].variable = model.variables()[question.targets[i]].name;
    if (answer.joint) answer.joint->variables[i] = answer.marginals[i].variable;
  }
  for (std::size_t i = 0; i < answer.expectations.size(); ++i)
    answer.expectations[i].expression = query.expect[i];
  PolicyNetwork(model, doing, context).add_warnings(answer);
  return answer;
}

}  // namespace posteriori::detail
