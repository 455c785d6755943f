#include <fmt/format.h>

#include <algorithm>

#include "posteriori/pictures.hpp"
#include "report/answers.hpp"
#include "report/pictures/charts.hpp"
#include "report/pictures/markup.hpp"
#include "report/pictures/web_page.hpp"
#include "support/option_spelling.hpp"

namespace posteriori {
namespace detail {
namespace {

// These keep the page of any model small enough to open.
constexpr std::size_t max_charted_states = 6;
constexpr std::size_t max_charted_estimates = 120;
constexpr std::size_t max_compared_estimates = 24;
constexpr std::size_t max_compared_histories = 6;

constexpr std::string_view how_to_read_histories =
    "The line is the estimate as the run went on, and the band its 95% interval. Samples are on a "
    "logarithmic scale. Of two states only the first is plotted, and of many the likeliest.";

bool ended_by_clock(const Summary& summary) {
  return summary.stopped == Stopped::time || summary.stopped == Stopped::interrupted;
}

/// A probability or a mean that is worth a chart.
struct Charted {
  std::optional<std::size_t> target;  ///< An expectation has none.
  std::size_t place;                  ///< Among the target's estimates, or else the expectations.
  std::string label;

  /// A backend of the user's own may have left it out.
  [[nodiscard]] bool is_in(const Answer& answer) const {
    return target ? *target < answer.marginals.size() &&
                        place < answer.marginals[*target].estimates().size()
                  : place < answer.expectations.size();
  }

  [[nodiscard]] Series series(const Answer& answer, std::string name) const {
    if (!target) return {std::move(name), answer.status, answer.expectations[place]};
    const Marginal& marginal = answer.marginals[*target];
    return {std::move(name),   answer.status,    marginal.estimates()[place],
            !marginal.numeric, marginal.history, place};
  }
};

std::vector<Charted> charted_estimates(const Answer& answer, const Labels& labels) {
  std::vector<Charted> all;
  for (std::size_t i = 0; i < answer.expectations.size(); ++i) {
    all.push_back({std::nullopt, i, "Mean of " + answer.expectations[i].expression});
  }
  for (std::size_t target = 0; target < answer.marginals.size(); ++target) {
    const Marginal& marginal = answer.marginals[target];
    const std::string name = labels.variable(marginal.variable);
    if (marginal.numeric) all.push_back({target, 0, "Mean of " + name});
    for (const std::size_t state : likeliest(marginal.p, max_charted_states)) {
      if (marginal.p.size() == 2 && state == 1) continue;
      all.push_back({target, state,
                     name + " = " + labels.state(marginal.variable, marginal.states.at(state))});
    }
  }
  return all;
}

void add_histories(WebPage& page, const Answer& answer) {
  std::vector<Charted> all = charted_estimates(answer, page.labels());
  std::erase_if(all, [&](const Charted& one) { return one.series(answer, "").history.empty(); });
  if (all.empty()) return;
  page.element("h2", "Estimates against the sample count");
  page.note(how_to_read_histories);
  const std::size_t shown = std::min(all.size(), max_charted_estimates);
  page.add(shown > 3 ? R"(<div class="figures">)" : R"(<div class="figures few">)");
  for (const Charted& one : std::span(all).first(shown)) {
    const Series series = one.series(answer, one.label);
    page.add(history_charts({&series, 1}, std::nullopt));
  }
  page.add("</div>\n");
  note_the_rest(page, shown, all.size(), "estimates");
}

/// The answer most to be trusted: an exact one, or else the tightest that passed its diagnostics.
const Answer* best_answer(std::span<const Trial> trials) {
  const auto rank = [](const Answer& answer) {
    double widest = 0;
    for (const Marginal& marginal : answer.marginals) {
      for (const Estimate& p : marginal.estimates()) widest = std::max(widest, p.high - p.low);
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
  page.note(about_distances(judged));
  page.warnings("", model.warnings());
  for (const Trial& trial : trials) {
    if (trial.answer) {
      page.warnings(trial.method + ": ", trial.answer->warnings);
    } else {
      page.element(R"(p class="warning")",
                   trial.method + ": " + detail::spell_options(trial.failure));
    }
  }
}

std::vector<Series> series_by_method(std::span<const Trial> trials, const Charted& one) {
  std::vector<Series> all;
  for (const Trial& trial : trials) {
    if (!trial.answer || !one.is_in(*trial.answer)) continue;
    all.push_back(one.series(*trial.answer, trial_label(trial)));
  }
  return all;
}

void add_comparison_charts(WebPage& page, std::span<const Trial> trials, const Answer& best) {
  std::vector<Charted> all = charted_estimates(best, page.labels());
  if (all.empty()) return;
  const auto truth = [&](const Charted& one) -> std::optional<double> {
    if (best.status != Status::exact) return std::nullopt;
    return one.series(best, "").estimate.value;
  };
  page.element("h2", "Side by side");
  page.note(
      "Each method's estimate and 95% interval. A dashed line is the exact answer, an arrow points "
      "to a value off the scale, and ✗ marks an unreliable one.");
  page.add(R"(<div class="figures large">)");
  for (const Charted& one : std::span(all).first(std::min(all.size(), max_compared_estimates))) {
    page.add(fmt::format("<figure><figcaption><b>{}</b></figcaption>{}</figure>\n",
                         markup_text(one.label),
                         interval_chart(series_by_method(trials, one), truth(one))));
  }
  page.add("</div>\n");
  note_the_rest(page, max_compared_estimates, all.size(), "estimates");

  std::erase_if(all, [&](const Charted& one) {
    return std::ranges::all_of(series_by_method(trials, one),
                               [](const Series& series) { return series.history.empty(); });
  });
  if (all.empty()) return;
  page.element("h2", "Estimates against the sample count");
  page.note(how_to_read_histories);
  for (const Charted& one : std::span(all).first(std::min(all.size(), max_compared_histories))) {
    const std::string figures = history_charts(series_by_method(trials, one), truth(one));

    page.element("h3", one.label);
    page.add(fmt::format(R"(<div class="figures">{}</div>)", figures));
  }
  note_the_rest(page, max_compared_histories, all.size(), "estimates");
}

}  // namespace
}  // namespace detail

std::optional<Warning> write_report(std::ostream& out, const Model& model, const Query& query,
                                    const Answer& answer, const ReportOptions& options) {
  const std::string_view subject = detail::has_numbers(answer) ? "Distributions" : "Probabilities";
  detail::WebPage page(subject, model, query, options);
  page.introduce(answer);
  page.picture(answer, options.picture);
  detail::add_tables(page, model, query, answer, subject);
  if (const auto tables = detail::credible_tables(answer.marginals); !tables.empty()) {
    page.element("h2", "Doubt from the data");
    page.note(detail::about_credible_intervals);
    for (const detail::TextRows& table : tables) page.table(table);
  }
  const auto has_traces = [](const Marginal& one) {
    return one.numeric && !one.numeric->traces.empty();
  };
  std::ranges::any_of(answer.marginals, has_traces) ? detail::add_array_charts(page, answer)
                                                    : detail::add_histories(page, answer);
  page.diagnostics(answer);
  page.command(options.command, detail::ended_by_clock(answer));
  return page.finish(out);
}

std::optional<Warning> write_report(std::ostream& out, const Model& model, const Query& query,
                                    std::span<const Trial> trials, const ReportOptions& options) {
  detail::WebPage page("Methods compared", model, query, options);
  page.question();
  const Answer* found = detail::best_answer(trials);
  const Answer none;
  const Answer& best = found != nullptr ? *found : none;
  page.alarm(best);
  page.picture(best, options.picture);
  detail::add_overview(page, model, trials, found != nullptr && best.status == Status::exact);
  detail::add_comparison_charts(page, trials, best);
  if (found != nullptr) {
    detail::add_tables(
        page, model, query, best,
        best.status == Status::exact ? "The exact answer" : "The best answer, by " + best.method);
  }
  page.command(options.command, std::any_of(trials.begin(), trials.end(), [](const Trial& trial) {
                 return trial.answer && detail::ended_by_clock(*trial.answer);
               }));
  return page.finish(out);
}

}  // namespace posteriori
