#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "posteriori/output.hpp"
#include "report/answers.hpp"
#include "report/columns.hpp"
#include "report/digits.hpp"
#include "support/names.hpp"
#include "support/option_spelling.hpp"
#include "support/text.hpp"

namespace posteriori {
namespace detail {
namespace {

/// With more variables than this, only named targets get tables of their own.
constexpr std::size_t max_unnamed_tables = 4;
constexpr std::size_t states_side_by_side = 4;

using Trials = std::span<const Trial>;

std::string shown_error(double error) {
  if (error == 0) return "0";
  return error < 1e-9 ? "<1e-09" : two_digits(error);
}

/// The reach is rounded up at the last decimal of `value`, where that is a plain decimal.
std::string with_half_width(const std::string& value, const Estimate& estimate) {
  const double reach = half_width_of(estimate);
  if (reach <= 0) return value;
  const std::size_t point = value.find('.');
  if (point == std::string::npos || value.find('e') != std::string::npos) {
    return value + " ± " + shown_error(reach);
  }
  const auto decimals = static_cast<int>(value.size() - point - 1);
  const double scale = std::pow(10.0, decimals);
  return fmt::format("{} ± {:.{}f}", value, std::ceil(reach * scale) / scale, decimals);
}

void write_states(const Page& page, Trials trials, std::size_t target, const Marginal& marginal) {
  for (std::size_t first = 0; first < marginal.states.size(); first += states_side_by_side) {
    const std::size_t end = std::min(first + states_side_by_side, marginal.states.size());
    std::vector<Column> columns{{marginal.variable, Style::bold}};
    for (std::size_t state = first; state < end; ++state)
      columns.push_back({marginal.states[state]});
    columns.push_back({"", Style::alarm});
    write_columns(page, columns, [&](const AddRow& add_row) {
      for (const Trial& trial : trials) {
        // A backend of the user's own may have left the target out.
        if (!trial.answer || target >= trial.answer->marginals.size()) continue;
        std::vector<std::string> cells{trial_label(trial)};
        for (std::size_t state = first; state < end; ++state) {
          const Estimate& p = trial.answer->marginals[target].p.at(state);
          cells.push_back(with_half_width(round_probability(p).value, p));
        }
        cells.emplace_back(trial.answer->status == Status::unreliable ? "UNRELIABLE" : "");
        add_row(cells);
      }
    });
    page.line();
  }
}

/// `cells` gives a trial's row under `headings`, or nothing.
void write_means(const Page& page, Trials trials, std::vector<Column> headings,
                 const std::function<std::vector<std::string>(const Answer&)>& cells) {
  headings.push_back({"", Style::alarm});
  write_columns(page, headings, [&](const AddRow& add_row) {
    for (const Trial& trial : trials) {
      if (!trial.answer) continue;
      std::vector<std::string> row = cells(*trial.answer);
      row.insert(row.begin(), trial_label(trial));
      row.emplace_back(trial.answer->status == Status::unreliable ? "UNRELIABLE" : "");
      add_row(row);
    }
  });
  page.line();
}

std::string mean_with_half_width(const Estimate& mean) {
  return with_half_width(round_number(mean).value, mean);
}

void write_trial_notes(const Page& page, Trials trials) {
  std::vector<std::string> notes;
  for (const Trial& trial : trials) {
    if (!trial.answer) {
      notes.push_back(trial.method + ": " + trial.failure);
    } else if (!trial.answer->warnings.empty()) {
      notes.push_back(trial.method + ": " + trial.answer->warnings.front().text());
    }
  }
  if (!notes.empty()) page.line();
  for (const std::string& note : notes) page.paragraph(page.spelled(note));
}

void write_comparison_table(const Page& page, const Model& model, const Query& query,
                            Trials trials) {
  write_heading(page, "Methods compared", model, query, {});
  const auto first = std::find_if(trials.begin(), trials.end(),
                                  [](const Trial& trial) { return trial.answer.has_value(); });
  const Answer none;
  const Answer& shape = first == trials.end() ? none : *first->answer;
  const bool detailed = !query.targets.empty() || shape.marginals.size() <= max_unnamed_tables;
  for (std::size_t target = 0; detailed && target < shape.marginals.size(); ++target) {
    const Marginal& marginal = shape.marginals[target];
    write_states(page, trials, target, marginal);
    if (!marginal.numeric) continue;
    write_means(page, trials, {{marginal.variable, Style::bold}, {"Mean"}, {"SD"}},
                [&](const Answer& answer) {
                  const Distribution& number = answer.distribution(marginal.variable);
                  return std::vector{mean_with_half_width(number.mean),
                                     round_to_spread(number.sd, number.sd)};
                });
  }
  for (std::size_t i = 0; i < shape.expectations.size(); ++i) {
    write_means(page, trials, {{shape.expectations[i].expression, Style::bold}, {"Mean"}},
                [&](const Answer& answer) {
                  return std::vector{mean_with_half_width(answer.expectations.at(i))};
                });
  }

  const bool judged = first != trials.end() && first->distance;
  write_columns(page,
                {{"Method", Style::bold},
                 {"Status"},
                 {judged ? "Off by" : ""},
                 {"Widest 95%"},
                 {model.is_field() ? "log Z" : "log P(evidence)"},
                 {"Samples"},
                 {"Time"}},
                [&](const AddRow& add_row) {
                  for (const Trial& trial : trials) add_row(overview_row(trial));
                });
  page.line();
  page.line(about_distances(judged), Style::faint);
  if (!detailed) page.line("Name targets to see their probabilities side by side.", Style::faint);
  if (first != trials.end()) page.line(fmt::format("seed {}", shape.seed), Style::faint);
  write_trial_notes(page, trials);
}

void write_comparison_json(TextBuffer& buffer, Trials trials, bool explain) {
  JsonWriter json(buffer);
  json.begin_object(JsonLayout::lines);
  json.key("methods").begin_array(JsonLayout::lines);
  for (const Trial& trial : trials) {
    json.begin_object(JsonLayout::lines);
    json.key("method").string(trial.method);
    json.key("seconds").number(trial.seconds);
    json.key("distance");
    trial.distance ? json.number(*trial.distance) : json.null();
    json.key("failure");
    trial.answer ? json.null() : json.string(spell_options(trial.failure));
    json.key("answer");
    trial.answer ? write_json(json, *trial.answer, explain) : json.null();
    json.end();
  }
  json.end();
  json.end();
}

void write_comparison_csv(TextBuffer& buffer, Trials trials, bool raw) {
  buffer << "method,seconds,distance,failure,variable,state,p,se,low,high,status\n";
  for (const Trial& trial : trials) {
    const std::string start =
        fmt::format("{},{},{},{},", csv_cell(trial.method, raw), trial.seconds,
                    trial.distance ? fmt::format("{}", *trial.distance) : "",
                    csv_cell(spell_options(trial.failure), raw));
    if (trial.answer && trial.answer->marginals.size() + trial.answer->expectations.size() > 0) {
      write_marginal_rows(buffer, start, *trial.answer, raw);
    } else {
      buffer << start << ",,,,,," << (trial.answer ? to_string(trial.answer->status) : "") << "\n";
    }
  }
}

}  // namespace

std::string_view about_distances(bool has_exact_answer) {
  return has_exact_answer
             ? "Off by: the largest difference of a probability or a mean from the exact answer."
             : "There is no exact answer to measure the others by.";
}

std::string trial_label(const Trial& trial) {
  const bool chose = trial.answer && trial.answer->method != trial.method;
  return chose ? fmt::format("{} ({})", trial.method, trial.answer->method) : trial.method;
}

std::vector<std::string> overview_row(const Trial& trial) {
  const std::string seconds = describe_seconds(trial.seconds);
  if (!trial.answer) return {trial.method, "no answer", "", "", "", "", seconds};
  const Answer& answer = *trial.answer;
  double widest = 0;
  for (const Marginal& marginal : answer.marginals) {
    for (const Estimate& p : marginal.estimates()) widest = std::max(widest, half_width_of(p));
  }
  const std::optional<Estimate>& evidence = answer.log_evidence;
  return {
      trial_label(trial),
      std::string(answer.status == Status::unreliable ? "UNRELIABLE" : to_string(answer.status)),
      trial.distance ? shown_error(*trial.distance) : "",
      widest > 0 ? "± " + shown_error(widest) : "",
      evidence ? with_half_width(round_logarithm(*evidence).value, *evidence) : "",
      answer.samples > 0 ? with_commas(answer.samples) : "",
      seconds};
}

}  // namespace detail

void write_comparison(std::ostream& out, const Model& model, const Query& query,
                      std::span<const Trial> trials, const OutputOptions& options) {
  detail::TextBuffer buffer(out);
  switch (options.format) {
    case Format::table:
      detail::write_comparison_table({buffer, options}, model, query, trials);
      break;
    case Format::json:
      detail::write_comparison_json(buffer, trials, options.explain);
      break;
    case Format::csv:
      detail::write_comparison_csv(buffer, trials, options.raw);
      break;
    case Format::uai:
      detail::refuse_uai();
  }
  buffer.flush();
}

}  // namespace posteriori
