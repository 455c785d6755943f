#include <fmt/format.h>

#include "report/answers.hpp"
#include "report/digits.hpp"
#include "report/pictures/answer_charts.hpp"
#include "support/text.hpp"

namespace posteriori::detail {
namespace {

std::string outcome_text(const Marginal& outcome, std::size_t state) {
  if (outcome.numeric)
    return outcome.numeric->mean.se > 0
               ? round_number(outcome.numeric->mean).value
               : round_to_spread(outcome.numeric->mean.value, outcome.numeric->sd);
  if (!outcome.credible) return as_percentage(outcome.p[state]);
  return fmt::format("{} ({} to {})", as_percentage(outcome.p[state]),
                     as_percentage({outcome.credible->low[state]}),
                     as_percentage({outcome.credible->high[state]}));
}

std::string bounds_text(const ProbabilityBounds& bounds) {
  return as_percentage({bounds.low}) + " to " + as_percentage({bounds.high});
}

std::string describe_effect(const EffectAnswer& answer) {
  const std::string subject =
      fmt::format("the effect of {} on {}", answer.treatment, answer.outcome);
  const Marginal& first = answer.arms.front().do_;
  if (!answer.identifiable)
    return fmt::format("The data cannot settle {}, since hidden variables confound it. {}", subject,
                       first.numeric ? "The means for doing are only this model's own."
                                     : "Only the bounds hold whatever those are.");
  const std::string how = !answer.adjustment ? "though not by adjusting for other variables"
                          : answer.adjustment->empty()
                              ? "with no adjustment"
                              : "by adjusting for " + joined(*answer.adjustment);
  std::vector<std::string> arms;
  for (const TreatmentArm& arm : answer.arms)
    arms.push_back(
        fmt::format("{} if {} is made {}", outcome_text(arm.do_, 0), answer.treatment, arm.state));
  return fmt::format("If the graph is right, the data settle {}, {}. The {} is {}.", subject, how,
                     first.numeric
                         ? "mean of " + answer.outcome
                         : fmt::format("probability of {} = {}", answer.outcome, first.states[0]),
                     abridged(arms));
}

void write_bounds(JsonWriter& json, std::string_view key,
                  const std::optional<ProbabilityBounds>& bounds) {
  if (!bounds) return;
  json.key(key).begin_object();
  json.key("low").number(bounds->low);
  json.key("high").number(bounds->high);
  json.end();
}

void write_bounds(JsonWriter& json, const EffectAnswer& answer) {
  json.key("bounds").begin_object(JsonLayout::lines);
  for (const TreatmentArm& arm : answer.arms) {
    json.key(arm.state).begin_object();
    for (const auto end : {&ProbabilityBounds::low, &ProbabilityBounds::high}) {
      json.key(end == &ProbabilityBounds::low ? "low" : "high").begin_array();
      for (const ProbabilityBounds& own : arm.bounds) json.number(own.*end);
      json.end();
    }
    json.end();
  }
  json.end();
}

}  // namespace

void write_table(const Page& page, const Model& model, const Query& query,
                 const EffectAnswer& answer) {
  if (answer.status == Status::unreliable || has_findings(query))
    write_heading(page, "The effect of " + answer.treatment, model, query, answer);
  page.paragraph(describe_effect(answer));
  page.line();
  write_causal_graph(page, model, answer);
  TextRows table{{answer.treatment, answer.outcome, "If it is done", "If it is seen"}};
  if (!answer.arms.front().bounds.empty()) table.front().emplace_back("Bounds on doing");
  for (const TreatmentArm& arm : answer.arms) {
    for (std::size_t i = 0; i < arm.do_.estimates().size(); ++i) {
      table.push_back({i == 0 ? arm.state : "", arm.do_.numeric ? "mean" : arm.do_.states[i],
                       outcome_text(arm.do_, i),
                       arm.observed ? outcome_text(*arm.observed, i) : "never"});
      if (!arm.bounds.empty()) table.back().push_back(bounds_text(arm.bounds[i]));
    }
  }
  write_rows(page, table);
  if (answer.necessity && answer.sufficiency) {
    page.paragraph(fmt::format(
        "Of the cases with {0} = {1} and {2} = {3}, {4} would not have had that outcome otherwise. "
        "Of those with neither, {5} would have had it with {0} = {1}.",
        answer.treatment, answer.arms[0].state, answer.outcome, answer.arms[0].do_.states[0],
        bounds_text(*answer.necessity), bounds_text(*answer.sufficiency)));
  }
  if (query.credible) page.paragraph("In brackets are 95% credible intervals.");
  write_footer(page, answer);
}

void write_json(JsonWriter& json, const EffectAnswer& answer, bool explain) {
  begin_answer(json, answer);
  json.key("summary").string(describe_effect(answer));
  json.key("treatment").string(answer.treatment);
  json.key("outcome").string(answer.outcome);
  json.key("identifiable").boolean(answer.identifiable);
  json.key("adjustment");
  answer.adjustment ? static_cast<void>(json.strings(*answer.adjustment))
                    : static_cast<void>(json.null());
  for (const bool is_done : {true, false}) {
    json.key(is_done ? "do" : "observed").begin_object(JsonLayout::lines);
    for (const TreatmentArm& arm : answer.arms) {
      if (const auto own = is_done ? arm.do_ : arm.observed)
        write_marginal(json, arm.state, *own, answer.status);
    }
    json.end();
  }
  if (!answer.arms.front().bounds.empty()) write_bounds(json, answer);
  write_bounds(json, "necessity", answer.necessity);
  write_bounds(json, "sufficiency", answer.sufficiency);
  end_answer(json, answer, explain);
}

void write_csv(TextBuffer& buffer, const Model& /*model*/, const EffectAnswer& answer, bool raw) {
  if (answer.arms.front().do_.credible)
    throw InputError("CSV has no place for credible intervals; use JSON");
  buffer << "treatment,how,outcome,value,se,low,high,status\n";
  for (const TreatmentArm& arm : answer.arms) {
    for (const bool is_done : {true, false}) {
      const std::optional<Marginal> own = is_done ? arm.do_ : arm.observed;
      for (std::size_t i = 0; own && i < own->estimates().size(); ++i)
        end_row(buffer << csv_cell(arm.state, raw) << (is_done ? ",do," : ",observed,")
                       << csv_cell(own->numeric ? "mean" : own->states[i], raw) << ",",
                own->estimates()[i], answer.status);
    }
  }
}

}  // namespace posteriori::detail
