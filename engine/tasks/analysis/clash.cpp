#include "tasks/analysis/clash.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

#include "compile/compile.hpp"
#include "compile/continuous_problem.hpp"
#include "compile/events.hpp"
#include "compile/tabulation.hpp"
#include "inference/map/backtracking.hpp"

namespace posteriori::detail {
namespace {

constexpr double seconds_to_find_a_clash = 2;
constexpr std::size_t max_subsets_tried = 2000;

class ClashSearch {
 public:
  ClashSearch(const Model& model, const Query& query, const Context& outer)
      : model_(model),
        query_(query),
        options_{.time = std::clamp(outer.seconds_left(), 0.1, seconds_to_find_a_clash),
                 .seed = 0,
                 .threads = 1,
                 .stop = outer.options().stop},
        context_(options_) {}

  std::vector<Observation> run() {
    smallest_ = observations_of(model_, query_);
    search(std::vector(smallest_), {});
    return smallest_;
  }

 private:
  /// A smaller clash must lack one of the members of this one, so each is left out in turn. Those
  /// in `kept` have had their turn.
  void search(const std::vector<Observation>& all, std::set<std::string> kept) {
    const std::vector<Observation> clash = minimal_clash(all);
    if (clash.size() < smallest_.size()) smallest_ = clash;
    for (const Observation& member : clash) {
      if (tried_ > max_subsets_tried || context_.must_stop()) return;
      if (std::max<std::size_t>(kept.size(), 1) >= smallest_.size()) return;
      if (kept.contains(member.name)) continue;
      std::vector<Observation> rest = all;
      std::erase_if(rest, [&](const Observation& each) { return each.name == member.name; });
      if (is_impossible(rest)) search(rest, kept);
      kept.insert(member.name);
    }
  }

  /// Drops each finding that can be spared. Whole runs go first, since most are beside the point.
  std::vector<Observation> minimal_clash(std::vector<Observation> clash) {
    for (std::size_t run = clash.size(); run > 0; run /= 2) {
      for (std::size_t first = 0; first < clash.size() && !context_.must_stop();) {
        std::vector<Observation> rest = clash;
        rest.erase(rest.begin() + first, rest.begin() + std::min(first + run, rest.size()));
        is_impossible(rest) ? clash.swap(rest) : static_cast<void>(first += run);
      }
    }
    return clash;
  }

  /// False also where it cannot tell.
  bool is_impossible(std::span<const Observation> observations) {
    ++tried_;
    try {
      Question question = resolve_names(model_, with_only(query_, observations));
      question.targets.clear();
      if (has_numeric_unknowns(model_, question)) {
        // Only what the supports and the bounds rule out is found.
        const ContinuousProblem problem(model_, question);
        SymbolicModel(problem, {.keeps_bounds = true}).visit_relevant(SymbolicModel::draw_own);
        return false;
      }
      const FactorGraph graph = compile(model_, question).graph;
      ScalarRandom random(0, Purpose::checks, 0);
      std::vector<State> assignment(graph.size());
      Backtracking(graph).find(random, Guide::weights, HUGE_VAL, context_, assignment);
    } catch (const EvidenceError& error) {
      return error.proven();
    } catch (const Error&) {
      return false;
    }
    return false;
  }

  const Model& model_;
  const Query& query_;
  Options options_;
  Context context_;
  std::size_t tried_ = 0;
  std::vector<Observation> smallest_;
};

}  // namespace

std::vector<Observation> observations_of(const Model& model, const Query& query) {
  std::vector<Observation> all;
  std::map<std::size_t, std::size_t> places;
  const auto part_for = [&](const std::string& name) -> Query& {
    const std::size_t variable = model.index(name);
    const auto [place, is_new] = places.try_emplace(variable, all.size());
    if (is_new) all.push_back({model.variables()[variable].name});
    return all[place->second].findings;
  };
  for (const Finding& each : query.evidence) part_for(each.variable).evidence = {each};
  for (const Likelihood& each : query.likelihood)
    part_for(each.variable).likelihood.push_back(each);
  for (const Constraint& each : query.constraints)
    part_for(each.variable).constraints.push_back(each);
  for (const std::string& each : query.given)
    all.push_back({.name = each, .findings = {.given = {each}}});
  for (Observation& each : all)
    each.text = fmt::format("{}", fmt::join(describe_conditions(model, each.findings), " and "));
  return all;
}

Query with_only(const Query& whole, std::span<const Observation> observations) {
  Query query{.do_ = whole.do_};
  const auto append = [](auto& to, const auto& from) {
    to.insert(to.end(), from.begin(), from.end());
  };
  for (const Observation& each : observations) {
    append(query.evidence, each.findings.evidence);
    append(query.likelihood, each.findings.likelihood);
    append(query.constraints, each.findings.constraints);
    append(query.given, each.findings.given);
  }
  return query;
}

void explain_clash(const Model& model, const Query& query, const Context& context,
                   const EvidenceError& error) {
  constexpr std::size_t max_named = 12;
  if (!error.proven() || !has_findings(query) || context.executor().ranks() > 1) throw error;
  std::vector<std::string> texts;
  for (const Observation& each : ClashSearch(model, query, context).run())
    texts.push_back(each.text);
  if (const std::size_t count = texts.size(); count > max_named) {
    texts.resize(max_named);
    texts.back() = fmt::format("{} more findings", count - max_named + 1);
  }
  if (texts.empty())
    throw EvidenceError(
        fmt::format("{}; no state of the model is possible, whatever the findings", error.what()),
        true);
  const std::string last = std::move(texts.back());
  texts.pop_back();
  const std::string_view setting = query.do_.empty() ? "" : " under the interventions";
  throw EvidenceError(texts.empty()
                          ? fmt::format("{}; {} cannot hold{}", error.what(), last, setting)
                          : fmt::format("{}; {} and {} cannot hold together{}", error.what(),
                                        fmt::join(texts, ", "), last, setting),
                      true);
}

}  // namespace posteriori::detail
