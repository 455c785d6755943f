#include <fmt/format.h>

#include "posteriori/pictures.hpp"
#include "report/answers.hpp"
#include "report/pictures/markup.hpp"
#include "report/pictures/web_page.hpp"
#include "support/option_spelling.hpp"

namespace posteriori {
namespace detail {
namespace {

/// Where two shares fall in a square chart.
std::string point_at(double x, double y) {
  return fmt::format("{:.1f},{:.1f} ", 40 + 200 * x, 210 - 200 * y);
}

std::string square_chart(std::string_view caption, std::string_view across, std::string_view upward,
                         std::string_view marks) {
  std::string frame;
  for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0}) {
    frame += fmt::format(
        R"(<path class="grid" d="M{}L{}M{}L{}"/><text class="middle" x="{}" y="223">{}</text><text class="end" x="36" y="{}">{}</text>)",
        point_at(share, 0), point_at(share, 1), point_at(0, share), point_at(1, share),
        40 + 200 * share, share, 213 - 200 * share, share);
  }
  return fmt::format(
      R"svg(<figure><figcaption><b>{0}</b></figcaption><svg class="chart" viewBox="0 0 250 242" role="img" aria-label="{0}">{1})svg"
      R"svg(<path class="truth" d="M{2}L{3}"/><text class="middle" x="140" y="238">{4}</text>)svg"
      R"svg(<text class="middle" transform="translate(9 110) rotate(-90)">{5}</text>{6}</svg></figure>)svg"
      "\n",
      markup_text(caption), frame, point_at(0, 0), point_at(1, 1), across, upward, marks);
}

std::string calibration_chart(std::span<const CalibrationBin> bins) {
  std::string marks;
  for (const auto& [predicted, observed, rows] : bins) {
    marks +=
        fmt::format(R"(<path class="span" d="M{}L{}"/><circle r="2.5" cx="{:.1f}" cy="{:.1f}"/>)",
                    point_at(predicted, observed.low), point_at(predicted, observed.high),
                    40 + 200 * predicted, 210 - 200 * observed.value);
  }
  return square_chart("Calibration, with 95% intervals", "Predicted", "Came true", marks);
}

void add_curves(const Evaluation& answer, WebPage& page) {
  constexpr std::size_t max_curves = 12;
  page.element("h2", "Curves");
  page.note(
      "A calibrated model lies on the dashed line. An ROC curve lies above it as far as the model "
      "tells a state from the others.");
  page.add(R"(<div class="figures few">)" + calibration_chart(answer.calibration));
  const std::size_t first = answer.positive.value_or(0);
  const std::size_t count = answer.positive || answer.roc.size() == 2 ? 1 : answer.roc.size();
  for (std::size_t state = first; state < first + std::min(count, max_curves); ++state) {
    std::string points;
    for (const auto& [x, y] : answer.roc[state]) points += point_at(x, y);
    if (!points.empty())
      page.add(square_chart("ROC of " + answer.states[state], "False positives", "True positives",
                            fmt::format(R"(<polyline points="{}"/>)", points)));
  }
  page.add("</div>\n");
}

}  // namespace
}  // namespace detail

void write_report(std::ostream& out, const Model& model, const Evaluation& answer,
                  const ReportOptions& options) {
  const Query none;
  detail::WebPage page(detail::describe_evaluation(answer), model, none);
  page.alarm(answer);
  page.element("h2", "Scores");
  for (const detail::TextRows& table : detail::evaluation_tables(answer)) page.table(table);
  page.note(detail::spell_options(detail::about_overfitting(answer)));
  if (!answer.states.empty()) detail::add_curves(answer, page);
  page.diagnostics(answer);
  page.command(options.command, false);
  page.finish(out);
}

}  // namespace posteriori
