// Reads a field's statements as a lattice, from their form alone.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/arrays/elements.hpp"
#include "model/lattice/box.hpp"
#include "model/lattice/lattice.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

/// Of the sites' own weights: two gigabytes.
constexpr std::size_t max_lattice_entries = std::size_t{1} << 28U;

using SiteShifts = std::vector<LoopBox::Shift>;

/// One factor's statement, as the sites that it names and a term for each of their joint states.
class RepeatedFactor {
 public:
  RepeatedFactor(const ArrayModel& model, const Statement& statement, const Lattice& lattice)
      : box(model, statement), statement_(statement), lattice_(lattice) {
    if (size_of(box.lengths) == 0) return;
    for (const Expression& name : statement.scope) {
      if (!is_site(name, name.root()) ||
          add_site(name, name.parts().size() - 1) !=
              static_cast<std::size_t>(&name - statement.scope.data()))
        throw NoLattice{};
    }
    if (statement.body) {
      const Expression& density = statement.body->expression;
      for (const Expression::Part& part : density.parts())
        site_of_part_.push_back(is_site(density, part) ? add_site(density, site_of_part_.size())
                                                       : SIZE_MAX);
    }
    if (sites.empty() || sites.size() > 2) throw NoLattice{};
  }

  /// The last site's state changes fastest.
  [[nodiscard]] std::vector<Term> log_terms() {
    const std::size_t count = lattice_.states.size();
    std::vector<Term> terms;
    for_each_place(Shape(sites.size(), count),
                   [&](const Shape& states) { terms.push_back(box.term_of(density_at(states))); });
    return terms;
  }

  /// Gives the first site of each turn, in order.
  template <class Visit>
  void for_each_site(const Visit& visit) const {
    std::size_t turn = 0;
    for_each_place(box.lengths, [&](const Shape& place) {
      std::size_t site = 0;
      for (std::size_t axis = 0; axis < lattice_.shape.size(); ++axis) {
        const auto& [loop, constant] = sites.front()[axis];
        site = site * lattice_.shape[axis] + constant - 1 +
               (loop ? box.firsts[*loop] + place[*loop] : 0);
      }
      visit(turn++, site);
    });
  }

  LoopBox box;
  std::vector<SiteShifts> sites;

 private:
  [[nodiscard]] bool is_site(const Expression& expression, const Expression::Part& part) const {
    return part.kind == Expression::Kind::index && expression.names()[part.symbol] == lattice_.name;
  }

  std::size_t add_site(const Expression& expression, std::size_t part) {
    const SiteShifts site = box.shifts_of(expression, part);
    if (site.size() != lattice_.shape.size()) throw NoLattice{};
    for (std::size_t axis = 0; axis < site.size(); ++axis) {
      box.check_range(site[axis], lattice_.name, axis, lattice_.shape[axis]);
      if (!sites.empty() && site[axis].loop != sites.front()[axis].loop) throw NoLattice{};
    }
    if (std::ranges::count(sites, site) == 0) sites.push_back(site);
    return static_cast<std::size_t>(std::ranges::find(sites, site) - sites.begin());
  }

  /// A state stands for its position as a subscript or in a comparison, and else for the number
  /// that it spells.
  [[nodiscard]] Expression density_at(const Shape& states) const {
    const Expression& source = statement_.body->expression;
    TreeBuilder tree;
    std::vector<std::size_t> places;
    for (const Expression::Part& part : source.parts()) {
      const auto is_state = [&](std::size_t i) {
        return site_of_part_[i] != SIZE_MAX || source.parts()[i].kind == Expression::Kind::state;
      };
      const bool by_position =
          part.kind == Expression::Kind::index || ((part.word == "==" || part.word == "!=") &&
                                                   std::ranges::all_of(part.arguments, is_state));
      std::vector<std::size_t> arguments;
      for (const std::size_t i : part.arguments) {
        const std::optional<std::size_t> state =
            !is_state(i)                   ? std::nullopt
            : site_of_part_[i] != SIZE_MAX ? states[site_of_part_[i]]
                                           : match_name(lattice_.states, source.parts()[i].word);
        const std::optional<double> number = !state        ? std::nullopt
                                             : by_position ? static_cast<double>(*state + 1)
                                                           : plain_number(lattice_.states[*state]);
        if (is_state(i) && (!number || (!by_position && site_of_part_[i] == SIZE_MAX)))
          throw NoLattice{};
        arguments.push_back(number ? tree.number(*number) : places[i]);
      }
      places.push_back(tree.copy(source, places.size(), std::move(arguments)));
    }
    return tree.finish(places.back(), source.origin());
  }

  const Statement& statement_;
  const Lattice& lattice_;
  std::vector<std::size_t> site_of_part_;
};

/// Where a log density is undefined, the density is zero.
double as_log_weight(double log) {
  if (log == HUGE_VAL) throw NoLattice{};
  return std::isnan(log) ? -HUGE_VAL : log;
}

/// As a constant times a term that is no such product.
std::pair<double, Term> factored(Term term) {
  const TermGraph::Node& node = (*term.graph)[term.id];
  const Term a{term.graph, node.operands[0]};
  const Term b{term.graph, node.operands[1]};
  if (term.constant()) return {node.value, term.with(1)};
  if ((node.op != Op::multiply || !(a.constant() || b.constant())) &&
      (node.op != Op::divide || !b.constant()))
    return {1, term};
  const auto [first, left] = factored(a);
  const auto [second, right] = factored(b);
  return {node.op == Op::divide ? first / second : first * second, a.constant() ? right : left};
}

void add_own_weights(RepeatedFactor& factor, const Statement& statement, std::vector<double>& unary,
                     std::size_t states) {
  const std::vector<Term> terms = statement.body ? factor.log_terms() : std::vector<Term>();
  for (std::size_t state = 0; state < states; ++state) {
    const std::vector<double> logs =
        statement.body ? factor.box.values_of(terms[state]) : std::vector<double>();
    factor.for_each_site([&](std::size_t turn, std::size_t site) {
      unary[site * states + state] +=
          statement.body ? as_log_weight(logs[turn]) : statement.log_table[state];
    });
  }
}

Lattice::Bond bond_of(RepeatedFactor& factor, const Statement& statement, const Lattice& lattice) {
  Lattice::Bond bond{{}, statement.log_table};
  for (std::size_t axis = 0; axis < lattice.shape.size(); ++axis)
    bond.offset.push_back(factor.sites[1][axis].constant - factor.sites[0][axis].constant);
  Term shared;
  for (const Term term : statement.body ? factor.log_terms() : std::vector<Term>()) {
    const auto [constant, rest] = factored(term);
    bond.logs.push_back(as_log_weight(constant));
    if (constant == 0) continue;
    if (shared && !shared.same(rest)) throw NoLattice{};
    shared = rest;
  }
  const bool varies = shared && !shared.constant();
  const std::vector<double> weights = varies ? factor.box.values_of(shared) : std::vector<double>();
  const auto is_finite = [](double x) { return std::isfinite(x); };
  if (varies &&
      !(std::ranges::all_of(weights, is_finite) && std::ranges::all_of(bond.logs, is_finite)))
    throw NoLattice{};
  std::size_t pairs = 0;
  lattice.for_each_run(bond, [&](std::size_t /*first*/, std::size_t count) { pairs += count; });
  const auto is_used_once = [&](std::size_t loop) {
    return std::ranges::count(factor.sites.front(), std::optional(loop), &LoopBox::Shift::loop) ==
           1;
  };
  bool is_whole = !varies && pairs == size_of(factor.box.lengths);
  for (std::size_t loop = 0; loop < factor.box.lengths.size(); ++loop)
    is_whole = is_whole && is_used_once(loop);
  if (is_whole) return bond;
  bond.weights.resize(lattice.sites());
  factor.for_each_site([&](std::size_t turn, std::size_t site) {
    bond.weights[site] += varies ? weights[turn] : 1;
  });
  return bond;
}

void observe_sites(const Array& data, const Statement& statement, Lattice& lattice,
                   std::vector<double>& unary) {
  if (squeezed(data.shape) != squeezed(lattice.shape))
    throw InputError(
        statement.locate(fmt::format("{} is {}, but its data are {}", quote(lattice.name),
                                     describe_shape(lattice.shape), describe_shape(data.shape))));
  const std::size_t count = lattice.states.size();
  lattice.is_observed.resize(data.values.size());
  std::map<double, std::size_t> known;
  for (std::size_t site = 0; site < data.values.size(); ++site) {
    const double value = data.values[site];
    if (std::isnan(value)) continue;
    if (!known.contains(value)) {
      const std::string word = data.labels.empty() ? fmt::format("{}", value)
                                                   : data.labels[static_cast<std::size_t>(value)];
      const std::optional<std::size_t> state = match_name(lattice.states, word);
      if (!state)
        throw InputError(statement.locate(
            unknown_state(element_name(lattice.name, lattice.shape, site), lattice.states, word)));
      known[value] = *state;
    }
    lattice.is_observed[site] = true;
    for (std::size_t state = 0, seen = known[value]; state < count; ++state)
      unary[site * count + state] += state == seen ? 0 : -HUGE_VAL;
  }
}

void check_table(const Statement& statement, std::size_t entries) {
  if (statement.log_table.size() != entries)
    throw InputError(statement.locate(fmt::format("the factor needs {} entries but has {}", entries,
                                                  statement.log_table.size())));
  if (!std::ranges::all_of(statement.log_table, [](double log) { return log < HUGE_VAL; }) ||
      std::ranges::max(statement.log_table) == -HUGE_VAL)
    throw NoLattice{};
}

Lattice lattice_of(const ArrayModel& model) {
  // Each has a pass over all the sites, and the colours must keep them all apart.
  constexpr std::size_t max_bonds = 64;
  const Statement& sites = model.statements.front();
  const Expression& target = sites.target->expression;
  LoopBox box(model, sites);
  Lattice lattice{target.names()[target.root().symbol], box.lengths, sites.states};
  const SiteShifts shifts = box.shifts_of(target, target.parts().size() - 1);
  if (shifts.size() != box.lengths.size() || shifts.empty() || size_of(box.lengths) == 0)
    throw NoLattice{};
  for (std::size_t axis = 0; axis < shifts.size(); ++axis) {
    if (shifts[axis] != LoopBox::Shift{axis, 1 - box.firsts[axis]}) throw NoLattice{};
  }
  const std::size_t count = lattice.states.size();
  if (size_of(lattice.shape) * count > max_lattice_entries) throw NoLattice{};
  const auto unary =
      std::make_shared<Array>(Array{std::vector<double>(size_of(lattice.shape) * count)});
  lattice.unary = unary;
  for (const Statement& statement : std::span(model.statements).subspan(1)) {
    if (statement.target || (!statement.body && statement.scope.empty())) throw NoLattice{};
    RepeatedFactor factor(model, statement, lattice);
    if (!statement.body && !factor.sites.empty())
      check_table(statement, factor.sites.size() == 1 ? count : count * count);
    if (factor.sites.size() == 1) add_own_weights(factor, statement, unary->values, count);
    if (factor.sites.size() == 2) lattice.bonds.push_back(bond_of(factor, statement, lattice));
    if (lattice.bonds.size() > max_bonds) throw NoLattice{};
  }
  if (const auto data = model.data.find(lattice.name); data != model.data.end())
    observe_sites(*data->second, sites, lattice, unary->values);
  return lattice;
}

}  // namespace

std::shared_ptr<const Lattice> find_lattice(const ArrayModel& model) {
  if (model.statements.empty()) return nullptr;
  const std::vector<std::string>& states = model.statements.front().states;
  const auto is_repeated = [&](const std::string& state) {
    return state.empty() || std::ranges::count(states, state) > 1;
  };
  if (states.empty() || states.size() > Lattice::max_states ||
      std::ranges::any_of(states, is_repeated))
    return nullptr;
  try {
    return std::make_shared<const Lattice>(lattice_of(model));
  } catch (const NoLattice&) {
    return nullptr;
  }
}

}  // namespace posteriori::detail
