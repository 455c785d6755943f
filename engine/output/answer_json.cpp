#include <array>

#include "output/answers.hpp"

namespace posteriori::detail {
namespace {

using Layout = JsonWriter::Layout;

struct Field {
  std::string_view key;
  double Estimate::*member;
};

constexpr std::array<Field, 3> error_bar_fields{
    {{"se", &Estimate::se}, {"low", &Estimate::low}, {"high", &Estimate::high}}};

/// An exact answer's error is truly zero. An approximate one's is unknown, so it is left out.
std::span<const Field> error_fields(const Summary& summary) {
  if (summary.status == Status::approximate) return {};
  return error_bar_fields;
}

void write_probabilities(JsonWriter& json, std::span<const Estimate> p, const Summary& summary) {
  const auto write_list = [&](const Field& field) {
    json.key(field.key).begin_array();
    for (const Estimate& estimate : p) json.number(estimate.*field.member);
    json.end();
  };
  write_list({"p", &Estimate::value});
  for (const Field& field : error_fields(summary)) write_list(field);
}

void write_marginals(JsonWriter& json, const Answer& answer) {
  json.key("marginals").begin_object(Layout::lines);
  for (const Marginal& marginal : answer.marginals) {
    json.key(marginal.variable).begin_object();
    json.key("states").strings(marginal.states);
    write_probabilities(json, marginal.p, answer);
    json.end();
  }
  json.end();
}

void write_joint(JsonWriter& json, const Answer& answer) {
  if (!answer.joint) return;
  json.key("joint").begin_object(Layout::lines);
  json.key("variables").strings(answer.joint->variables);
  write_probabilities(json, answer.joint->p, answer);
  json.end();
}

void write_log_evidence(JsonWriter& json, const Answer& answer) {
  json.key("log_evidence");
  if (!answer.log_evidence) return json.null();
  const Estimate& estimate = *answer.log_evidence;
  json.begin_object();
  json.key("value").number(estimate.value);
  for (const Field& field : error_fields(answer)) {
    json.key(field.key).number(estimate.*field.member);
  }
  json.end();
}

void begin_answer(JsonWriter& json, const Summary& summary) {
  json.begin_object(Layout::lines);
  json.key("method").string(summary.method);
  json.key("status").string(to_string(summary.status));
  json.key("stopped").string(to_string(summary.stopped));
}

// The time taken is left out, so that one seed gives the same bytes.
void end_answer(JsonWriter& json, const Summary& summary, bool explain) {
  json.key("samples").integer(summary.samples);
  json.key("seed").integer(summary.seed);

  const Diagnostics& diagnostics = summary.diagnostics;
  json.key("diagnostics").begin_object();
  if (diagnostics.ess) json.key("ess").number(*diagnostics.ess);
  if (diagnostics.rhat) json.key("rhat").number(*diagnostics.rhat);
  if (diagnostics.pareto_k) json.key("pareto_k").number(*diagnostics.pareto_k);
  if (diagnostics.acceptance) json.key("acceptance").number(*diagnostics.acceptance);
  json.end();

  write_warnings(json, summary.warnings);
  if (explain) {
    json.key("explanation").begin_array(Layout::lines);
    for (const std::string& line : summary.explanation) json.string(line);
    json.end();
  }
  json.end();
}

}  // namespace

void write_warnings(JsonWriter& json, std::span<const Warning> warnings) {
  json.key("warnings").begin_array(Layout::lines);
  for (const Warning& warning : warnings) {
    json.begin_object();
    json.key("code").string(warning.code);
    json.key("message").string(warning.message);
    json.end();
  }
  json.end();
}

void write_json(JsonWriter& json, const Answer& answer, bool explain) {
  begin_answer(json, answer);
  write_marginals(json, answer);
  write_joint(json, answer);
  write_log_evidence(json, answer);
  end_answer(json, answer, explain);
}

void write_json(JsonWriter& json, const MapAnswer& answer, bool explain) {
  begin_answer(json, answer);
  json.key("assignment").begin_object(Layout::lines);
  for (const Finding& finding : answer.assignment) json.key(finding.variable).string(finding.value);
  json.end();
  json.key("log_weight").number(answer.log_weight);
  end_answer(json, answer, explain);
}

}  // namespace posteriori::detail
