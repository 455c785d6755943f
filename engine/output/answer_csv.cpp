#include <cmath>

#include "output/answers.hpp"
#include "output/text.hpp"

// Every row carries the status, so that no unreliable number travels without it.
namespace posteriori::detail {
namespace {

void write_number(Sink& sink, double value) {
  if (std::isfinite(value)) sink.number(value);
  sink << ",";
}

void end_row(Sink& sink, const Estimate& estimate, Status status) {
  write_number(sink, estimate.value);
  if (status == Status::approximate) {
    sink << ",,,";
  } else {
    for (const double value : {estimate.se, estimate.low, estimate.high}) write_number(sink, value);
  }
  sink << to_string(status) << "\n";
}

void write_joint(Sink& sink, const Model& model, const Joint& joint, Status status, bool raw) {
  for (const std::string& variable : joint.variables) sink << csv_cell(variable, raw) << ",";
  sink << "p,se,low,high,status\n";
  for_each_entry(model, joint, [&](std::span<const std::string_view> states, const Estimate& p) {
    for (const std::string_view state : states) sink << csv_cell(state, raw) << ",";
    end_row(sink, p, status);
  });
}

}  // namespace

void write_marginal_rows(Sink& sink, std::string_view start, const Answer& answer, bool raw) {
  for (const Marginal& marginal : answer.marginals) {
    const std::string variable = csv_cell(marginal.variable, raw);
    for (std::size_t state = 0; state < marginal.states.size(); ++state) {
      sink << start << variable << "," << csv_cell(marginal.states[state], raw) << ",";
      end_row(sink, marginal.p[state], answer.status);
    }
  }
}

void write_csv(Sink& sink, const Model& model, const Answer& answer, bool raw) {
  if (answer.marginals.empty() && answer.log_evidence) {
    sink << "log_evidence,se,low,high,status\n";
    end_row(sink, *answer.log_evidence, answer.status);
  } else if (answer.joint) {
    write_joint(sink, model, *answer.joint, answer.status, raw);
  } else {
    sink << "variable,state,p,se,low,high,status\n";
    write_marginal_rows(sink, "", answer, raw);
  }
}

void write_csv(Sink& sink, const Model& /*model*/, const MapAnswer& answer, bool raw) {
  sink << "variable,state,log_weight,status\n";
  for (const Finding& finding : answer.assignment) {
    sink << csv_cell(finding.variable, raw) << "," << csv_cell(finding.value, raw) << ",";
    write_number(sink, answer.log_weight);
    sink << to_string(answer.status) << "\n";
  }
}

}  // namespace posteriori::detail
