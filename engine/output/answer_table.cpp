#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "output/answers.hpp"
#include "output/columns.hpp"
#include "output/digits.hpp"

namespace posteriori::detail {
namespace {

constexpr std::string_view dot = " · ";

std::string bar(double p) {
  constexpr int width = 20;
  constexpr std::array<std::string_view, 8> partial{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
  const long eighths = p > 0 ? std::lround(std::min(p, 1.0) * width * 8) : 0;
  std::string text;
  for (long i = 0; i < eighths / 8; ++i) text += "█";
  return text.append(partial[eighths % 8]);
}

std::vector<Column> with_probability_columns(std::vector<Column> columns, Status status) {
  columns.push_back({"Probability"});
  if (has_error_bars(status)) {
    columns.push_back({status == Status::unreliable ? "UNRELIABLE" : "95% interval", Ink::faint});
  }
  columns.push_back({"", status == Status::unreliable ? Ink::alarm : Ink::accent});
  return columns;
}

void add_probability_cells(std::vector<std::string>& cells, const Estimate& p, Status status) {
  Rounded rounded = round_probability(p);
  cells.push_back(std::move(rounded.value));
  if (has_error_bars(status)) cells.push_back(rounded.low + " – " + rounded.high);
  cells.push_back(bar(p.value));
}

void write_marginals(const Page& page, const Answer& answer) {
  const auto columns =
      with_probability_columns({{"Variable", Ink::bold}, {"State"}}, answer.status);
  write_columns(page, columns, [&](const AddRow& add_row) {
    std::vector<std::string> cells;
    for (const Marginal& marginal : answer.marginals) {
      for (std::size_t state = 0; state < marginal.states.size(); ++state) {
        cells = {state == 0 ? marginal.variable : "", marginal.states[state]};
        add_probability_cells(cells, marginal.p[state], answer.status);
        add_row(cells);
      }
    }
  });
  page.line();
}

void write_joint(const Page& page, const Model& model, const Joint& joint, Status status) {
  std::vector<Column> columns;
  columns.reserve(joint.variables.size());
  for (const std::string& variable : joint.variables) columns.push_back({variable});
  write_columns(page, with_probability_columns(columns, status), [&](const AddRow& add_row) {
    for_each_entry(model, joint, [&](std::span<const std::string_view> states, const Estimate& p) {
      std::vector<std::string> cells(states.begin(), states.end());
      add_probability_cells(cells, p, status);
      add_row(cells);
    });
  });
  page.line();
}

void write_footer(const Page& page, const Summary& summary) {
  page.line(describe(summary), summary.status == Status::unreliable ? Ink::alarm : Ink::faint);
  const std::string diagnostics = describe_diagnostics(summary.diagnostics);
  if (!diagnostics.empty()) page.line(diagnostics, Ink::faint);
}

std::string_view describe_status(Status status) {
  if (status == Status::unreliable) return "UNRELIABLE";
  return status == Status::approximate ? "approximate, no error bars" : to_string(status);
}

}  // namespace

bool has_error_bars(Status status) {
  return status == Status::estimated || status == Status::unreliable;
}

std::vector<std::string> describe_conditions(const Model& model, const Query& query) {
  const auto spelled = [&](const Finding& finding) {
    const std::size_t index = model.index(finding.variable);
    const Variable& variable = model.variables()[index];
    return variable.name + " = " + variable.states[model.state_index(index, finding.value)];
  };
  std::vector<std::string> texts;
  texts.reserve(query.interventions.size() + query.evidence.size() + query.likelihoods.size());
  for (const Finding& finding : query.interventions) {
    texts.push_back(fmt::format("do({})", spelled(finding)));
  }
  for (const Finding& finding : query.evidence) texts.push_back(spelled(finding));
  for (const Likelihood& likelihood : query.likelihoods) {
    texts.push_back("a likelihood on " + model.variables()[model.index(likelihood.variable)].name);
  }
  return texts;
}

std::string describe_weight(std::string_view label, const Estimate& logarithm) {
  const Rounded weight = round_exponential(logarithm);
  const std::string interval =
      logarithm.high > logarithm.low ? fmt::format(" (95%: {} – {})", weight.low, weight.high) : "";
  return fmt::format("{} = {}{}{}log = {}", label, weight.value, interval, dot,
                     round_logarithm(logarithm).value);
}

std::string describe_diagnostics(const Diagnostics& diagnostics) {
  std::vector<std::string> parts;
  if (diagnostics.ess && *diagnostics.ess >= 0 && *diagnostics.ess < 1e18) {
    parts.push_back("effective samples " + with_commas(std::llround(*diagnostics.ess)));
  }
  if (diagnostics.rhat) parts.push_back(fmt::format("R-hat {:.3f}", *diagnostics.rhat));
  if (diagnostics.pareto_k) parts.push_back(fmt::format("Pareto k {:.2f}", *diagnostics.pareto_k));
  if (diagnostics.acceptance) {
    parts.push_back(fmt::format("acceptance {:.3g}%", *diagnostics.acceptance * 100));
  }
  return joined(parts, dot);
}

void write_heading(const Page& page, std::string_view title, const Model& model, const Query& query,
                   const Summary& summary) {
  if (summary.status == Status::unreliable) {
    page.line("UNRELIABLE: a diagnostic failed. Do not trust these numbers or their intervals.",
              Ink::alarm);
  }
  const std::vector<std::string> given = describe_conditions(model, query);
  page.line(fmt::format("{}{}{}", title, given.empty() ? "" : " given ", abridged(given)));
  page.line();
}

std::string describe_seconds(double seconds) {
  if (seconds < 0.01) return fmt::format("{:.1f} ms", seconds * 1000);
  if (seconds < 1) return fmt::format("{:.0f} ms", seconds * 1000);
  return fmt::format("{:.1f} s", seconds);
}

void write_table(Sink& sink, const Model& model, const Query& query, const Answer& answer,
                 bool color) {
  const Page page{sink, color};
  const bool observed = !query.evidence.empty() || !query.likelihoods.empty();
  write_heading(page, "Probabilities", model, query, answer);
  if (!answer.marginals.empty()) write_marginals(page, answer);
  if (answer.joint) write_joint(page, model, *answer.joint, answer.status);
  if (answer.log_evidence && (observed || model.is_field())) {
    page.line(describe_weight(model.is_field() ? "Partition function" : "P(evidence)",
                              *answer.log_evidence));
  }
  write_footer(page, answer);
}

void write_table(Sink& sink, const Model& model, const Query& query, const MapAnswer& answer,
                 bool color) {
  const Page page{sink, color};
  const bool proven = answer.status == Status::exact;
  write_heading(page, proven ? "Most probable state" : "Best state found", model, query, answer);
  if (!answer.assignment.empty()) {
    write_columns(page, {{"Variable", Ink::bold}, {"State"}}, [&](const AddRow& add_row) {
      for (const Finding& finding : answer.assignment) add_row({finding.variable, finding.value});
    });
    page.line();
  }
  const bool observed = !query.evidence.empty() || !query.likelihoods.empty();
  const std::string_view probability = observed ? "P(state, evidence)" : "P(state)";
  page.line(describe_weight(model.is_field() ? "Weight" : probability, {answer.log_weight}));
  write_footer(page, answer);
}

}  // namespace posteriori::detail

namespace posteriori {

std::string describe(const Summary& summary) {
  std::vector<std::string> parts{summary.method};
  if (summary.method != to_string(summary.status)) {
    parts.emplace_back(detail::describe_status(summary.status));
  }
  if (summary.samples > 0) parts.push_back(detail::count_of(summary.samples, "sample"));
  if (summary.samples > 0 || summary.status != Status::exact) {
    parts.push_back(fmt::format("seed {}", summary.seed));
  }
  parts.push_back(detail::describe_seconds(summary.seconds));
  if (summary.stopped == Stopped::time) parts.emplace_back("stopped at the time limit");
  if (summary.stopped == Stopped::interrupted) parts.emplace_back("interrupted");
  return detail::joined(parts, detail::dot);
}

}  // namespace posteriori
