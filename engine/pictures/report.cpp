#include <fmt/core.h>

#include <algorithm>

#include "output/answers.hpp"
#include "output/digits.hpp"
#include "pictures/charts.hpp"
#include "pictures/markup.hpp"
#include "pictures/web_page.hpp"
#include "posteriori/pictures.hpp"

namespace posteriori {
namespace detail {
namespace {

// These keep the page of any model small enough to open.
constexpr std::size_t most_tabled_variables = 1000;
constexpr std::size_t most_tabled_states = 32;
constexpr std::size_t most_tabled_entries = 256;
constexpr std::size_t most_charted_states = 6;
constexpr std::size_t most_charted_estimates = 120;
constexpr std::size_t most_compared_estimates = 24;
constexpr std::size_t most_compared_histories = 6;

constexpr std::string_view how_to_read_histories =
    "The line is the estimate as the run went on, and the band its 95% interval. Samples are on a "
    "logarithmic scale. Of two states only the first is plotted, and of many the likeliest.";

bool ended_by_clock(const Summary& summary) {
  return summary.stopped == Stopped::time || summary.stopped == Stopped::interrupted;
}

void begin_probabilities(WebPage& page, std::vector<std::string> headings, Status status) {
  headings.emplace_back("Probability");
  if (has_error_bars(status)) {
    headings.emplace_back(status == Status::unreliable ? "UNRELIABLE" : "95% interval");
  }
  page.begin_table(headings);
}

void add_probability(WebPage& page, std::vector<std::string> cells, const Estimate& p,
                     Status status, bool first) {
  const Rounded rounded = round_probability(p);
  cells.push_back(rounded.value);
  if (has_error_bars(status)) cells.push_back(rounded.low + " – " + rounded.high);
  const std::string whisker =
      p.high > p.low
          ? fmt::format(R"(<path d="M{:.1f} 2v8m0-4H{:.1f}m0-4v8"/>)", 220 * p.low, 220 * p.high)
          : "";
  page.row(cells, fmt::format("{}{}", to_string(status), first ? " first" : ""),
           fmt::format(R"(<td><svg class="bar"><rect width="{:.1f}" height="12"/>{}</svg></td>)",
                       220 * p.value, whisker));
}

void note_the_rest(WebPage& page, std::size_t shown, std::size_t all, std::string_view what) {
  if (shown >= all) return;
  page.note(fmt::format("Showing {} of {} {}; name targets to choose which.", with_commas(shown),
                        with_commas(all), what));
}

void add_marginal_table(WebPage& page, const Answer& answer) {
  const std::size_t shown = std::min(answer.marginals.size(), most_tabled_variables);
  if (shown == 0) return page.note("Every variable is observed.");
  begin_probabilities(page, {"Variable", "State"}, answer.status);
  for (const Marginal& marginal : std::span(answer.marginals).first(shown)) {
    const std::vector<std::size_t> states = likeliest(marginal.p, most_tabled_states);
    for (const std::size_t state : states) {
      const bool first = state == states.front();
      add_probability(page, {first ? marginal.variable : "", marginal.states.at(state)},
                      marginal.p[state], answer.status, first);
    }
    if (states.size() < marginal.p.size()) {
      page.row({"", "and " + count_of(marginal.p.size() - states.size(), "less likely state")});
    }
  }
  page.end_table();
  note_the_rest(page, shown, answer.marginals.size(), "variables");
}

void add_joint_table(WebPage& page, const Model& model, const Joint& joint, Status status) {
  page.element("h3", "Joint table");
  const std::vector<std::size_t> shown = likeliest(joint.p, most_tabled_entries);
  begin_probabilities(page, joint.variables, status);
  std::size_t entry = 0;
  for_each_entry(model, joint, [&](std::span<const std::string_view> states, const Estimate& p) {
    if (!std::binary_search(shown.begin(), shown.end(), entry++)) return;
    add_probability(page, {states.begin(), states.end()}, p, status, true);
  });
  page.end_table();
  if (shown.size() == joint.p.size()) return;
  page.note(
      fmt::format("The likeliest {} of {} entries.", shown.size(), with_commas(joint.p.size())));
}

void add_probabilities(WebPage& page, const Model& model, const Query& query, const Answer& answer,
                       std::string_view heading) {
  page.element("h2", heading);
  add_marginal_table(page, answer);
  if (answer.joint) add_joint_table(page, model, *answer.joint, answer.status);
  const bool observed = !query.evidence.empty() || !query.likelihoods.empty();
  if (answer.log_evidence && (observed || model.is_field())) {
    page.element("p", describe_weight(model.is_field() ? "Partition function" : "P(evidence)",
                                      *answer.log_evidence));
  }
}

/// A probability that is worth a chart.
struct Charted {
  std::size_t target;
  std::size_t state;
  std::string label;
};

std::vector<Charted> charted_estimates(const Answer& answer) {
  std::vector<Charted> all;
  for (std::size_t target = 0; target < answer.marginals.size(); ++target) {
    const Marginal& marginal = answer.marginals[target];
    for (const std::size_t state : likeliest(marginal.p, most_charted_states)) {
      if (marginal.p.size() == 2 && state == 1) continue;
      all.push_back({target, state, marginal.variable + " = " + marginal.states.at(state)});
    }
  }
  return all;
}

void add_histories(WebPage& page, const Answer& answer) {
  std::vector<Charted> all = charted_estimates(answer);
  std::erase_if(all,
                [&](const Charted& one) { return answer.marginals[one.target].history.empty(); });
  page.element("h2", "Estimates against the sample count");
  if (all.empty()) {
    return page.note(has_error_bars(answer.status) ? "The run kept no history of its estimates."
                                                   : "These probabilities were not sampled.");
  }
  page.note(how_to_read_histories);
  const std::size_t shown = std::min(all.size(), most_charted_estimates);
  page.add(shown > 3 ? R"(<div class="figures">)" : R"(<div class="figures few">)");
  for (const Charted& one : std::span(all).first(shown)) {
    const Series series{one.label, &answer.marginals[one.target], one.state, answer.status};
    page.add(history_charts({&series, 1}, std::nullopt));
  }
  page.add("</div>\n");
  note_the_rest(page, shown, all.size(), "estimates");
}

void add_diagnostics(WebPage& page, const Summary& summary) {
  page.element("h2", "Diagnostics");
  page.element("p", describe(summary));
  const std::string figures = describe_diagnostics(summary.diagnostics);
  if (!figures.empty()) page.element("p", figures);
  if (summary.warnings.empty()) page.element("p", "There were no warnings.");
  page.warnings("", summary.warnings);
  for (const std::string& line : summary.explanation) page.note(line);
}

/// The answer most to be trusted: an exact one, or else the tightest that passed its diagnostics.
const Answer* best_answer(std::span<const Trial> trials) {
  const auto rank = [](const Answer& answer) {
    double widest = 0;
    for (const Marginal& marginal : answer.marginals) {
      for (const Estimate& p : marginal.p) widest = std::max(widest, p.high - p.low);
    }
    return std::pair(answer.status, widest);
  };
  const Answer* best = nullptr;
  for (const Trial& trial : trials) {
    if (trial.answer && (best == nullptr || rank(*trial.answer) < rank(*best)))
      best = &*trial.answer;
  }
  return best;
}

void add_overview(WebPage& page, const Model& model, std::span<const Trial> trials, bool judged) {
  page.element("h2", "Methods");
  page.begin_table({"Method", "Status", judged ? "Off by" : "", "Widest 95%",
                    model.is_field() ? "log Z" : "log P(evidence)", "Samples", "Time",
                    "Diagnostics"});
  for (const Trial& trial : trials) {
    std::vector<std::string> cells = overview_row(trial);
    cells.push_back(trial.answer ? describe_diagnostics(trial.answer->diagnostics) : "");
    page.row(cells, fmt::format("ruled {}", trial.answer ? to_string(trial.answer->status) : ""));
  }
  page.end_table();
  page.note(judged ? "Off by: the largest difference of a probability from the exact answer."
                   : "There is no exact answer to measure the others by.");
  page.warnings("", model.warnings());
  for (const Trial& trial : trials) {
    if (trial.answer) {
      page.warnings(trial.method + ": ", trial.answer->warnings);
    } else {
      page.element(R"(p class="warning")", trial.method + ": " + trial.failure);
    }
  }
}

std::vector<Series> series_by_method(std::span<const Trial> trials, const Charted& one) {
  std::vector<Series> all;
  for (const Trial& trial : trials) {
    // A backend of the user's own may have left the target out.
    if (!trial.answer || one.target >= trial.answer->marginals.size()) continue;
    all.push_back({trial_label(trial), &trial.answer->marginals[one.target], one.state,
                   trial.answer->status});
  }
  return all;
}

void add_comparison_charts(WebPage& page, std::span<const Trial> trials, const Answer& best) {
  const std::vector<Charted> all = charted_estimates(best);
  if (all.empty()) return;
  const auto truth = [&](const Charted& one) -> std::optional<double> {
    if (best.status != Status::exact) return std::nullopt;
    return best.marginals[one.target].p[one.state].value;
  };
  page.element("h2", "Side by side");
  page.note(
      "Each method's estimate and 95% interval. A dashed line is the exact answer, an arrow points "
      "to a value off the scale, and ✗ marks an unreliable one.");
  page.add(R"(<div class="figures large">)");
  for (const Charted& one : std::span(all).first(std::min(all.size(), most_compared_estimates))) {
    page.add(fmt::format("<figure><figcaption><b>{}</b></figcaption>{}</figure>\n",
                         markup_text(one.label),
                         interval_chart(series_by_method(trials, one), truth(one))));
  }
  page.add("</div>\n");
  note_the_rest(page, most_compared_estimates, all.size(), "estimates");

  page.element("h2", "Estimates against the sample count");
  page.note(how_to_read_histories);
  for (const Charted& one : std::span(all).first(std::min(all.size(), most_compared_histories))) {
    const std::string figures = history_charts(series_by_method(trials, one), truth(one));
    if (figures.empty()) continue;
    page.element("h3", one.label);
    page.add(fmt::format(R"(<div class="figures">{}</div>)", figures));
  }
  note_the_rest(page, most_compared_histories, all.size(), "estimates");
}

void add_alarm(WebPage& page, const Summary& summary) {
  if (summary.status != Status::unreliable) return;
  page.element(R"(p class="alarm")",
               "UNRELIABLE: a diagnostic failed. Do not trust these numbers or their intervals.");
  page.warnings("", summary.warnings);
}

}  // namespace
}  // namespace detail

std::optional<Warning> write_report(std::ostream& out, const Model& model, const Query& query,
                                    const Answer& answer, const ReportOptions& options) {
  detail::WebPage page("Probabilities", model, query);
  page.note(describe(answer));
  detail::add_alarm(page, answer);
  page.picture(answer, options.picture);
  detail::add_probabilities(page, model, query, answer, "Probabilities");
  detail::add_histories(page, answer);
  detail::add_diagnostics(page, answer);
  page.command(options.command, detail::ended_by_clock(answer));
  return page.finish(out);
}

std::optional<Warning> write_report(std::ostream& out, const Model& model, const Query& query,
                                    std::span<const Trial> trials, const ReportOptions& options) {
  detail::WebPage page("Methods compared", model, query);
  const Answer* found = detail::best_answer(trials);
  const Answer none;
  const Answer& best = found != nullptr ? *found : none;
  detail::add_alarm(page, best);
  page.picture(best, options.picture);
  detail::add_overview(page, model, trials, found != nullptr && best.status == Status::exact);
  detail::add_comparison_charts(page, trials, best);
  if (found != nullptr) {
    detail::add_probabilities(page, model, query, best, "The best answer, by " + best.method);
  }
  page.command(options.command, std::any_of(trials.begin(), trials.end(), [](const Trial& trial) {
                 return trial.answer && detail::ended_by_clock(*trial.answer);
               }));
  return page.finish(out);
}

}  // namespace posteriori
