#include "tasks/learn/order_search.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "compile/indexing.hpp"
#include "kernels/log_sum.hpp"
#include "kernels/random.hpp"

// The best order score search of Andrews, Ramsey, Sanchez-Romero, Camchong and Kummerfeld (2023):
// each variable in turn moves to its best place in the order, and takes its parents from those
// before it by growing and then shrinking a set. Beyond the paper, the set is also grown from the
// second best parent at each step, and from a few first parents that help only together with
// another. From the third parent on, only those that showed promise before are scored. The search
// is iterated from perturbed orders.

namespace posteriori::detail {
namespace {

/// A smaller gain may be rounding.
constexpr double min_score_gain = 1e-6;

/// A perturbed order is kept if it loses fewer nats than this. It falls from 5 to 0 three times,
/// each half as fast as the last, so that a search that is cut short has also settled once.
double threshold(double done) {
  const double sevenths = 1 + 7 * done;
  return 5 * (2 - sevenths / std::exp2(std::floor(std::log2(sevenths))));
}

/// The parent sets of one variable that have been scored.
class ParentSets {
 public:
  struct Choice {
    double score;
    std::vector<Var> parents;
  };

  ParentSets(const FamilyScores& scores, const ArcRules& rules, Var child, const Context& context)
      : scores_(scores),
        rules_(rules),
        context_(context),
        child_(child),
        is_branch_(scores.size()) {}

  /// If not, allowing it changes none of the choices made so far.
  [[nodiscard]] bool has_tried(Var parent) const { return is_branch_[parent] != 0; }

  const Choice& best_among(const std::vector<std::uint8_t>& allowed) {
    if (root_ == nullptr) root_ = &node_for(rules_.required[child_]);
    return grow(*root_, allowed, true);
  }

 private:
  struct Node;
  struct Branch {
    Var parent;
    double score;
    Node* next = nullptr;
  };
  struct Node {
    Choice own;
    std::optional<std::vector<Branch>> branches{};  ///< The best first.
    const Choice* shrunk = nullptr;
  };

  static bool gains(const Branch& branch, const Choice& own) {
    return branch.score > own.score + min_score_gain;
  }

  Node& node_for(const std::vector<Var>& parents, std::optional<double> score = {}) {
    const auto known = nodes_.find(parents);
    if (known != nodes_.end()) return known->second;
    return nodes_[parents] = {{score ? *score : scores_.of(child_, parents), parents}};
  }

  [[nodiscard]] std::vector<Branch> branches_of(const Choice& own) const {
    if (context_.must_stop()) return {};
    const std::size_t required = rules_.required[child_].size();
    std::vector<Var> candidates;
    for (Var other = 0; other < scores_.size() && own.parents.size() < rules_.max_parents;
         ++other) {
      if (own.parents.size() >= required + 2 && !has_tried(other)) continue;
      if (own.parents.size() > required && !scores_.may_gain(child_, own.parents, own.score, other))
        continue;
      if (other != child_ && !has(own.parents, other) && !has(rules_.forbidden[child_], other))
        candidates.push_back(other);
    }
    const std::vector<double> scores = scores_.with_each(child_, own.parents, candidates);
    std::vector<Branch> branches;
    for (std::size_t i = 0; i < scores.size(); ++i) {
      if (scores[i] > log_zero) branches.push_back({candidates[i], scores[i]});
    }
    std::ranges::stable_sort(branches, std::greater(), &Branch::score);
    const auto gaining =
        std::ranges::count_if(branches, [&](const Branch& branch) { return gains(branch, own); });
    constexpr std::size_t losing = 15;
    branches.resize(
        std::min(branches.size(), gaining + (own.parents.size() == required ? losing : 0)));
    branches.shrink_to_fit();
    return branches;
  }

  const Choice& grow(Node& node, const std::vector<std::uint8_t>& allowed, bool may_stray) {
    if (!node.branches) {
      node.branches = branches_of(node.own);
      for (const Branch& branch : *node.branches) is_branch_[branch.parent] = 1;
    }
    const Choice* best = nullptr;
    for (Branch& branch : *node.branches) {
      if (allowed[branch.parent] == 0) continue;
      const bool is_gain = gains(branch, node.own);
      if (!is_gain && !may_stray) break;
      if (!is_gain && best == nullptr) best = &shrink(node);
      if (branch.next == nullptr) {
        std::vector<Var> parents = node.own.parents;
        parents.insert(std::ranges::upper_bound(parents, branch.parent), branch.parent);
        branch.next = &node_for(parents, branch.score);
      }
      const bool is_first = best == nullptr;
      const Choice& reached = grow(*branch.next, allowed, may_stray && is_first);
      if (is_first || reached.score > best->score + min_score_gain) best = &reached;
      if (!may_stray || (is_gain && !is_first)) break;
    }
    return best != nullptr ? *best : shrink(node);
  }

  const Choice& shrink(Node& node) {
    if (node.shrunk != nullptr) return *node.shrunk;
    Node* best = &node;
    for (const Var parent : node.own.parents) {
      if (has(rules_.required[child_], parent)) continue;
      std::vector<Var> fewer = node.own.parents;
      std::erase(fewer, parent);
      if (Node& other = node_for(fewer); other.own.score > best->own.score) best = &other;
    }
    return *(node.shrunk = best == &node ? &node.own : &shrink(*best));
  }

  const FamilyScores& scores_;
  const ArcRules& rules_;
  const Context& context_;
  Var child_;
  std::vector<std::uint8_t> is_branch_;
  std::map<std::vector<Var>, Node> nodes_;
  Node* root_ = nullptr;
};

class OrderSearch {
 public:
  OrderSearch(const FamilyScores& scores, const ArcRules& rules, const Context& context)
      : rules_(rules), context_(context) {
    for (Var child = 0; child < scores.size(); ++child)
      sets_.emplace_back(scores, rules, child, context);
  }

  ScoredGraph run(std::vector<Var> order, std::size_t perturbations) {
    order_ = std::move(order);
    static_cast<void>(graph_of_order());  // So that each variable knows which others help it.
    climb(order_);
    ScoredGraph best = graph_of_order();
    ScoredGraph current = best;
    for (std::size_t round = 0; round < perturbations && !context_.must_stop(); ++round) {
      order_ = current.order;
      climb(round % 8 == 7 ? reverse_a_neighbourhood(current.parents)
                           : make_a_collider(current.parents));
      const double done = static_cast<double>(round) / static_cast<double>(perturbations);
      if (ScoredGraph other = graph_of_order(); other.score > current.score - threshold(done))
        current = std::move(other);
      if (current.score > best.score + min_score_gain) best = current;
      context_.report({.stage = "searching", .fraction = done});
    }
    return best;
  }

 private:
  ScoredGraph graph_of_order() {
    ScoredGraph graph{Parents(order_.size()), 0, order_};
    std::vector<std::uint8_t> before(order_.size());
    for (const Var variable : order_) {
      const ParentSets::Choice& choice = sets_[variable].best_among(before);
      graph.parents[variable] = choice.parents;
      graph.score += choice.score;
      before[variable] = 1;
    }
    return graph;
  }

  /// Takes the variable out of the order, and returns the first and the last place where it may go.
  std::pair<std::size_t, std::size_t> take_out(Var variable) {
    std::erase(order_, variable);
    std::pair<std::size_t, std::size_t> range{0, order_.size()};
    for (std::size_t place = 0; place < order_.size(); ++place) {
      if (has(rules_.required[variable], order_[place])) range.first = place + 1;
      if (has(rules_.required[order_[place]], variable))
        range.second = std::min(range.second, place);
    }
    return range;
  }

  /// Returns whether the score rose.
  bool move_to_best_place(Var variable) {
    const auto home =
        static_cast<std::size_t>(std::ranges::find(order_, variable) - order_.begin());
    const auto [first, last] = take_out(variable);
    std::vector<std::uint8_t> before(sets_.size());
    std::vector<double> totals;
    double others = 0;
    double own = sets_[variable].best_among(before).score;
    for (std::size_t place = 0; place <= last; ++place) {
      totals.push_back(place < first ? log_zero : others + own);
      if (place == last) break;
      if (ParentSets& passed = sets_[order_[place]]; passed.has_tried(variable)) {
        others += passed.best_among(before).score;
        before[variable] = 1;
        others -= passed.best_among(before).score;
        before[variable] = 0;
      }
      before[order_[place]] = 1;
      if (sets_[variable].has_tried(order_[place])) own = sets_[variable].best_among(before).score;
    }
    // Among equal places it takes a random one, which lets it drift across a plateau.
    const double top = std::ranges::max(totals);
    std::vector<std::size_t> ties;
    for (std::size_t place = first; place <= last; ++place) {
      if (totals[place] >= top - min_score_gain) ties.push_back(place);
    }
    order_.insert(order_.begin() + ties[random_.below(ties.size())], variable);
    return top > totals[home] + 2 * min_score_gain;
  }

  void climb(std::vector<Var> movers) {
    for (int fruitless = 0; fruitless < 2; ++fruitless) {
      random_.shuffle(std::span(movers));
      for (const Var variable : movers) {
        if (context_.must_stop()) return;
        if (move_to_best_place(variable)) fruitless = -1;
      }
    }
  }

  /// Appends the variables that are joined to this one, and not yet listed.
  static void add_neighbours(const Parents& parents, Var variable, std::vector<Var>& listed) {
    for (Var other = 0; other < parents.size(); ++other) {
      if ((has(parents[variable], other) || has(parents[other], variable)) && !has(listed, other))
        listed.push_back(other);
    }
  }

  /// Reverses the order of a few neighbouring variables. Returns them with their own neighbours.
  std::vector<Var> reverse_a_neighbourhood(const Parents& parents) {
    std::vector<Var> near{static_cast<Var>(random_.below(parents.size()))};
    const std::size_t wanted = 3 + random_.below(20);
    std::vector<std::pair<std::size_t, Var>> places;
    for (std::size_t next = 0; next < std::min(near.size(), wanted); ++next) {
      add_neighbours(parents, near[next], near);
      places.emplace_back(std::ranges::find(order_, near[next]) - order_.begin(), near[next]);
    }
    std::ranges::sort(places);
    for (std::size_t i = 0; i < places.size(); ++i) {
      const auto [first, last] = take_out(places[i].second);
      order_.insert(order_.begin() + std::clamp(places[places.size() - 1 - i].first, first, last),
                    places[i].second);
    }
    return near;
  }

  /// A common effect that comes before its causes shows as a parent of joined children. No move of
  /// one variable mends that, since its true descendants must move with it. This puts them all
  /// after such children, and returns the variables that may now have a better place.
  std::vector<Var> make_a_collider(const Parents& parents) {
    const auto child = static_cast<Var>(random_.below(parents.size()));
    if (parents[child].empty()) return {};
    const Var effect = parents[child][random_.below(parents[child].size())];
    std::vector<Var> causes{child};
    add_neighbours(parents, child, causes);
    std::erase_if(causes, [&](Var other) { return !has(parents[other], effect); });

    std::vector<bool> stays(parents.size());
    for (const Var cause : causes) stays[cause] = true;
    for (auto later = order_.rbegin(); later != order_.rend(); ++later) {
      if (!stays[*later]) continue;
      if (has(rules_.required[*later], effect)) return {};
      for (const Var parent : parents[*later]) stays[parent] = true;
    }
    std::vector<bool> moves(parents.size());
    const auto is_moved = [&](Var variable) -> bool { return moves[variable]; };
    for (const Var variable : order_) {
      moves[variable] = variable == effect ||
                        (!stays[variable] && std::ranges::any_of(parents[variable], is_moved));
    }
    std::stable_partition(order_.begin(), order_.end(), std::not_fn(is_moved));

    std::vector<Var> near;
    add_neighbours(parents, effect, near);
    for (const Var cause : causes) add_neighbours(parents, cause, near);
    std::erase(near, effect);
    return near;
  }

  const ArcRules& rules_;
  const Context& context_;
  std::vector<ParentSets> sets_;
  std::vector<Var> order_;
  /// The seed is fixed, so that the same rows always give the same graph.
  ScalarRandom random_{0, Purpose::planning, 0};
};

/// For each variable, all but its Markov blanket, and the few whose arc to or from it gains most.
Parents unpromising_parents(const FamilyScores& scores, const Parents& parents) {
  constexpr std::size_t newcomers = 2;
  Parents others(scores.size());
  for (Var child = 0; child < scores.size(); ++child) {
    for (Var other = 0; other < scores.size(); ++other) {
      if (other != child) others[child].push_back(other);
    }
  }
  const auto admit = [&](Var a, Var b) {
    std::erase(others[a], b);
    std::erase(others[b], a);
  };
  for (Var child = 0; child < scores.size(); ++child) {
    for (const Var parent : parents[child]) {
      admit(child, parent);
      for (const Var spouse : parents[child]) admit(parent, spouse);
    }
  }
  const Parents strangers = others;
  for (Var child = 0; child < scores.size(); ++child) {
    std::vector<double> with = scores.with_each(child, parents[child], strangers[child]);
    const double without = scores.of(child, parents[child]);
    for (std::size_t i = 0; i < std::min(newcomers, with.size()); ++i) {
      const auto best = std::ranges::max_element(with);
      if (std::exchange(*best, log_zero) > without)
        admit(child, strangers[child][best - with.begin()]);
    }
  }
  return others;
}

}  // namespace

ScoredGraph search_orders(const FamilyScores& scores, const ArcRules& rules, std::vector<Var> order,
                          std::size_t perturbations, const Context& context) {
  return OrderSearch(scores, rules, context).run(std::move(order), perturbations);
}

ScoredGraph refine_graph(const FamilyScores& scores, const ArcRules& rules, ScoredGraph graph,
                         const Context& context) {
  constexpr int max_rounds = 4;
  graph.score = log_zero;
  for (int round = 0; round < max_rounds; ++round) {
    ArcRules narrow = rules;
    narrow.forbidden = unpromising_parents(scores, graph.parents);
    for (Var child = 0; child < scores.size(); ++child)
      std::ranges::copy(rules.forbidden[child], std::back_inserter(narrow.forbidden[child]));
    ScoredGraph next = search_orders(scores, narrow, graph.order, 0, context);
    if (next.score <= graph.score + min_score_gain) break;
    graph = std::move(next);
    if (context.must_stop()) break;
  }
  return graph;
}

}  // namespace posteriori::detail
