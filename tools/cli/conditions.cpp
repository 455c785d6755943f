#include "conditions.hpp"

#include <fmt/format.h>

#include <set>

#include "support/names.hpp"
#include "support/numbers.hpp"
#include "values.hpp"

namespace posteriori::cli {
namespace {

bool has_state(const Model& model, std::size_t variable, std::string_view state) {
  try {
    static_cast<void>(model.state_index(variable, state));
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// Both a name and a value may hold '=', so the split is where the left part names a variable:
/// where the right part names one of its states, if that settles it, else at the longest name.
Finding split(const Model& model, const std::string& text) {
  const std::size_t first = text.find('=');
  if (first == std::string::npos) throw InputError("expected a variable, '=' and a value");

  std::size_t best = first;
  for (std::size_t at = first; at != std::string::npos; at = text.find('=', at + 1)) {
    const std::optional<std::size_t> variable = model.find(text.substr(0, at));
    if (!variable) continue;
    best = at;
    if (text.find('=', at + 1) == std::string::npos) break;
    if (has_state(model, *variable, text.substr(at + 1))) break;
  }
  return {model.variables()[model.index(text.substr(0, best))].name, text.substr(best + 1)};
}

/// Whether a value goes on to name another variable, as "yes,Rain=no" does.
bool runs_on(const Model& model, std::string_view value) {
  const std::string_view name = value.substr(0, value.rfind('='));
  const std::size_t separator = name.find_last_of(",; ");
  return name.size() < value.size() && separator != std::string_view::npos &&
         model.find(name.substr(separator + 1));
}

Finding read_finding(const Model& model, const std::string& text) {
  if (const std::size_t sign = text.find('='); model.has_arrays() && sign != std::string::npos)
    return {text.substr(0, sign), text.substr(sign + 1)};
  const Finding finding = split(model, text);
  const std::size_t variable = model.index(finding.variable);
  if (runs_on(model, finding.value) && !has_state(model, variable, finding.value)) {
    throw InputError("repeat the option for each variable");
  }
  return model.finding(finding.variable, finding.value);
}

/// The values that commas part, some of which may hold commas. Empty unless all are the variable's.
std::vector<std::string> listed_values(const Variable& variable, std::string_view list) {
  std::vector<std::string> values;
  for (std::size_t end = 0; end != std::string_view::npos;) {
    end = list.find(',', end + 1);
    const std::string_view value = list.substr(0, end);
    if (!detail::match_name(variable.states, value)) continue;
    values.emplace_back(value);
    if (end == std::string_view::npos) return values;
    list.remove_prefix(end + 1);
    end = 0;
  }
  return {};
}

std::string_view without_spaces(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

/// Nothing if the text is a plain finding, or no finding at all.
std::optional<Constraint> read_constraint(const Model& model, const std::string& text) {
  for (std::size_t at = text.find('='); at != std::string::npos; at = text.find('=', at + 1)) {
    if (!model.find(text.substr(0, at))) continue;
    const Finding finding = split(model, text);
    const std::size_t variable = model.index(finding.variable);
    if (has_state(model, variable, finding.value)) return std::nullopt;
    const std::vector<std::string> values =
        listed_values(model.variables()[variable], finding.value);
    if (values.empty()) return std::nullopt;
    return Constraint{finding.variable, Relation::one_of, values};
  }
  constexpr std::pair<std::string_view, Relation> signs[] = {{"!=", Relation::none_of},
                                                             {">=", Relation::at_least},
                                                             {"<=", Relation::at_most},
                                                             {">", Relation::above},
                                                             {"<", Relation::below}};
  std::optional<Constraint> found;
  for (std::size_t at = 1; at < text.size(); ++at) {
    const std::string_view rest = std::string_view(text).substr(at);
    const auto* sign = std::find_if(std::begin(signs), std::end(signs),
                                    [&](const auto& one) { return rest.starts_with(one.first); });
    const std::string name(without_spaces(text.substr(0, at)));
    if (sign == std::end(signs) || (found && !model.find(name))) continue;
    // A name that is unknown is then refused as that, unless an '=' came first.
    if (!model.find(name) && name.find('=') != std::string::npos) continue;
    found = {name, sign->second, {std::string(without_spaces(rest.substr(sign->first.size())))}};
  }
  if (found) found->variable = model.variables()[model.index(found->variable)].name;
  return found;
}

/// One finding, as a query that holds nothing else.
Query read_evidence(const Model& model, const std::string& text) {
  if (const std::size_t sign = text.find("!=");
      model.has_arrays() && model.is_field() && sign != std::string::npos)
    return {.constraints = {{text.substr(0, sign), Relation::none_of, {text.substr(sign + 2)}}}};
  if (model.has_arrays() && !model.is_field() && text.find_first_of("<>!") != std::string::npos)
    return {.given = {text}};
  if (model.has_arrays()) return {.evidence = {read_finding(model, text)}};
  if (const std::optional<Constraint> constraint = read_constraint(model, text))
    return {.constraints = {*constraint}};
  return {.evidence = {read_finding(model, text)}};
}

Likelihood read_likelihood(const Model& model, const std::string& text) {
  const Finding finding = model.has_arrays() ? read_finding(model, text) : split(model, text);
  Likelihood likelihood{finding.variable, {}};
  for (std::string_view rest = finding.value;;) {
    while (rest.starts_with(' ')) rest.remove_prefix(1);
    const std::size_t comma = rest.find(',');
    likelihood.weights.push_back(read_number(rest.substr(0, comma)));
    if (comma == std::string_view::npos) return likelihood;
    rest.remove_prefix(comma + 1);
  }
}

template <class Item>
std::vector<Item> read_each(const Model& model, std::string_view option,
                            const std::vector<std::string>& texts,
                            Item (*read)(const Model&, const std::string&)) {
  std::vector<Item> items;
  for (const std::string& text : texts) {
    try {
      items.push_back(read(model, text));
    } catch (const InputError& error) {
      throw InputError(fmt::format("--{} {}: {}", option, text, error.what()));
    }
  }
  return items;
}

Query read_conditions(const Model& model, const Request& request, const Conditions& conditions,
                      Query query = {}) {
  query.likelihood = read_each(model, "likelihood", conditions.likelihoods, read_likelihood);
  query.do_ = read_each(model, "do", conditions.interventions, read_finding);
  query.given = conditions.events;
  for (const Query& one : read_each(model, "evidence", conditions.evidence, read_evidence)) {
    query.given.insert(query.given.end(), one.given.begin(), one.given.end());
    query.evidence.insert(query.evidence.end(), one.evidence.begin(), one.evidence.end());
    query.constraints.insert(query.constraints.end(), one.constraints.begin(),
                             one.constraints.end());
  }
  for (const std::filesystem::path& file : conditions.evidence_files)
    request.warn(load_evidence(file, model, query));
  return query;
}

/// Adds what was saved about the variables on which `query` is silent.
void fill_in(const Model& model, const Request& request, Query& query) {
  const Query saved = read_conditions(model, request, request.saved_conditions);
  std::set<std::string> mentioned;
  const auto name_of = [&](const std::string& name) {
    return model.has_arrays() ? name : model.variables()[model.index(name)].name;
  };
  const auto mention = [&](const auto& items) {
    for (const auto& item : items) mentioned.insert(name_of(item.variable));
  };
  mention(query.evidence);
  mention(query.likelihood);
  mention(query.do_);
  mention(query.constraints);
  // In a model of arrays a bound is kept as an event, after those of --given.
  const auto bounded = [](std::string_view bound) {
    return std::string(without_spaces(bound.substr(0, bound.find_first_of("<>!"))));
  };
  for (std::size_t i = request.conditions.events.size(); i < query.given.size(); ++i)
    mentioned.insert(bounded(query.given[i]));

  const auto add = [&](const auto& items, auto& destination) {
    for (const auto& item : items) {
      if (!mentioned.contains(name_of(item.variable))) destination.push_back(item);
    }
  };
  add(saved.evidence, query.evidence);
  add(saved.likelihood, query.likelihood);
  add(saved.do_, query.do_);
  add(saved.constraints, query.constraints);
  for (std::size_t i = 0; i < saved.given.size(); ++i) {
    const bool is_replaced = i < request.saved_conditions.events.size()
                                 ? !request.conditions.events.empty()
                                 : mentioned.contains(bounded(saved.given[i]));
    if (!is_replaced) query.given.push_back(saved.given[i]);
  }
}

}  // namespace

Query make_query(const Model& model, const Request& request) {
  Query query = read_conditions(model, request, request.conditions, request.question);
  fill_in(model, request, query);
  query.targets.assign(request.operands.begin() + 1, request.operands.end());
  if (request.query_file && query.targets.empty())
    query.targets = load_targets(*request.query_file, model);

  for (const std::string& target : query.targets) {
    if (target.ends_with(".query") && !model.find(target))
      throw InputError(fmt::format(
          "'{0}' is not a variable; for a file of targets, write --query-file {0}", target));
    if (target.find('=') != std::string::npos && !model.find(target)) {
      throw InputError(fmt::format("'{0}' is not a variable; for evidence, write -e {0}", target));
    }
  }
  return query;
}

}  // namespace posteriori::cli
