#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <span>
#include <utility>

#include "formats/case_file.hpp"
#include "formats/csv/series.hpp"
#include "formats/readers.hpp"
#include "model/model_data.hpp"
#include "model/time_slices.hpp"
#include "posteriori/files.hpp"
#include "support/json_value.hpp"
#include "support/names.hpp"
#include "support/text_file.hpp"

namespace posteriori {
namespace detail {
namespace {

Finding finding_at(const Model& model, std::size_t variable, std::size_t state) {
  return {model.variables()[variable].name, model.variables()[variable].states[state]};
}

/// Without `constraints`, a list of states is refused.
std::vector<Finding> read_json_evidence(std::string_view text, const Source& source,
                                        const Model& model, std::vector<Constraint>* constraints) {
  const JsonDocument document = parse_json(text, source);
  std::vector<Finding> findings;
  for (const JsonValue& member : JsonValue(document).members()) {
    if (member.is_annotation() && !model.find(member.key())) continue;
    const auto read = [&](const JsonValue& item) {
      const std::string_view value = item.text();
      try {
        return model.finding(member.key(), value);
      } catch (const InputError& error) {
        item.fail(error.what());
      }
    };
    if (member.kind() != JsonKind::array || constraints == nullptr) {
      findings.push_back(read(member));
      continue;
    }
    constraints->push_back({std::string(member.key()), Relation::one_of, {}});
    for (const JsonValue& item : member.items())
      constraints->back().values.push_back(read(item).value);
  }
  return findings;
}

struct Token {
  std::size_t value;
  Line line;
};

/// The position after `cases` lists of findings that start at `at`, if there is room for them.
std::optional<std::size_t> end_of_cases(std::span<const Token> tokens, std::size_t at,
                                        std::size_t cases) {
  for (; cases > 0; --cases) {
    if (at == tokens.size() || tokens[at].value > (tokens.size() - at - 1) / 2) return std::nullopt;
    at += 1 + 2 * tokens[at].value;
  }
  return at;
}

/// Whether the first number counts cases, as in the layout of 2010, and not findings. The layout
/// that uses every number wins; when numbers trail in both, the lines decide.
bool starts_with_case_count(std::span<const Token> tokens) {
  if (tokens.size() < 2 || tokens[0].value == 0 || tokens[0].line == tokens[1].line) return false;
  if (end_of_cases(tokens, 0, 1) == tokens.size()) return false;
  if (end_of_cases(tokens, 1, tokens[0].value) == tokens.size()) return true;
  const auto on_second_line = [&](std::size_t at) {
    return at < tokens.size() && tokens[at].line == tokens[1].line;
  };
  const bool second_line_is_pair = on_second_line(2) && !on_second_line(3);
  return tokens[0].value == 1 && !second_line_is_pair;
}

std::vector<Token> read_tokens(std::string_view text, const Source& source,
                               std::string_view first) {
  Lexer lexer(text, uai_syntax, source);
  std::vector<Token> all;
  do {
    const Line line = lexer.line();
    all.push_back({lexer.count(all.empty() ? first : "a whole number"), line});
  } while (!lexer.at_end());
  return all;
}

const Variable& variable_at(const Token& variable, const Source& source, const Model& model) {
  if (variable.value >= model.variables().size()) {
    source.fail(variable.line,
                fmt::format("there is no variable {}: the model has {}, counted from 0",
                            variable.value, model.variables().size()));
  }
  return model.variables()[variable.value];
}

Finding read_pair(const Token& variable, const Token& state, const Source& source,
                  const Model& model) {
  const std::size_t states = variable_at(variable, source, model).states.size();
  if (state.value >= states) {
    source.fail(state.line, fmt::format("variable {} has no state {}: it has {}, counted from 0",
                                        variable.value, state.value, states));
  }
  return finding_at(model, variable.value, state.value);
}

std::vector<Finding> read_uai_evidence(std::string_view text, const Source& source,
                                       const Model& model, std::vector<Warning>& warnings) {
  const std::vector<Token> all = read_tokens(text, source, "a JSON object or UAI evidence");

  std::span<const Token> tokens = all;
  if (starts_with_case_count(tokens)) {
    if (tokens[0].value > 1) {
      source.fail(tokens[0].line,
                  fmt::format("the file holds {} cases, but a query takes one", tokens[0].value));
    }
    tokens = tokens.subspan(1);
  }
  const std::optional<std::size_t> end = end_of_cases(tokens, 0, 1);
  if (!end) {
    source.fail(tokens[0].line, fmt::format("the file declares {} findings but holds {}",
                                            tokens[0].value, (tokens.size() - 1) / 2));
  }
  if (*end < tokens.size()) {
    warnings.push_back(
        {"surplus-evidence",
         source.locate(tokens[*end].line,
                       fmt::format("the file declares {}, so what follows is not used: {}",
                                   count_of(tokens[0].value, "finding"),
                                   count_of(tokens.size() - *end, "number")))});
  }
  std::vector<Finding> findings;
  for (std::size_t at = 1; at < *end; at += 2) {
    findings.push_back(read_pair(tokens[at], tokens[at + 1], source, model));
  }
  return findings;
}

/// Each row of a series is a step of the unrolled model.
std::vector<Finding> read_series_evidence(const std::filesystem::path& file, const Model& model,
                                          std::vector<Warning>& warnings) {
  const std::optional<Model>& dynamic = ModelData::of(model).unrolled_from;
  if (!dynamic) {
    Source{file.string()}.fail(no_line,
                               "a CSV file is evidence only as a series, with `steps`; for a "
                               "posterior for each row, use 'predict' or 'filter'");
  }
  const CsvOptions csv{.notice = [&](const Warning& notice) {
    // A column of dates or remarks is usual, and a near miss of a name has its own warning.
    if (notice.code != "other-columns") warnings.push_back(notice);
  }};
  SeriesTable table(*dynamic, file, csv, SeriesTable::Start::at_zero);
  std::vector<Finding> findings;
  CsvCells cells;
  for (std::size_t step = 0; table.read_step(cells); ++step) {
    step += table.skipped;
    if (table.series > 0)
      table.fail("a second series begins, but a query takes one; 'filter' takes several");
    if (step >= steps_of(model))
      table.fail(
          fmt::format("the series is longer than {} steps, counted from 0", steps_of(model)));
    for (const DataTable::Column& column : table.data.columns) {
      if (std::isnan(column[0])) continue;
      const std::optional<std::size_t> found = find_at_step(model, column.variable, step);
      if (!found)
        table.fail(quote(dynamic->variables()[column.variable].name) +
                   " is terminal, so only the last step can have a value for it");
      const std::size_t variable = *found;
      findings.push_back(column.numeric ? Finding(model.variables()[variable].name, column[0])
                                        : finding_at(model, variable, column.states[0]));
    }
  }
  return findings;
}

/// A list of states is refused unless it `takes_sets`.
std::vector<Warning> read_evidence(const std::filesystem::path& file, const Model& model,
                                   bool takes_sets, Query& query) {
  if (model.has_arrays())
    throw InputError("a model of arrays takes a file of observations as `data`");
  std::vector<Warning> warnings;
  const auto add = [&](const std::vector<Finding>& findings) {
    query.evidence.insert(query.evidence.end(), findings.begin(), findings.end());
    return warnings;
  };
  const bool is_netica = has_extension(file, {U".cas", U".case", U".uvf"});
  if (is_netica && !ModelData::of(model).unrolled_from) return read_case_row(file, model, query);
  if (is_netica || has_extension(file, {U".csv", U".tsv"}))
    return add(read_series_evidence(file, model, warnings));
  const Source source{file.string()};
  const std::string text = read_text(file);
  if (looks_like_json(text, source))
    return add(read_json_evidence(text, source, model, takes_sets ? &query.constraints : nullptr));
  if (!has_extension(file, {U".hcs"}) && !looks_like_hugin_case(text, source))
    return add(read_uai_evidence(text, source, model, warnings));
  read_hugin_case(text, source, model, query);
  return warnings;
}

}  // namespace
}  // namespace detail

std::vector<Finding> load_evidence(const std::filesystem::path& file, const Model& model) {
  Query query;
  detail::read_evidence(file, model, false, query);
  if (!query.likelihood.empty()) {
    detail::Source{file.string()}.fail(
        detail::no_line,
        fmt::format("the finding on {} is uncertain, so load the file into a Query",
                    detail::quote(query.likelihood.front().variable)));
  }
  return query.evidence;
}

std::vector<Warning> load_evidence(const std::filesystem::path& file, const Model& model,
                                   Query& query) {
  // A fault on a later line must not leave the earlier findings behind.
  Query extended = query;
  std::vector<Warning> warnings = detail::read_evidence(file, model, true, extended);
  query = std::move(extended);
  return warnings;
}

std::vector<std::string> load_targets(const std::filesystem::path& file, const Model& model) {
  const detail::Source source{file.string()};
  const auto tokens =
      detail::read_tokens(detail::read_text(file), source, "the number of query variables");
  if (tokens[0].value != tokens.size() - 1 || tokens.size() == 1)
    source.fail(tokens[0].line, fmt::format("the file declares {} query variables and holds {}",
                                            tokens[0].value, tokens.size() - 1));
  std::vector<std::string> targets;
  for (std::size_t i = 1; i < tokens.size(); ++i)
    targets.push_back(variable_at(tokens[i], source, model).name);
  return targets;
}

}  // namespace posteriori
