#include "model/expression/term_graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace posteriori::detail {
namespace {

constexpr TermGraph::Id no_node = UINT32_MAX;

constexpr bool is_among(Op op, std::initializer_list<Op> ops) {
  std::uint64_t set = 0;
  for (const Op one : ops) set |= std::uint64_t{1} << static_cast<unsigned>(one);
  return (set >> static_cast<unsigned>(op) & 1U) != 0;
}

TermGraph::Node node_over(Op op, std::initializer_list<Term> operands, double value = 0) {
  TermGraph::Node node{.op = op, .value = value};
  for (const Term operand : operands) {
    if (operand) node.operands.at(node.arity++) = operand.id;
  }
  return node;
}

/// Small whole powers are multiplied out, which is faster, and shows a square for what it is.
std::optional<Term> expand_power(Term base, double exponent) {
  if (exponent == 0.5) return apply(Op::sqrt, base);
  if (exponent != std::floor(exponent) || std::abs(exponent) > 64) return std::nullopt;
  Term product = base.with(1);
  for (auto left = static_cast<unsigned>(std::abs(exponent)); left > 0; left /= 2) {
    if (left % 2 == 1) product = product * base;
    base = base * base;
  }
  return exponent < 0 ? 1 / product : product;
}

}  // namespace

std::optional<double> Term::constant() const {
  const TermGraph::Node& node = (*graph)[id];
  return node.op == Op::constant ? std::optional(node.value) : std::nullopt;
}

Term Term::with(double value) const { return graph->constant(value); }

/// Where the node is in `known_`, or else where it would go.
std::size_t TermGraph::slot_for(const Node& node) const {
  const auto bits = std::bit_cast<std::uint64_t>(node.value);
  std::uint64_t hash = bits + static_cast<std::uint64_t>(node.op);
  for (const Id operand : node.operands) hash = (hash ^ hash >> 31U) * 0x9e3779b97f4a7c15 + operand;
  for (hash ^= hash >> 32U;; ++hash) {
    const std::size_t slot = hash & (known_.size() - 1);
    if (known_[slot] == no_node) return slot;
    const Node& other = nodes_[known_[slot]];
    if (other.op == node.op && other.operands == node.operands &&
        std::bit_cast<std::uint64_t>(other.value) == bits)
      return slot;
  }
}

void TermGraph::describe(Node& node) const {
  const Op op = node.op;
  // A choice takes its value from the branches alone.
  const auto sources = std::span(node.operands).first(node.arity).subspan(op == Op::select ? 1 : 0);
  const auto count = [&](bool Node::*flag) {
    return static_cast<std::size_t>(
        std::count_if(sources.begin(), sources.end(), [&](Id id) { return nodes_[id].*flag; }));
  };
  const bool compares = is_among(op, {Op::less, Op::less_equal, Op::equal});
  const bool keeps_range = is_among(
      op, {Op::multiply, Op::minimum, Op::maximum, Op::select, Op::hold, Op::abandon, Op::copy});
  const bool adds = op == Op::add || op == Op::divide;
  const bool is_whole = compares || is_among(op, {Op::floor, Op::poisson_variate,
                                                  Op::binomial_variate, Op::lookup, Op::pick});
  node.boolean |= compares || (keeps_range && count(&Node::boolean) == sources.size());
  node.nonnegative |=
      node.boolean ||
      is_among(op, {Op::exp, Op::sqrt, Op::abs, Op::logistic, Op::softplus, Op::gamma_variate}) ||
      ((keeps_range || adds) && count(&Node::nonnegative) == sources.size());
  node.may_fail |=
      !compares && (count(&Node::may_fail) > 0 ||
                    is_among(op, {Op::divide, Op::log, Op::log_base, Op::sqrt, Op::power}));
  const bool has_pole = (op == Op::divide && nodes_[node.operands[1]].continuous) ||
                        (op == Op::power && nodes_[node.operands[0]].continuous);
  node.singular = !is_whole && (has_pole || count(&Node::singular) > 0);
  node.continuous = !is_whole && (node.continuous || count(&Node::continuous) > 0);
  for (const Id operand : std::span(node.operands).first(node.arity)) {
    node.random |= nodes_[operand].random;
    node.rank = std::max(node.rank, nodes_[operand].rank);
  }
  if (!eager_ && op != Op::constant) node.rank = static_cast<Id>(nodes_.size());
}

Term TermGraph::append(Node node) {
  describe(node);
  nodes_.push_back(node);
  return {this, static_cast<Id>(nodes_.size() - 1)};
}

Term TermGraph::intern(Node node) {
  if (2 * interned_ >= known_.size()) {
    const std::size_t slots = std::max<std::size_t>(2 * known_.size(), 64);
    for (const Id id : std::exchange(known_, std::vector(slots, no_node))) {
      if (id != no_node) known_[slot_for(nodes_[id])] = id;
    }
  }
  Id& id = known_[slot_for(node)];
  if (id != no_node) return {this, id};
  ++interned_;
  id = static_cast<Id>(nodes_.size());
  return append(node);
}

Term TermGraph::constant(double value) {
  return intern({.nonnegative = value >= 0,
                 .value = value + 0.0,  // Makes -0 a plain 0.
                 .boolean = value == 0 || value == 1,
                 .may_fail = std::isnan(value)});
}

Term TermGraph::parameter(double value) { return append({.op = Op::parameter, .value = value}); }

Term TermGraph::input(std::size_t row, bool continuous) {
  return intern({.op = Op::input,
                 .value = static_cast<double>(row),
                 .continuous = continuous,
                 .random = true});
}

Term TermGraph::draw(Op op, Term a, Term b) {
  Node node = node_over(op, {a, b});
  node.continuous = node.random = true;
  return append(node);
}

std::optional<Term> TermGraph::simplify_arithmetic(Op op, Term a, Term b) {
  if (op == Op::add && (a.is(0) || b.is(0))) return a.is(0) ? b : a;
  if (op == Op::subtract && b.is(0)) return a;
  if (op == Op::divide && b.is(1)) return a;
  if (const Node& divisor = nodes_[b.id];
      op == Op::divide && a.is(1) && divisor.op == Op::divide && divisor.operands[0] == a.id)
    return Term{this, divisor.operands[1]};
  if (op == Op::scale && (a.constant() || b.is(1))) return a.is(0) ? a : a * b;
  if (op == Op::power && b.constant()) return expand_power(a, *b.constant());
  if (op != Op::multiply) return std::nullopt;
  if (a.constant()) std::swap(a, b);
  if (b.is(1)) return a;
  if (b.is(0) && !nodes_[a.id].may_fail) return b;
  return std::nullopt;
}

/// log(1 - a).
std::optional<Term> TermGraph::simplify_log_of_complement(Term a) {
  const Node node = nodes_[a.id];
  const Term first{this, node.operands[0]};
  if (node.op == Op::logistic) return -apply(Op::softplus, first);
  if (node.op == Op::subtract && first.is(1)) return log_of({this, node.operands[1]});
  if (node.op == Op::constant)
    return constant(node.value < 0.5 ? std::log1p(-node.value) : std::log(*(1 - a).constant()));
  if (node.op == Op::select) {
    const std::optional<Term> yes = simplify_log_of_complement({this, node.operands[1]});
    const std::optional<Term> no =
        yes ? simplify_log_of_complement({this, node.operands[2]}) : std::nullopt;
    return no ? std::optional(choose(first, *yes, *no)) : std::nullopt;
  }
  if (node.op != Op::exp) return std::nullopt;
  if (nodes_[first.id].op == Op::log_normal_cdf)
    return apply(Op::log_normal_cdf, -Term{this, nodes_[first.id].operands[0]});
  return log_of(-apply(Op::expm1, first));
}

/// These logarithms keep their digits where the number itself has been rounded to 0 or 1.
std::optional<Term> TermGraph::simplify_log(Term a, int depth) {
  // Deeper products are rare, and shared factors could make the search exponential.
  constexpr int max_product_depth = 3;
  const Node node = nodes_[a.id];
  const Term first{this, node.operands[0]};
  const Term second{this, node.operands[1]};
  if (node.op == Op::constant) return constant(std::log(node.value));
  if (node.op == Op::exp) return first;
  if (node.op == Op::copy ||
      (node.op == Op::maximum && second.is(std::numeric_limits<double>::min())))
    return simplify_log(first, depth);
  if (node.op == Op::logistic) return -apply(Op::softplus, -first);
  if (node.op == Op::subtract && first.is(1)) return simplify_log_of_complement(second);
  if (node.op == Op::multiply && node.nonnegative && depth < max_product_depth) {
    const std::optional<Term> left = simplify_log(first, depth + 1);
    const std::optional<Term> right = left ? simplify_log(second, depth + 1) : std::nullopt;
    return right ? std::optional(*left + *right) : std::nullopt;
  }
  if (node.op != Op::select) return std::nullopt;
  const std::optional<Term> yes = simplify_log(second, depth);
  const std::optional<Term> no = yes ? simplify_log({this, node.operands[2]}, depth) : std::nullopt;
  return no ? std::optional(choose(first, *yes, *no)) : std::nullopt;
}

/// A probability near 1 remembers its complement, which a subtraction could not get back.
Term TermGraph::fold(Op op, Term a, Term b, Term c) {
  constexpr double near_one = 1 - 1e-6;
  const double x = nodes_[a.id].value;
  const bool is_complement = op == Op::subtract && x == 1;
  if (is_complement && complements_.contains(b.id)) return constant(complements_[b.id]);
  const double value = apply(op, x, b ? nodes_[b.id].value : 0, c ? nodes_[c.id].value : 0);
  if (!(value > near_one && value <= 1)) return constant(value);
  const double rest = is_complement        ? nodes_[b.id].value
                      : op == Op::logistic ? apply(op, -x, 0)
                      : op == Op::exp      ? -std::expm1(x)
                                           : 0;
  if (rest <= 0) return constant(value);
  const Term own = append({.nonnegative = true, .value = value});
  complements_[own.id] = rest;
  return own;
}

std::optional<Term> TermGraph::simplify(Op op, Term a, Term b, Term c) {
  const Node first = nodes_[a.id];
  if (op == Op::select && a.is(0)) return c;
  if (op == Op::select) return b.same(c) || a.constant() ? std::optional(b) : std::nullopt;
  if (a.constant() && (!b || b.constant()) && (!c || c.constant())) return fold(op, a, b, c);
  if (op == Op::log) return simplify_log(a);
  if (op == Op::abs && first.nonnegative) return a;
  if (op == Op::less_equal && a.is(0) && nodes_[b.id].nonnegative && !nodes_[b.id].may_fail) {
    return constant(1);
  }
  if (op == Op::equal && a.same(b) && !first.may_fail) return constant(1);
  if (op == Op::maximum && first.boolean && nodes_[b.id].boolean) {
    if (a.is(1) || b.is(0)) return a;
    if (a.is(0) || b.is(1)) return b;
  }
  return b ? simplify_arithmetic(op, a, b) : std::nullopt;
}

Term TermGraph::make(Op op, Term a, Term b, Term c) {
  if (const std::optional<Term> simpler = simplify(op, a, b, c)) return *simpler;
  if ((op == Op::add || op == Op::multiply) && a.id > b.id) std::swap(a, b);
  return intern(node_over(op, {a, b, c}));
}

Term TermGraph::lookup(const SharedTable& table, Term index) {
  if (const auto fixed = index.constant()) {
    return constant(table->at(static_cast<std::size_t>(*fixed)));
  }
  tables_.push_back(table);
  return append(node_over(Op::lookup, {index}, static_cast<double>(tables_.size() - 1)));
}

Term TermGraph::pick(const SharedTable& table, Term first, std::size_t width) {
  tables_.push_back(table);
  return append(node_over(Op::pick,
                          {first, draw(Op::uniform), constant(static_cast<double>(width))},
                          static_cast<double>(tables_.size() - 1)));
}

Term TermGraph::call(std::shared_ptr<const Callable> function, std::span<const Term> arguments) {
  Call& made = calls_.emplace_back(Call{std::move(function), {}});
  for (const Term argument : arguments) made.arguments.push_back(argument.id);
  return append({.op = Op::call,
                 .value = static_cast<double>(calls_.size() - 1),
                 .may_fail = true,
                 .continuous = true,
                 .random = true});
}

Term TermGraph::sum(std::span<const Term> terms) {
  const bool was_eager = std::exchange(eager_, true);
  double fixed = 0;
  Term total = constant(0);
  for (const Term term : terms) {
    if (term.constant()) {
      fixed += *term.constant();
    } else {
      total = total + term;
    }
  }
  total = total + fixed;
  eager_ = was_eager;
  return total;
}

Term TermGraph::remake(const TermGraph& source, Id id, Term a, Term b, Term c) {
  const Node node = source[id];
  if (node.op == Op::constant || node.op == Op::parameter) return constant(node.value);
  if (node.op == Op::lookup) return lookup(SharedTable(source.table_of(id)), a);
  if (node.op == Op::pick) {
    tables_.push_back(SharedTable(source.table_of(id)));
    return append(node_over(Op::pick, {a, b, c}, static_cast<double>(tables_.size() - 1)));
  }
  return is_draw(node.op) ? draw(node.op, a, b) : make(node.op, a, b, c);
}

const Interval* TermGraph::known_range(Id id) const {
  const auto found = ranges_.find(id);
  return found == ranges_.end() ? nullptr : &found->second;
}

std::span<const TermGraph::Id> TermGraph::operands(Id id) const {
  const Node& node = nodes_[id];
  if (node.op == Op::call || node.op == Op::gradient_call) return call_of(id).arguments;
  return std::span(node.operands).first(node.arity);
}

const SharedTable& TermGraph::table_of(Id id) const {
  return tables_[static_cast<std::size_t>(nodes_[id].value)];
}

const TermGraph::Call& TermGraph::call_of(Id id) const {
  return calls_[static_cast<std::size_t>(nodes_[id].value)];
}

std::vector<TermGraph::Id> TermGraph::ancestors(std::span<const Term> results) const {
  visited_.resize(nodes_.size());
  std::vector<Id> found;
  const auto visit = [&](Id id) {
    if (!visited_[id]) found.push_back(id);
    visited_[id] = true;
  };
  for (const Term result : results) visit(result.id);
  for (std::size_t next = 0; next < found.size();) {
    for (const Id operand : operands(found[next++])) visit(operand);
  }
  for (const Id id : found) visited_[id] = false;
  std::sort(found.begin(), found.end());
  return found;
}

Term sum_of(std::span<const Term> terms) {
  // In a short chain, each addition can be one instruction with a multiplication.
  constexpr std::size_t short_chain = 8;
  if (terms.size() <= short_chain)
    return std::accumulate(terms.begin() + 1, terms.end(), terms.front());
  const Term first_half = sum_of(terms.first(terms.size() / 2));
  return first_half + sum_of(terms.subspan(terms.size() / 2));
}

Term log_sum_of(std::span<const Term> terms) {
  if (terms.size() == 1) return terms.front();
  std::vector<Term> parts(terms.begin(), terms.end());
  for (std::size_t left = parts.size(); left > 1; left = (left + 1) / 2) {
    for (std::size_t i = 0; i < left; i += 2)
      parts[i / 2] = i + 1 < left ? apply(Op::maximum, parts[i], parts[i + 1]) : parts[i];
  }
  const Term top = apply(Op::hold, apply(Op::maximum, parts[0], parts[0].with(-1e300)));
  for (std::size_t i = 0; i < terms.size(); ++i) parts[i] = exp_of(terms[i] - top);
  return opaque(log_of(sum_of(parts)) + top);
}

Term choose_among(Term index, double first, std::span<const Term> options) {
  if (options.size() == 1) return options.front();
  const std::size_t half = options.size() / 2;
  const double middle = first + static_cast<double>(half);
  const Term is_low = below(index, index.with(middle - 0.5));
  if (is_low.is(0)) return choose_among(index, middle, options.subspan(half));
  const Term low = choose_among(index, first, options.first(half));
  return is_low.is(1) ? low
                      : choose(is_low, low, choose_among(index, middle, options.subspan(half)));
}

}  // namespace posteriori::detail
