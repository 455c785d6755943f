#include <fmt/format.h>

#include <array>
#include <cmath>

#include "report/answers.hpp"
#include "report/sites.hpp"
#include "support/option_spelling.hpp"

namespace posteriori::detail {
namespace {

struct Field {
  std::string_view key;
  double Estimate::*member;
};

constexpr std::array<Field, 3> error_bar_fields{
    {{"se", &Estimate::se}, {"low", &Estimate::low}, {"high", &Estimate::high}}};

/// An exact answer's error is truly zero. An approximate one's is unknown, so it is left out.
std::span<const Field> error_fields(Status status) {
  if (status == Status::approximate) return {};
  return error_bar_fields;
}

void write_errors(JsonWriter& json, std::string_view key, const Estimate& estimate) {
  json.key(key).begin_object();
  for (const Field& field : error_bar_fields) json.key(field.key).number(estimate.*field.member);
  json.end();
}

void write_number(JsonWriter& json, const Distribution& number, Status status) {
  write_estimate(json, "mean", number.mean, status);
  json.key("sd").number(number.sd);
  json.key("quantiles").begin_object();
  for (const Quantile& quantile : number.quantiles) {
    json.key(fmt::format("{}", quantile.level)).number(quantile.value);
  }
  json.end();
  json.key("credible").begin_object();
  json.key("low").number(number.credible_low);
  json.key("high").number(number.credible_high);
  json.end();
  if (number.ess) json.key("ess").number(*number.ess);
  if (number.rhat) json.key("rhat").number(*number.rhat);
  if (!has_error_bars(status)) return;
  write_errors(json, "sd_error", number.sd_estimate);
  json.key("quantile_errors").begin_object();
  for (std::size_t i = 0; i < number.quantile_estimates.size(); ++i) {
    write_errors(json, fmt::format("{}", number.quantiles[i].level), number.quantile_estimates[i]);
  }
  json.end();
}

void write_joint(JsonWriter& json, const Answer& answer) {
  if (!answer.joint) return;
  json.key("joint").begin_object(JsonLayout::lines);
  json.key("variables").strings(answer.joint->variables);
  write_estimates(json, "p", answer.joint->p, answer.status);
  json.end();
}

void write_expectations(JsonWriter& json, const Answer& answer) {
  if (answer.expectations.empty()) return;
  json.key("expectations").begin_array(JsonLayout::lines);
  for (const Expectation& expectation : answer.expectations) {
    json.begin_object();
    json.key("expression").string(expectation.expression);
    write_estimate(json, "value", expectation, answer.status);
    json.end();
  }
  json.end();
}

void write_scores(JsonWriter& json, const PredictiveScores& scores) {
  for (const auto& [key, score] : {std::pair("loo", &scores.loo), {"waic", &scores.waic}}) {
    json.key(key).begin_object();
    json.key("elpd").number(score->elpd);
    json.key("se").number(score->se);
    json.key("p").number(score->p);
    if (score == &scores.loo) json.key("pareto_k").number(scores.pareto_k);
    json.end();
  }
  json.key("dic").begin_object();
  json.key("value").number(scores.dic);
  json.key("p").number(scores.dic_p);
  json.end();
}

void write_log_evidence(JsonWriter& json, const Answer& answer) {
  json.key("log_evidence");
  if (!answer.log_evidence) return json.null();
  json.begin_object();
  write_estimate(json, "value", *answer.log_evidence, answer.status);
  json.end();
}

}  // namespace

void write_estimate(JsonWriter& json, std::string_view key, const Estimate& estimate,
                    Status status) {
  json.key(key).number(estimate.value);
  for (const Field& field : error_fields(status))
    json.key(field.key).number(estimate.*field.member);
}

void write_estimates(JsonWriter& json, std::string_view key, std::span<const Estimate> estimates,
                     Status status) {
  const auto write_list = [&](const Field& field) {
    json.key(field.key).begin_array();
    for (const Estimate& estimate : estimates) json.number(estimate.*field.member);
    json.end();
  };
  write_list({key, &Estimate::value});
  for (const Field& field : error_fields(status)) write_list(field);
}

void write_with_errors(JsonWriter& json, std::string_view key, std::span<const Estimate> estimates,
                       Status status) {
  json.key(key).begin_array();
  for (const Estimate& estimate : estimates) json.number(estimate.value);
  json.end();
  if (!has_error_bars(status)) return;
  json.key(fmt::format("{}_error", key)).begin_object();
  for (const Field& field : error_bar_fields) {
    json.key(field.key).begin_array();
    for (const Estimate& estimate : estimates) json.number(estimate.*field.member);
    json.end();
  }
  json.end();
}

void write_with_errors(JsonWriter& json, std::string_view key,
                       const std::optional<Estimate>& estimate, Status status) {
  json.key(key).number(estimate ? estimate->value : NAN);
  if (estimate && has_error_bars(status))
    write_errors(json, fmt::format("{}_error", key), *estimate);
}

void write_marginal(JsonWriter& json, std::string_view key, const Marginal& marginal,
                    Status status) {
  json.key(key).begin_object();
  if (marginal.numeric) {
    write_number(json, *marginal.numeric, status);
  } else {
    json.key("states").strings(marginal.states);
    write_estimates(json, "p", marginal.p, status);
    if (marginal.credible) write_credible(json, *marginal.credible);
  }
  json.end();
}

void write_marginals(JsonWriter& json, std::span<const Marginal> marginals, Status status,
                     JsonLayout layout) {
  json.key("marginals").begin_object(layout);
  for (const Marginal& marginal : marginals)
    write_marginal(json, marginal.variable, marginal, status);
  json.end();
}

void write_json(JsonWriter& json, const Answer& answer, bool explain) {
  begin_answer(json, answer);
  json.key("marginals").begin_object(JsonLayout::lines);
  for_each_marginal(answer, [&](const Marginal& marginal) {
    write_marginal(json, marginal.variable, marginal, answer.status);
  });
  json.end();
  write_joint(json, answer);
  write_expectations(json, answer);
  if (answer.scores) write_scores(json, *answer.scores);
  write_log_evidence(json, answer);
  end_answer(json, answer, explain);
}

void write_json(JsonWriter& json, const MapAnswer& answer, bool explain) {
  begin_answer(json, answer);
  json.key("assignment").begin_object(JsonLayout::lines);
  for_each_assigned(answer, [&](const std::string& variable, const std::string& state) {
    json.key(variable).string(state);
  });
  json.end();
  json.key("log_weight").number(answer.log_weight);
  json.key("log_bound").number(answer.log_bound);
  if (!answer.top.empty()) {
    json.key("top").begin_array(JsonLayout::lines);
    for (const RankedState& state : answer.top) {
      json.begin_object();
      json.key("assignment").begin_object();
      for (const Finding& finding : state.assignment)
        json.key(finding.variable).string(finding.value);
      json.end();
      json.key("log_weight").number(state.log_weight);
      if (state.p) json.key("p").number(*state.p);
      json.end();
    }
    json.end();
  }
  end_answer(json, answer, explain);
}

}  // namespace posteriori::detail
