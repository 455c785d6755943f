#include "support/option_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <iterator>

#include "support/numbers.hpp"
#include "support/option_fields.hpp"

namespace posteriori::detail {
namespace {

using namespace option_fields;

constexpr auto command_names = std::to_array<std::string_view>(
    {"query",   "why",     "suggest", "decide",  "compare", "map",         "sample",
     "predict", "filter",  "chain",   "learn",   "fit",     "evaluate",    "gradient",
     "info",    "convert", "draw",    "methods", "effect",  "sensitivity", "diagnose"});

constexpr CommandSet command_bit(std::string_view name) {
  const auto* found = std::ranges::find(command_names, name);
  return found == command_names.end() ? 0 : CommandSet{1} << (found - command_names.begin());
}

/// From names with a space between them. A wrong name does not compile.
consteval CommandSet taken_by(std::string_view names) {
  const std::size_t space = names.find(' ');
  const CommandSet first = command_bit(names.substr(0, space));
  if (first == 0) throw InputError("unknown command");
  return space == names.npos ? first : first | taken_by(names.substr(space + 1));
}

}  // namespace

std::span<const OptionRow> option_table() {
  using G = OptionGroup;
  using S = Settings;
  using T = OptionType;
  constexpr CommandSet all = ~CommandSet{0};
  constexpr CommandSet conditional =
      taken_by("query why suggest decide compare map sample predict chain gradient draw") |
      taken_by("sensitivity diagnose");
  constexpr CommandSet inferring = conditional | taken_by("filter learn fit evaluate effect");
  constexpr CommandSet one_method = inferring & ~taken_by("compare");
  constexpr CommandSet sampling =
      taken_by("query why suggest compare sample predict fit draw effect diagnose");
  constexpr CommandSet chained = sampling | taken_by("gradient sensitivity");
  constexpr CommandSet drawless = taken_by("decide chain learn");
  constexpr CommandSet loading = (inferring & ~taken_by("learn")) | taken_by("info convert");
  constexpr CommandSet formatted = all & ~taken_by("convert draw");
  // clang-format off
  static const OptionRow table[] = {
      {G::question, "evidence", conditional | taken_by("effect"),
       setting<&S::conditions, &TypedConditions::evidence>,
       T::texts, "VAR=VALUE",
       "An observation. Also VAR=A,B for one of several states, VAR!=A, or a bound such as 'x>2'. "
       "Repeatable.", 'e'},
      {G::question, "evidence-file", conditional | taken_by("effect"),
       setting<&S::conditions, &TypedConditions::evidence_files>, T::file, "FILE",
       "Observations, as a JSON object, a UAI .evid file, a case of Hugin's or Netica's or, with "
       "--steps, a series in a .csv file."},
      {G::question, "given", conditional, setting<&S::conditions, &TypedConditions::events>,
       T::texts, "EXPR", "An event that is known to hold, such as 'x + y > 2'. Repeatable."},
      {G::question, "likelihood", conditional,
       setting<&S::conditions, &TypedConditions::likelihoods>, T::texts, "VAR=W1,W2",
       "Virtual evidence: a weight for each state. Repeatable."},
      {G::question, "do", conditional, setting<&S::conditions, &TypedConditions::interventions>,
       T::texts, "VAR=VALUE", "Set VAR from outside, cutting it from its parents. Repeatable."},
      {G::question, "had", taken_by("query"), setting<&S::question, &Query::had>, T::assignments,
       "VAR=VALUE", "Ask what would have been, had VAR been VALUE. Repeatable."},
      {G::question, "fix", taken_by("query"), {add_fixed, true}, T::assignments, "VAR=P1,P2",
       "Set VAR's posterior, whatever else is seen. Repeatable."},
      {G::question, "top", taken_by("map"), setting<&S::question, &Query::top>, T::count, "K",
       "Rank the K best states.", 0, 1},
      {G::question, "hidden", taken_by("effect"), setting<&S::hiding, &EffectOptions::hidden>,
       T::texts, "VAR", "A variable that no data ever showed. Repeatable."},
      {G::question, "spread", taken_by("sensitivity"),
       setting<&S::moving, &SensitivityOptions::spread>, T::positive, "SHARE",
       "How far each entry moves, as a share of itself. Default: 0.1."},
      {G::question, "query-file", taken_by("query map"), setting<&S::query_file>, T::file, "FILE",
       "The targets, from a UAI .query file."},
      {G::question, "joint", taken_by("query"), setting<&S::question, &Query::joint>, T::flag, "",
       "Also give the joint table of the targets."},
      {G::question, "expect", taken_by("query compare gradient"),
       setting<&S::question, &Query::expect>, T::texts, "EXPR",
       "The mean of an expression, such as 'x > 2' or \"Rain == 'yes'\"."},
      {G::question, "wrt", taken_by("gradient"), setting<&S::wrt>, T::texts, "NAME",
       "A parameter, or a variable for its table. Repeatable. Default: every parameter, else every "
       "table."},
      {G::question, "among", taken_by("suggest diagnose"),
       setting<&S::suggesting, &SuggestOptions::among>,
       T::texts, "VAR", "A variable that could be observed. Repeatable. Default: all of them."},
      {G::question, "cost", taken_by("suggest diagnose"),
       setting<&S::suggesting, &SuggestOptions::costs>,
       T::numbers, "VAR=COST", "Rank by gain for cost. Repeatable. Default: 1 for each."},
      {G::question, "steps",
       taken_by("query why suggest compare map sample chain gradient convert draw") |
           taken_by("effect sensitivity diagnose"),
       setting<&S::steps>, T::count, "T",
       "Take a dynamic model over T steps, in which X is X_0, X_1 and so on. For 'chain': give the "
       "distribution after T steps."},
      {G::question, "weight", taken_by("predict learn fit evaluate"),
       setting<&S::csv, &CsvOptions::weight>, T::text, "COLUMN",
       "The column that says how many times each row counts. Default: NumCases, if there is one."},
      {G::question, "keep-going", taken_by("predict evaluate"),
       setting<&S::csv, &CsvOptions::keep_going>, T::flag, "",
       "Go on past what cannot be read: 'predict' gives the row the status invalid, and "
       "'evaluate' takes the cell for a gap."},
      {G::question, "no-header", taken_by("predict filter learn fit evaluate"),
       setting<&S::csv, &CsvOptions::no_header>, T::flag, "",
       "The first row is data, and the columns are V1, V2 and so on."},
      {G::question, "pseudo-count", taken_by("learn fit evaluate"), {set_pseudo_count, true},
       T::number, "A",
       "Add A to the count of every table entry. Default: 0 for 'fit', and else 1."},
      {G::question, "score", taken_by("learn"), setting<&S::learning, &LearnOptions::score>,
       T::choice, "SCORE", "bic or bdeu. Default: bic.", 0, 0, {"bic", "bdeu"}},
      {G::question, "target", taken_by("learn"), setting<&S::learning, &LearnOptions::target>,
       T::text, "COLUMN", "What is to be predicted. -m tan and -m naive-bayes need it."},
      {G::question, "require", taken_by("learn"), setting<&S::learning, &LearnOptions::require>,
       T::arcs, "FROM,TO", "An arc that the graph must have. Repeatable."},
      {G::question, "forbid", taken_by("learn"), setting<&S::learning, &LearnOptions::forbid>,
       T::arcs, "FROM,TO", "An arc that it must not have. Repeatable."},
      {G::question, "tier", taken_by("learn"), {add_tier, true}, T::texts, "A,B",
       "Repeatable, the earliest first. No arc goes from a later tier to an earlier one."},
      {G::question, "max-parents", taken_by("learn"),
       setting<&S::learning, &LearnOptions::max_parents>, T::count, "N",
       "The most parents of one variable."},
      {G::question, "ignore", taken_by("learn"), setting<&S::learning, &LearnOptions::ignore>,
       T::texts, "COLUMN", "Leave a column out. Repeatable."},
      {G::question, "bins", taken_by("learn"), setting<&S::learning, &LearnOptions::bins>,
       T::count, "N", "Cut each column of numbers into N bins. Default: 4."},
      {G::question, "numbers", taken_by("learn"), setting<&S::learning, &LearnOptions::numbers>,
       T::choice, "KIND",
       "bins (default) have equal counts; gaussian keeps numbers as numbers; supervised cuts bins "
       "where the target changes.", 0, 0, {"bins", "gaussian", "supervised"}},
      {G::question, "edges", taken_by("learn"), {add_edges, true}, T::assignments, "COLUMN=A,B,C",
       "That column's bins, with the outer edges, which may be -inf and inf. Repeatable."},
      {G::question, "bootstrap", taken_by("learn"), setting<&S::learning, &LearnOptions::bootstrap>,
       T::count, "N", "Give each arc a confidence, from N resamples of the rows."},
      {G::question, "folds", taken_by("evaluate"), setting<&S::evaluating, &EvaluateOptions::folds>,
       T::count, "K", "Cross-validate: predict each of K folds by tables fitted to the others.",
       0, 2},
      {G::question, "positive", taken_by("why suggest evaluate sensitivity"),
       {set_positive, true}, T::text,
       "STATE", "The target's state of interest. 'evaluate' adds its sensitivity, specificity and "
       "precision."},
      {G::question, "threshold", taken_by("evaluate"),
       setting<&S::evaluating, &EvaluateOptions::threshold>, T::number, "P",
       "Guess the positive state from this probability upward. Default: 0.5."},
      {G::question, "loo", taken_by("query"), setting<&S::question, &Query::loo>, T::flag, "",
       "Also score how well the model predicts its data: leave-one-out, WAIC and DIC."},
      {G::question, "credible", taken_by("query draw effect"),
       setting<&S::question, &Query::credible>,
       T::flag, "",
       "Also say how far the probabilities could be off, given how few cases the tables rest on."},
      {G::question, "restarts", taken_by("fit"), setting<&S::fitting, &FitOptions::restarts>,
       T::count, "N", "Also start from N random models, and keep the best."},

      {G::method, "method", one_method, in_options<&Options::method>, T::text, "NAME",
       "See 'posteriori methods'. Default: auto. For 'learn': search (default), tan or "
       "naive-bayes.", 'm'},
      {G::method, "samples", inferring & ~drawless, in_options<&Options::samples>, T::count, "N",
       "How many draws to make, or particles to use; 1e6 is accepted.", 'n', 1, {}, drawless},
      {G::method, "precision",
       taken_by("query why suggest compare predict fit evaluate gradient draw") |
           taken_by("effect sensitivity diagnose"),
       in_options<&Options::precision>, T::positive, "H",
       "Stop when every 95% interval is within +/-H (for a mean, H standard deviations). With no "
       "limit given, a run stops at precision 0.001 (for a mean, 0.02) or after 10 seconds, and a "
       "row of 'predict' at 0.01 or after 1."},
      {G::method, "time", inferring, in_options<&Options::time>, T::positive, "SECONDS",
       "Stop after this long, loading included."},
      {G::method, "memory", inferring, in_options<&Options::memory>, T::size, "SIZE",
       "The most that inference tables may take. Default: 2G.", 0, 1},
      {G::method, "seed", inferring, in_options<&Options::seed>, T::count, "N",
       "Repeat a run. Default: a fresh seed, which is reported."},
      {G::method, "threads", inferring, in_options<&Options::threads>, T::count, "N",
       "Default: every core available.", 0, 1},
      {G::chains, "chains", chained, in_options<&Options::chains>, T::count, "N",
       "How many chains to run. Default: chosen for the model.", 0, 1},
      {G::chains, "burn-in", chained, in_options<&Options::burn_in>, T::count, "N",
       "Sweeps that each chain discards. Default: found."},
      {G::chains, "scan", chained | taken_by("chain"), in_options<&Options::scan>, T::choice,
       "ORDER", "systematic (default) or random.", 0, 0, {"systematic", "random"}},
      {G::chains, "blocks", chained | taken_by("chain"), in_options<&Options::blocks>, T::choice,
       "KIND",
       "auto (default) moves together the variables that zeros lock together; none moves one at a "
       "time.", 0, 0, {"auto", "none"}},
      {G::variants, "reverse-arcs", sampling, in_options<&Options::reverse_arcs>, T::flag, "",
       "For likelihood-weighting: first move the evidence toward the roots."},
      {G::variants, "unnormalized", sampling, in_options<&Options::unnormalized>, T::flag, "",
       "For importance: divide by the number of draws, not the sum of their weights."},
      {G::variants, "proposal", sampling, in_options<&Options::proposal>, T::assignments,
       "VAR=DIST",
       "For importance, rejection and mh: draw VAR from this, as in 'x=normal(5, 5)'. Repeatable."},
      {G::variants, "envelope", sampling, in_options<&Options::envelope>, T::positive, "M",
       "For rejection: a bound on the target's density over the proposal's."},
      {G::variants, "family", sampling, in_options<&Options::family>, T::choice, "KIND",
       "For advi: full-rank (default) or mean-field.", 0, 0, {"full-rank", "mean-field"}},
      {G::method, "explain", one_method, setting<&S::explain>, T::flag, "",
       "Say what auto chose, and why."},

      {G::loading, "data", loading & ~taken_by("filter fit evaluate"), setting<&S::data_files>, T::file, "FILE",
       "Data for a model of arrays: JSON, an R dump, a WinBUGS list or table, or CSV. NAME=FILE "
       "gives one array: .npy, a CSV matrix, or a .png or .pgm image. Repeatable."},
      {G::loading, "init", taken_by("query sample"), setting<&S::init_files>, T::file, "FILE",
       "Values to start the chains from, in the formats of --data. They are never required."},
      {G::loading, "set", loading, setting<&S::parameters>, T::numbers, "NAME=VALUE",
       "Give one of the model's parameters another value. Repeatable."},
      {G::loading, "normalize", loading, setting<&S::load, &LoadOptions::normalize>, T::flag, "",
       "Rescale table rows however far from 1 they sum."},
      {G::loading, "parent-order", loading, {set_parent_order}, T::choice, "ORDER",
       "first-fastest or last-fastest, for files that tools write either way.", 0, 0,
       {"first-fastest", "last-fastest"}},

      {G::output, "to", taken_by("convert"), setting<&S::model_format>, T::text, "FORMAT",
       "json, bif, xmlbif, net, xdsl or uai. Default: by the ending of OUT; json for -."},
      {G::output, "weights", taken_by("sample"), setting<&S::raw_weights>, T::flag, "",
       "Keep the raw draws, with a log_weight column."},
      {G::output, "by-chain", taken_by("sample"), setting<&S::by_chain>, T::flag, "",
       "Add the columns chain and draw."},
      {G::output, "most-probable", taken_by("predict"),
       setting<&S::csv, &CsvOptions::most_probable>, T::flag, "",
       "Add each target's most probable state."},
      {G::output, "errors", taken_by("predict filter"), setting<&S::csv, &CsvOptions::errors>,
       T::flag, "", "Add each probability's standard error and 95% interval."},
      {G::output, "format", formatted, setting<&S::format>, T::choice, "FORMAT",
       "table, json, csv or uai. Default: by the ending of -o, else table.", 0, 0,
       {"table", "json", "csv", "uai"}},
      {G::output, "output", all & ~taken_by("convert"), setting<&S::output>, T::file, "FILE",
       "Write to FILE, whole or not at all.", 'o'},
      {G::output, "raw", formatted, setting<&S::raw>, T::flag, "",
       "In CSV, put no ' before a name that looks like a formula."},
      {G::output, "report",
       taken_by("query compare filter learn evaluate why decide effect sensitivity diagnose"), {set_report}, T::text,
       "FILE.html",
       "Also write one page with the answer, its pictures and its diagnostics."},
      {G::output, "nodes", taken_by("query compare draw"), setting<&S::nodes>, T::count, "N",
       "The most variables in a picture. Default: 50.", 0, 1},
      {G::output, "strict", one_method, setting<&S::strict>, T::flag, "",
       "Exit with 4 when the answer is unreliable."},
      {G::output, "help", all, setting<&S::help>, T::flag, "", "Show this help.", 'h'},
  };
  // clang-format on
  return table;
}

std::span<const OptionRow> method_options() {
  static const std::vector<OptionRow> rows = [] {
    std::vector<OptionRow> found;
    std::ranges::copy_if(option_table(), std::back_inserter(found),
                         [](const OptionRow& row) { return row.field.get != nullptr; });
    return found;
  }();
  return rows;
}

const OptionRow* find_option(std::string_view name) {
  const auto found = std::ranges::find(option_table(), name, &OptionRow::name);
  return found == option_table().end() ? nullptr : &*found;
}

bool OptionRow::is_offered_by(std::string_view command) const {
  // 'run' hands its options on to the command that was saved.
  return command == "run" || (commands & command_bit(command)) != 0;
}

bool OptionRow::is_accepted_by(std::string_view command) const {
  return is_offered_by(command) || (tolerated & command_bit(command)) != 0;
}

bool OptionRow::is_set(const Options& options) const {
  static const Options defaults;
  return field.get(options) != field.get(defaults);
}

void check_options(const Options& options) {
  for (const OptionRow& option : method_options()) {
    const OptionValue value = option.field.get(options);
    if (const auto* count = std::get_if<std::uint64_t>(&value); count && *count < option.min) {
      throw InputError(fmt::format("{} must be at least {}", option.name, option.min));
    }
    if (const auto* x = std::get_if<double>(&value); x && !(std::isfinite(*x) && *x > 0)) {
      throw InputError(fmt::format("{} must be a positive number", option.name));
    }
  }
  if (options.chains > 65536U) throw InputError("chains must be from 1 to 65536");
}

Warning unused_option(std::string_view option, std::string_view method) {
  return {std::string(unused_option_code),
          fmt::format("`{}` was ignored: the method '{}' has no use for it", option, method)};
}

std::optional<std::uint64_t> parse_size(std::string_view text) {
  std::string number;
  for (const unsigned char letter : text) number += static_cast<char>(std::toupper(letter));
  if (number.ends_with('B')) number.pop_back();
  if (number.ends_with('I')) number.pop_back();
  const std::size_t unit = std::string_view("KMGT").find(number.empty() ? ' ' : number.back());
  if (unit != std::string_view::npos) number.pop_back();
  if (number.ends_with(' ')) number.pop_back();
  const double bytes =
      std::ldexp(plain_number(number).value_or(0), 10 * static_cast<int>(unit + 1));
  if (bytes < 1 || bytes >= 0x1p64) return std::nullopt;
  return static_cast<std::uint64_t>(bytes);
}

}  // namespace posteriori::detail
