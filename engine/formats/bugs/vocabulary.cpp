#include "formats/bugs/vocabulary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <string>

#include "model/calls.hpp"
#include "posteriori/error.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// `ours` calls the arguments a, b, c and d.
struct Translation {
  std::string_view name;
  std::string_view ours;
};

constexpr Translation bugs_distributions[] = {
    {"dnorm", "normal(a, inv_sqrt(b))"},
    {"dlnorm", "lognormal(a, inv_sqrt(b))"},
    {"dt", "student_t(c, a, inv_sqrt(b))"},
    {"ddexp", "laplace(a, 1/b)"},
    {"dlogis", "logistic(a, 1/b)"},
    {"dgamma", "gamma(a, b)"},
    {"dexp", "exponential(a)"},
    {"dchisqr", "chi_square(a)"},
    {"dchisq", "chi_square(a)"},
    {"dbeta", "beta(a, b)"},
    {"dunif", "uniform(a, b)"},
    {"dweib", "weibull(a, exp(-log(b)/a))"},
    {"dweibull", "weibull(a, exp(-log(b)/a))"},
    {"dpar", "pareto(b, a)"},
    {"dflat", "flat()"},
    {"dbern", "bernoulli(a)"},
    {"dbin", "binomial(b, a)"},
    {"dbinom", "binomial(b, a)"},
    {"dpois", "poisson(a)"},
    {"dnegbin", "negative_binomial(b, a)"},
    {"dnbinom", "negative_binomial(b, a)"},
    {"dhyper", "hypergeometric(a, b, c, d)"},
    {"dcat", "categorical_index(a)"},
    {"dmulti", "multinomial(a, b)"},
    {"ddirch", "dirichlet(a)"},
    {"ddirich", "dirichlet(a)"},
    {"dmnorm", "multi_normal_precision(a, b)"},
    {"dmnorm.vcov", "multi_normal(a, b)"},
    {"dmt", "multi_t(a, b, c)"},
    {"dwish", "wishart(a, b)"},
    {"car.normal", "intrinsic_car(a, b, c, d)"},
};

constexpr Translation bugs_functions[] = {
    {"pow", "a^b"},
    {"step", "a >= 0"},
    {"equals", "a == b"},
    {"ifelse", "if(a, b, c)"},
    {"phi", "normal_cdf(a, 0, 1)"},
    {"probit", "normal_quantile(a, 0, 1)"},
    {"ilogit", "logistic(a)"},
    {"cloglog", "log(-log(1 - a))"},
    {"icloglog", "1 - exp(-exp(a))"},
    {"logfact", "log_gamma(a + 1)"},
    {"loggam", "log_gamma(a)"},
    {"arcsin", "asin(a)"},
    {"arccos", "acos(a)"},
    {"arctan", "atan(a)"},
    {"interp.lin", "interpolate(a, b, c)"},
    {"inprod", "dot(a, b)"},
    {"t", "transpose(a)"},
    {"logdet", "log_det(a)"},
    {"rep", "repeat(a, b)"},
    {"ranked", "element(sort(a), b)"},
    {"%/%", "floor(a/b)"},
};
constexpr Translation rank_of_one{"rank", "sum(a <= element(a, b))"};

/// These mean the same in both languages.
constexpr std::string_view shared_functions[] = {
    "abs",  "exp",   "log",   "sqrt",  "sin",   "cos",    "tan",  "asin",   "acos", "atan",
    "sinh", "cosh",  "tanh",  "min",   "max",   "sum",    "prod", "mean",   "sd",   "sort",
    "rank", "order", "round", "trunc", "logit", "length", "dim",  "inverse"};

constexpr Translation bugs_links[] = {
    {"logit", "ilogit"}, {"probit", "phi"}, {"cloglog", "icloglog"}, {"log", "exp"}};

const Translation* find_translation(std::span<const Translation> table, std::string_view name) {
  const auto found = std::ranges::find(table, name, &Translation::name);
  return found == table.end() ? nullptr : &*found;
}

std::vector<std::string> names_in(std::span<const Translation> table) {
  std::vector<std::string> names;
  for (const Translation& row : table) names.emplace_back(row.name);
  return names;
}

/// The first `skipped` arguments are left to the caller.
std::size_t translate(TreeBuilder& tree, const Translation& row, std::string_view written,
                      std::span<const std::size_t> arguments, std::size_t skipped = 0) {
  const Expression ours(std::string(row.ours), {});
  if (arguments.size() != ours.names().size() + skipped) {
    throw InputError(fmt::format("{} takes {} but has {}", written,
                                 count_of(ours.names().size() + skipped, "argument"),
                                 arguments.size()));
  }
  std::vector<std::size_t> places;
  for (const Expression::Part& part : ours.parts()) {
    std::vector<std::size_t> own = part.arguments;
    for (std::size_t& argument : own) argument = places[argument];
    places.push_back(part.kind == Expression::Kind::name
                         ? arguments[skipped + ours.names()[part.symbol].front() - 'a']
                         : tree.copy(ours, places.size(), std::move(own)));
  }
  return places.back();
}

/// Such as pnorm and logdensity.norm.
std::optional<std::size_t> function_of_distribution(TreeBuilder& tree, std::string_view name,
                                                    const std::vector<std::size_t>& arguments) {
  constexpr Translation prefixes[] = {
      {"logdensity.", "_lpdf"}, {"d", "_pdf"}, {"p", "_cdf"}, {"q", "_quantile"}};
  for (const auto& [prefix, ending] : prefixes) {
    if (!name.starts_with(prefix)) continue;
    const Translation* row =
        find_translation(bugs_distributions, "d" + std::string(name.substr(prefix.size())));
    if (row == nullptr) continue;
    const Expression::Part call = tree[translate(tree, *row, name, arguments, 1)];
    std::vector<std::size_t> all = call.arguments;
    all.insert(all.begin(), arguments.front());
    return tree.call(call.word + std::string(ending), std::move(all));
  }
  return std::nullopt;
}

}  // namespace

std::size_t bugs_distribution(TreeBuilder& tree, std::string_view name,
                              const std::vector<std::size_t>& arguments) {
  if (const Translation* row = find_translation(bugs_distributions, name))
    return translate(tree, *row, name, arguments);
  throw InputError(fmt::format("the distribution {} is unknown or not supported{}", quote(name),
                               suggestion(names_in(bugs_distributions), name)));
}

std::size_t bugs_function(TreeBuilder& tree, std::string_view name,
                          const std::vector<std::size_t>& arguments) {
  if (name == "rank" && arguments.size() == 2) return translate(tree, rank_of_one, name, arguments);
  if (const Translation* row = find_translation(bugs_functions, name))
    return translate(tree, *row, name, arguments);
  if (name == "c" || std::ranges::count(shared_functions, name) > 0) {
    const std::size_t call = tree.call(std::string(name == "c" ? "concatenate" : name), arguments);
    const std::string fault = fault_of_function_call(tree[call]);
    if (!fault.empty()) throw InputError(fault);
    return call;
  }
  if (const auto call = function_of_distribution(tree, name, arguments)) return *call;
  std::vector<std::string> names = names_in(bugs_functions);
  names.insert(names.end(), std::begin(shared_functions), std::end(shared_functions));
  throw InputError(fmt::format("the function {} is unknown or not supported{}", quote(name),
                               suggestion(names, name)));
}

std::size_t bugs_inverse_link(TreeBuilder& tree, std::string_view link, std::size_t argument) {
  if (const Translation* row = find_translation(bugs_links, link))
    return bugs_function(tree, row->ours, {argument});
  throw InputError(fmt::format("{} is no link; only {} can stand on the left", quote(link),
                               join_names(names_in(bugs_links))));
}

}  // namespace posteriori::detail
