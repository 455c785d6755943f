#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "compile/events.hpp"
#include "model/model_data.hpp"
#include "posteriori/output.hpp"
#include "report/answers.hpp"
#include "report/columns.hpp"
#include "report/digits.hpp"
#include "report/number_rows.hpp"
#include "report/pictures/markup.hpp"
#include "report/sites.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

constexpr std::string_view dot = " · ";

std::string sparkline(const Histogram& histogram) {
  constexpr std::array<std::string_view, 9> heights{" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  std::string text;
  for (const int height : column_heights(histogram, 8))
    text += heights[static_cast<std::size_t>(height)];
  return text;
}

std::vector<Column> with_probability_columns(std::vector<Column> columns, Status status) {
  columns.push_back({"Probability"});
  if (has_error_bars(status)) columns.push_back(interval_column(status));
  columns.push_back({"", status == Status::unreliable ? Style::alarm : Style::accent});
  return columns;
}

void add_probability_cells(std::vector<std::string>& cells, const Estimate& p, Status status) {
  Rounded rounded = round_probability(p);
  cells.push_back(std::move(rounded.value));
  if (has_error_bars(status)) cells.push_back(rounded.low + " – " + rounded.high);
  cells.push_back(bar(p.value));
}

void write_probabilities(const Page& page, std::span<const Marginal> marginals, Status status) {
  const auto columns = with_probability_columns({{"Variable", Style::bold}, {"State"}}, status);
  write_columns(page, columns, [&](const AddRow& add_row) {
    std::vector<std::string> cells;
    for (const Marginal& marginal : marginals) {
      for (std::size_t state = 0; state < marginal.states.size(); ++state) {
        cells = {state == 0 ? marginal.variable : "", marginal.states[state]};
        add_probability_cells(cells, marginal.p[state], status);
        add_row(cells);
      }
    }
  });
  page.line();
}

void write_numbers(const Page& page, std::span<const Marginal> marginals, Status status) {
  std::vector<Column> columns = number_columns(marginals, status);
  columns.push_back({"", status == Status::unreliable ? Style::alarm : Style::accent});
  write_columns(page, columns, [&](const AddRow& add_row) {
    for (const Marginal& marginal : marginals) {
      if (!marginal.numeric) continue;
      std::vector<std::string> cells = number_cells(marginal, status);
      cells.resize(columns.size() - 1);
      cells.push_back(sparkline(marginal.numeric->histogram));
      add_row(cells);
    }
  });
  page.line();
}

void write_expectations(const Page& page, const Answer& answer) {
  write_columns(page, mean_columns("Expression", answer.status), [&](const AddRow& add_row) {
    for (const Expectation& each : answer.expectations)
      add_row(mean_cells(each.expression, each, answer.status));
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

std::string describe_gap(double log_ratio) {
  const double ratio = std::exp(log_ratio);
  const std::string size =
      ratio < 1.1   ? fmt::format("{:.2g}% more", 100 * std::expm1(log_ratio) * 1.05)
      : ratio < 1e3 ? fmt::format("{:g} times as", std::ceil(10 * ratio) / 10)
                    : fmt::format("10^{:.0f} times as", std::ceil(log_ratio / std::log(10)));
  return fmt::format("A better state may exist, but none is over {} probable.", size);
}

std::string_view describe_status(Status status) {
  if (status == Status::unreliable) return "UNRELIABLE";
  return status == Status::approximate ? "approximate, no error bars" : to_string(status);
}

}  // namespace

std::string bar(double share) {
  constexpr int width = 20;
  constexpr std::array<std::string_view, 8> partial{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
  const long eighths = share > 0 ? std::lround(std::min(share, 1.0) * width * 8) : 0;
  std::string text;
  for (long i = 0; i < eighths / 8; ++i) text += "█";
  return text.append(partial[eighths % 8]);
}

void write_footer(const Page& page, const Summary& summary) {
  page.line(describe(summary), summary.status == Status::unreliable ? Style::alarm : Style::faint);
  const std::string diagnostics = describe_diagnostics(summary.diagnostics);
  if (!diagnostics.empty()) page.line(diagnostics, Style::faint);
}

void write_explanation(const Page& page, const Summary& summary) {
  page.line();
  if (summary.explanation.empty()) page.line("There was no choice to explain.");
  for (const std::string& line : summary.explanation) page.paragraph(page.spelled(line));
}

std::string describe_log_likelihood(const Estimate& logarithm) {
  const Rounded rounded = round_logarithm(logarithm);
  return "Log likelihood = " + rounded.value +
         (logarithm.se > 0 ? fmt::format(" (95%: {} – {})", rounded.low, rounded.high) : "");
}

Column interval_column(Status status) {
  return {status == Status::unreliable ? "UNRELIABLE" : "95% interval", Style::faint};
}

bool has_error_bars(Status status) {
  return status == Status::estimated || status == Status::unreliable;
}

std::string describe_evidence(const Model& model, const Query& query, const Answer& answer) {
  const bool has_data = model.has_arrays() || !ModelData::of(model).observations.empty();
  if (!answer.log_evidence || !(has_findings(query) || has_data || model.is_field())) return {};
  const bool measured =
      has_data ||
      std::any_of(query.evidence.begin(), query.evidence.end(), [&](const Finding& finding) {
        return model.variables()[model.index(finding.variable)].is_numeric();
      });
  const std::string_view probability = measured ? "Likelihood of the evidence" : "P(evidence)";
  return describe_weight(model.is_field() ? "Partition function" : probability,
                         *answer.log_evidence);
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
  if (diagnostics.divergences) parts.push_back(count_of(*diagnostics.divergences, "divergence"));
  if (diagnostics.elbo) parts.push_back(fmt::format("ELBO {:.3f}", *diagnostics.elbo));
  return joined(parts, dot);
}

void write_heading(const Page& page, std::string_view title, const Model& model, const Query& query,
                   const Summary& summary) {
  if (summary.status == Status::unreliable) {
    page.line("UNRELIABLE: a diagnostic failed. Do not trust these numbers or their intervals.",
              Style::alarm);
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

void write_table(const Page& page, const Model& model, const Query& query, const Answer& answer) {
  const bool numeric = has_numbers(answer);
  write_heading(page, numeric ? "Distributions" : "Probabilities", model, query, answer);
  if (std::ranges::any_of(answer.marginals, [](const Marginal& one) { return !one.numeric; }))
    write_probabilities(page, answer.marginals, answer.status);
  if (numeric) write_numbers(page, answer.marginals, answer.status);
  if (answer.sites) write_site_summary(page, *answer.sites);
  if (const std::vector<TextRows> tables = credible_tables(answer.marginals); !tables.empty()) {
    page.paragraph(about_credible_intervals);
    page.line();
    for (const TextRows& table : tables) write_rows(page, table);
  }
  if (answer.joint) write_joint(page, model, *answer.joint, answer.status);
  if (!answer.expectations.empty()) write_expectations(page, answer);
  if (answer.scores) write_rows(page, score_rows(*answer.scores));
  if (const std::string line = describe_evidence(model, query, answer); !line.empty())
    page.line(line);
  write_footer(page, answer);
}

void write_table(const Page& page, const Model& model, const Query& query,
                 const MapAnswer& answer) {
  const bool proven = answer.status == Status::exact;
  write_heading(page, proven ? "Most probable state" : "Best state found", model, query, answer);
  if (answer.sites) write_site_summary(page, *answer.sites);
  if (!answer.assignment.empty()) {
    write_columns(page, {{"Variable", Style::bold}, {"State"}}, [&](const AddRow& add_row) {
      for (const Finding& finding : answer.assignment) add_row({finding.variable, finding.value});
    });
    page.line();
  }
  TextRows ranking{{"Rank", "Probability", "Log weight", "How it differs from the best"}};
  for (const RankedState& state : answer.top) {
    std::vector<std::string> changes;
    for (std::size_t i = 0; i < state.assignment.size(); ++i) {
      if (const Finding& own = state.assignment[i]; own != answer.assignment[i])
        changes.push_back(own.variable + " = " + own.value);
    }
    ranking.push_back({std::to_string(ranking.size()),
                       state.p ? as_percentage({*state.p}) : "not known",
                       fmt::format("{:.4f}", state.log_weight), abridged(changes)});
  }
  if (!answer.top.empty()) write_rows(page, ranking);
  const std::string_view probability = has_findings(query) ? "P(state, evidence)" : "P(state)";
  page.line(describe_weight(model.is_field() ? "Weight" : probability, {answer.log_weight}));
  if (!proven && answer.log_bound > answer.log_weight)
    page.paragraph(describe_gap(answer.log_bound - answer.log_weight));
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
