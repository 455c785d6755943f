// Graphviz has no bar charts, so a monitor is a table whose cells have set sizes and colours. That
// way the DOT file alone holds the whole picture, and SVG and PNG look the same.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/columns.hpp"
#include "report/digits.hpp"
#include "report/pictures/markup.hpp"
#include "report/pictures/scene.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

constexpr int bar_points = 72;
constexpr std::size_t max_bars = 8;
constexpr int histogram_width = 120;
constexpr int histogram_height = 28;

struct Palette {
  std::string_view border;
  std::string_view heading;
  std::string_view bar;
};

Palette palette_of(const Scene::Node& node, bool unreliable) {
  if (node.intervened) return {"#7a52b3", "#e6dcf5", "#a98bd6"};
  if (node.fixed) return {"#b07708", "#fce5ae", "#eeb13c"};
  if (unreliable) return {"#c0271d", "#fbdad7", "#f0a59e"};
  if (node.conditioned()) return {"#b07708", "#fef5dd", "#7fb0e6"};
  if (node.target) return {"#1d5499", "#c3dbf7", "#7fb0e6"};
  return {"#8b98a8", "#e9eff6", "#7fb0e6"};
}

int points_of(double p) {
  return p > 0 ? static_cast<int>(std::lround(std::min(p, 1.0) * bar_points)) : 0;
}

std::string strip_of(std::string_view cells, std::string_view attributes = "") {
  return fmt::format(R"(<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"{}><TR>{}</TR></TABLE>)",
                     attributes, cells);
}

/// Graphviz takes a width of 0 to mean any width, so such a cell is left out.
std::string block_cell(int width, int height, std::string_view colour = "") {
  if (width <= 0) return "";
  return fmt::format(R"(<TD FIXEDSIZE="TRUE" WIDTH="{}" HEIGHT="{}"{}></TD>)", width, height,
                     colour.empty() ? "" : fmt::format(R"( BGCOLOR="{}")", colour));
}

/// The stretch of a bar from `first` to `end`, with whatever part of the whisker lies on it.
std::string bar_stretch(int first, int end, std::string_view colour, const Estimate& p) {
  if (first == end) return "";
  std::string whisker;
  if (p.high > p.low) {
    const int low = std::min(points_of(p.low), bar_points - 1);
    const int high = std::max(points_of(p.high), low + 1);
    const auto piece = [&](int from, int to, int height, bool inked) {
      return block_cell(std::min(to, end) - std::max(from, first), height, inked ? "#17212e" : "");
    };
    whisker = strip_of(
        piece(0, low, 1, false) + piece(low, low + 1, 7, true) + piece(low + 1, high - 1, 1, true) +
        piece(std::max(high - 1, low + 1), high, 7, true) + piece(high, bar_points, 1, false));
  }
  return fmt::format(R"(<TD FIXEDSIZE="TRUE" WIDTH="{}" HEIGHT="11" BGCOLOR="{}">{}</TD>)",
                     end - first, colour, whisker);
}

/// Only a certainty reads 0% or 100%.
std::string percentage(const Estimate& p) {
  const double percent = 100 * p.value;
  const double reach = 100 * half_width_of(p);
  if (reach > 0) {
    const int decimals = reach >= 3 ? 0 : 1;
    const double scale = std::pow(10.0, decimals);
    return fmt::format("{0:.{2}f} ± {1:.{2}f}%", percent, std::ceil(reach * scale) / scale,
                       decimals);
  }
  if (p.value == 0 || p.value == 1) return fmt::format("{:.0f}%", percent);
  if (percent < 0.01) return "<0.01%";
  if (percent > 99.99) return ">99.99%";
  return fmt::format("{:.{}f}%", percent, percent < 0.1 || percent > 99.9 ? 2 : 1);
}

std::string state_row(std::string_view state, const Estimate& p, std::string_view colour) {
  const int filled = points_of(p.value);
  // The size is fixed, or a node widened by a long name would pull the two stretches apart.
  const std::string bar =
      strip_of(bar_stretch(0, filled, colour, p) + bar_stretch(filled, bar_points, "#edf0f4", p),
               fmt::format(R"( FIXEDSIZE="TRUE" WIDTH="{}" HEIGHT="11")", bar_points));
  return fmt::format(
      R"(<TR><TD ALIGN="LEFT">{}&#160;</TD><TD>{}</TD><TD ALIGN="RIGHT">&#160;{}</TD></TR>)"
      "\n",
      label_text(shortened(state, 28)), bar, label_text(percentage(p)));
}

std::string note_row(std::string_view note, std::string_view colour = "#5b6675") {
  return fmt::format(R"(<TR><TD COLSPAN="3"><FONT POINT-SIZE="9" COLOR="{}">{}</FONT></TD></TR>)"
                     "\n",
                     colour, label_text(note));
}

std::string state_rows(const Variable& variable, std::span<const Estimate> p,
                       std::string_view colour) {
  std::vector<std::size_t> shown = likeliest(p, p.size() > max_bars ? max_bars - 2 : max_bars);
  if (p.size() > max_bars) std::erase_if(shown, [&](std::size_t i) { return p[i].high == 0; });
  std::string rows;
  for (const std::size_t state : shown)
    rows += state_row(variable.states.at(state), p[state], colour);
  if (shown.size() == p.size()) return rows;

  double rest = 0;
  bool is_exact = true;
  for (std::size_t state = 0; state < p.size(); ++state) {
    if (std::binary_search(shown.begin(), shown.end(), state)) continue;
    rest += p[state].value;
    is_exact = is_exact && p[state].high == p[state].low;
  }
  return rows + note_row(fmt::format(
                    "{}: {}", count_of(p.size() - shown.size(), "other state"),
                    is_exact ? percentage({rest}) : fmt::format("about {:.0f}%", 100 * rest)));
}

std::string wide_row(std::string_view content) {
  return fmt::format(R"(<TR><TD COLSPAN="3">{}</TD></TR>)"
                     "\n",
                     content);
}

/// Graphviz centres whatever is smaller than its cell, so a blank block holds each column down.
std::string histogram_column(int width, int height, std::string_view colour) {
  std::string blocks;
  if (height < histogram_height)
    blocks += block_cell(width, histogram_height - height) + "</TR><TR>";
  if (height > 0) blocks += block_cell(width, height, colour) + "</TR><TR>";
  return fmt::format("<TD>{}</TD>", strip_of(blocks + block_cell(width, 1, "#8b98a8")));
}

std::string histogram_rows(const Histogram& histogram, std::string_view colour) {
  const std::vector<int> heights = column_heights(histogram, histogram_height);
  if (heights.empty()) return "";
  const auto count = static_cast<int>(heights.size());
  const int width = std::max(histogram_width / count, 1);
  std::string columns;
  for (const int height : heights) columns += histogram_column(width, height, colour);
  const auto end_cell = [&](std::string_view side, std::string_view number) {
    return fmt::format(
        R"(<TD ALIGN="{}" WIDTH="{}"><FONT POINT-SIZE="8" COLOR="#5b6675">{}</FONT></TD>)", side,
        width * count / 2, number);
  };
  const auto sized = [&](int height) {
    return fmt::format(R"( FIXEDSIZE="TRUE" WIDTH="{}" HEIGHT="{}")", width * count, height);
  };
  const auto [low, high] = end_labels(histogram);
  const bool ends_fit = std::max(low.size(), high.size()) <= 11;
  return wide_row(strip_of(columns, sized(histogram_height + 1))) +
         (ends_fit ? wide_row(strip_of(end_cell("LEFT", low) + end_cell("RIGHT", high), sized(10)))
                   : note_row(low + " to " + high));
}

std::string number_rows(const Distribution& number, std::string_view colour) {
  const Estimate& mean = number.mean;
  const double reach = half_width_of(mean);
  // Taken as the end of an interval, the reach is rounded up at the mean's last digit.
  const std::string centre =
      reach > 0 ? round_number(mean).value + " ± " + round_number({0, mean.se, -reach, reach}).high
                : round_to_spread(mean.value, number.sd);
  return histogram_rows(number.histogram, colour) +
         wide_row(fmt::format("mean {}, sd {}", centre, round_to_spread(number.sd, number.sd)));
}

std::string fixed_rows(const Variable& variable, double value, std::string_view colour) {
  if (variable.is_numeric()) return wide_row(fmt::format("= {}", value));
  std::vector<Estimate> p(variable.states.size());
  p[static_cast<State>(value)] = {1};
  return state_rows(variable, p, colour);
}

/// A long label is broken at a space, so that it does not widen its node.
std::string heading_text(std::string_view name) {
  constexpr std::size_t longest_line = 28;
  const std::size_t space =
      name.size() > longest_line ? name.find(' ', name.size() * 2 / 5) : name.npos;
  if (space == name.npos) return label_text(shortened(name, 40));
  return label_text(shortened(name.substr(0, space), 40)) + "<BR/>" +
         label_text(shortened(name.substr(space + 1), 40));
}

std::string utility_label(const Variable& variable, const Marginal* marginal) {
  std::string label =
      fmt::format(R"(<FONT POINT-SIZE="12"><B>{}</B></FONT>)", heading_text(variable.name));
  if (marginal == nullptr || !plain_number(variable.states.front())) return label;
  double mean = 0;
  for (std::size_t state = 0; state < marginal->p.size(); ++state)
    mean += marginal->p[state].value * plain_number(variable.states[state]).value();
  return fmt::format("{}<BR/>{}{:.4g}", label, marginal->p.front().se > 0 ? "about " : "", mean);
}

std::string describe_condition(const Scene::Node& node) {
  if (node.intervened) return "set by do()";
  if (node.fixed) return "observed";
  if (node.likelihood.size() > max_bars) return "virtual evidence";
  std::vector<std::string> weights;
  weights.reserve(node.likelihood.size());
  for (const double weight : node.likelihood) weights.push_back(fmt::format("{:.3g}", weight));
  return "virtual evidence " + joined(weights, " : ");
}

}  // namespace

std::string label_text(std::string_view text) {
  std::string result;
  for (const char letter : markup_text(text)) {
    // Graphviz expands \N and its kin, and some versions stumble over a bracket.
    if (letter == ']') {
      result += "&#93;";
    } else {
      result.append(letter == '\\' ? 2 : 1, letter);
    }
  }
  return result;
}

std::string monitor_label(const Variable& variable, const Labels& labels, const Scene::Node& node,
                          const Marginal* marginal, Status status) {
  const bool unreliable = marginal != nullptr && !node.fixed && status == Status::unreliable;
  Variable shown{.name = labels.variable(variable.name), .states = variable.states};
  if (variable.kind == VariableKind::utility) return utility_label(shown, marginal);
  for (std::string& state : shown.states) state = labels.state(variable.name, state);
  const Palette palette = palette_of(node, unreliable);
  // The colours that mark a finding or an unreliable answer come before the author's.
  const std::string heading = node.conditioned() || unreliable ? std::string(palette.heading)
                                                               : fill_of(variable, palette.heading);
  std::string rows;
  if (node.fixed) {
    rows = fixed_rows(shown, *node.fixed, palette.bar);
  } else if (marginal != nullptr && marginal->numeric) {
    rows = number_rows(*marginal->numeric, palette.bar);
  } else if (marginal != nullptr) {
    rows = state_rows(shown, marginal->p, palette.bar);
    if (const auto& credible = marginal->credible) {
      const std::size_t state = marginal->p.size() == 2 ? 0 : likeliest(marginal->p, 1).front();
      rows += note_row(
          fmt::format("{}, given the data: {} to {}", shortened(shown.states[state], 16),
                      percentage({credible->low[state]}), percentage({credible->high[state]})));
    }
  }
  if (node.conditioned()) rows += note_row(describe_condition(node), palette.border);
  if (unreliable) rows += note_row("UNRELIABLE", palette.border);
  if (node.borders_hidden) rows += note_row("has more neighbours…");
  if (!rows.empty()) {
    rows =
        fmt::format(R"(<TR><TD CELLPADDING="3"><TABLE BORDER="0" CELLSPACING="0" CELLPADDING="1">)"
                    "\n{}</TABLE></TD></TR>",
                    rows);
  }
  return fmt::format(
      R"(<TABLE BORDER="{}" COLOR="{}" BGCOLOR="white" CELLBORDER="0" CELLSPACING="0">)"
      "\n"
      R"(<TR><TD BGCOLOR="{}" CELLPADDING="3"><FONT POINT-SIZE="12"><B>&#160;{}&#160;</B></FONT></TD></TR>)"
      "\n{}</TABLE>",
      node.target ? 2 : 1, palette.border, heading, heading_text(shown.name), rows);
}

}  // namespace posteriori::detail
