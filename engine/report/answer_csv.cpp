#include <fmt/format.h>

#include <cmath>

#include "report/answers.hpp"
#include "report/sites.hpp"
#include "support/text.hpp"

// Every row carries the status, so that no unreliable number travels without it.
namespace posteriori::detail {
namespace {

void write_number(TextBuffer& buffer, double value) {
  if (std::isfinite(value)) buffer.number(value);
  buffer << ",";
}

/// The statistics of a number stand where states would.
void write_number_rows(TextBuffer& buffer, const std::string& start, const Distribution& number,
                       Status status) {
  buffer << start << "mean,";
  end_row(buffer, number.mean, status);
  end_row(buffer << start << "sd,", number.sd_estimate, status);
  for (std::size_t i = 0; i < number.quantiles.size(); ++i) {
    const auto [level, value] = number.quantiles[i];
    end_row(buffer << start << fmt::format("q{:g},", 100 * level),
            i < number.quantile_estimates.size() ? number.quantile_estimates[i] : Estimate{value},
            status);
  }
}

void write_joint(TextBuffer& buffer, const Model& model, const Joint& joint, Status status,
                 bool raw) {
  for (const std::string& variable : joint.variables) buffer << csv_cell(variable, raw) << ",";
  buffer << "p,se,low,high,status\n";
  for_each_entry(model, joint, [&](std::span<const std::string_view> states, const Estimate& p) {
    for (const std::string_view state : states) buffer << csv_cell(state, raw) << ",";
    end_row(buffer, p, status);
  });
}

}  // namespace

void end_row(TextBuffer& buffer, const Estimate& estimate, Status status) {
  write_number(buffer, estimate.value);
  if (status == Status::approximate) {
    buffer << ",,,";
  } else {
    for (const double value : {estimate.se, estimate.low, estimate.high})
      write_number(buffer, value);
  }
  buffer << to_string(status) << "\n";
}

void write_marginal_rows(TextBuffer& buffer, std::string_view start, const Answer& answer,
                         bool raw) {
  for_each_marginal(answer, [&](const Marginal& marginal) {
    const std::string variable = csv_cell(marginal.variable, raw);
    for (std::size_t state = 0; state < marginal.states.size(); ++state) {
      buffer << start << variable << "," << csv_cell(marginal.states[state], raw) << ",";
      end_row(buffer, marginal.p[state], answer.status);
    }
    if (marginal.numeric)
      write_number_rows(buffer, fmt::format("{}{},", start, variable), *marginal.numeric,
                        answer.status);
  });
  for (const Expectation& expectation : answer.expectations) {
    buffer << start << csv_cell(expectation.expression, raw) << ",mean,";
    end_row(buffer, expectation, answer.status);
  }
}

void write_csv(TextBuffer& buffer, const Model& model, const Answer& answer, bool raw) {
  if (!credible_tables(answer.marginals).empty())
    throw InputError("CSV has no place for credible intervals; use JSON");
  if (answer.scores) throw InputError("CSV has no place for the scores of `loo`; use JSON");
  if (answer.marginals.empty() && !answer.sites && answer.expectations.empty() &&
      answer.log_evidence) {
    buffer << "log_evidence,se,low,high,status\n";
    end_row(buffer, *answer.log_evidence, answer.status);
  } else if (answer.joint) {
    if (!answer.expectations.empty())
      throw InputError("CSV cannot hold both a joint table and an expectation; use JSON");
    write_joint(buffer, model, *answer.joint, answer.status, raw);
  } else {
    buffer << "variable,state,p,se,low,high,status\n";
    write_marginal_rows(buffer, "", answer, raw);
  }
}

void write_csv(TextBuffer& buffer, const Model& /*model*/, const MapAnswer& answer, bool raw) {
  buffer << "variable,state,log_weight,status" << (answer.top.empty() ? "\n" : ",rank\n");
  for (std::size_t rank = 0; rank < answer.top.size(); ++rank) {
    for (const auto& [variable, state] : answer.top[rank].assignment) {
      write_number(buffer << csv_cell(variable, raw) << "," << csv_cell(state, raw) << ",",
                   answer.top[rank].log_weight);
      buffer << to_string(answer.status) << "," << std::to_string(rank + 1) << "\n";
    }
  }
  if (!answer.top.empty()) return;
  for_each_assigned(answer, [&](const std::string& variable, const std::string& state) {
    buffer << csv_cell(variable, raw) << "," << csv_cell(state, raw) << ",";
    write_number(buffer, answer.log_weight);
    buffer << to_string(answer.status) << "\n";
  });
}

}  // namespace posteriori::detail
