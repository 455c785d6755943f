#include "report/pictures/answer_charts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/graph.hpp"
#include "report/pictures/markup.hpp"
#include "report/pictures/picture.hpp"

namespace posteriori::detail {

void write_bars(const Page& page, std::span<const ChartBar> bars, double centre) {
  constexpr std::size_t max_bars = 15;
  if (!page.options.html || bars.empty()) return;
  bars = bars.first(std::min(bars.size(), max_bars));
  double low = centre;
  double high = centre;
  for (const ChartBar& bar : bars) {
    if (!std::isfinite(bar.from + bar.to)) continue;
    low = std::min({low, bar.from, bar.to});
    high = std::max({high, bar.from, bar.to});
  }
  const auto percent = [&](double x) {
    return high > low ? 100 * (std::clamp(x, low, high) - low) / (high - low) : 0;
  };
  // Boxes rather than SVG, so that long labels wrap and a phone can show them.
  page.buffer << R"(<div role="img" style="display:grid;grid-template-columns:fit-content(50%) )"
                 R"(minmax(3em,22em) max-content;font-size:.85em;overflow-wrap:anywhere;)"
                 R"(gap:.3em .8em;align-items:center;margin:0 0 1em">)";
  for (const ChartBar& bar : bars) {
    const auto [left, right] = std::minmax({percent(bar.from), percent(bar.to)});
    page.buffer << fmt::format(
        R"(<span>{}</span><span style="position:relative;height:1.1em"><span style="position:absolute;)"
        R"(left:{:.1f}%;width:{:.1f}%;height:100%;background:#4c86c6"></span><span style="position:)"
        R"(absolute;left:{:.1f}%;top:-.15em;bottom:-.15em;border-left:1px solid"></span></span><span>{}</span>)",
        markup_text(bar.label), left, right - left, percent(centre), markup_text(bar.text));
  }
  page.buffer << "</div>";
}

void write_causal_graph(const Page& page, const Model& model, const EffectAnswer& answer) {
  constexpr std::size_t max_nodes = 40;
  if (!page.options.html) return;
  Arcs upward;
  for (std::size_t child = 0; child < model.variables().size(); ++child) {
    for (const std::size_t parent : model.variables()[child].parents)
      upward.emplace_back(child, parent);
  }
  std::vector<std::size_t> shown =
      Digraph(model.variables().size(), upward)
          .breadth_first(std::array{model.index(answer.treatment), model.index(answer.outcome)})
          .order;
  shown.resize(std::min(shown.size(), max_nodes));
  const std::vector<std::string> adjusted = answer.adjustment.value_or(std::vector<std::string>());
  std::string graph = "digraph {rankdir=LR node [shape=box fontname=Helvetica fontsize=12]\n";
  for (const std::size_t i : shown) {
    const Variable& own = model.variables()[i];
    const auto [role, style] =
        own.name == answer.treatment
            ? std::pair("treatment", R"("rounded,filled" fillcolor="#cfe2f7")")
        : own.name == answer.outcome
            ? std::pair("outcome", R"("rounded,filled" fillcolor="#cfe2f7")")
        : std::ranges::count(adjusted, own.name) > 0
            ? std::pair("adjust for it", R"("rounded,filled" fillcolor="#fbe3b0")")
        : std::ranges::count(answer.hidden, own.name) > 0
            ? std::pair("hidden", R"("rounded,dashed")")
            : std::pair("", "rounded");
    graph += fmt::format("{} [label=<{}{}> style={}]\n", i,
                         markup_text(own.label.empty() ? own.name : own.label),
                         *role == 0 ? "" : fmt::format("<br/><i>{}</i>", role), style);
    for (const std::size_t parent : own.parents) {
      if (std::ranges::count(shown, parent) > 0) graph += fmt::format("{} -> {}\n", parent, i);
    }
  }
  try {
    const std::string picture = render(graph + "}", PictureFormat::svg);
    page.buffer << R"(<div style="white-space:normal;overflow:auto;margin:0 0 1em">)"
                << picture.substr(picture.find("<svg")) << "</div>";
  } catch (const InputError&) {
    page.line("With Graphviz installed, the graph would be drawn here.", Style::faint);
  }
}

}  // namespace posteriori::detail
