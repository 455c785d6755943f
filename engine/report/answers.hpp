#pragma once

#include <span>
#include <string>
#include <vector>

#include "compile/events.hpp"
#include "posteriori/analysis.hpp"
#include "posteriori/causal.hpp"
#include "posteriori/chain.hpp"
#include "posteriori/fit.hpp"
#include "posteriori/gradient.hpp"
#include "posteriori/learn.hpp"
#include "posteriori/sensitivity.hpp"
#include "report/columns.hpp"
#include "support/json_writer.hpp"
#include "support/summary_json.hpp"
#include "support/text_buffer.hpp"

namespace posteriori::detail {

void write_json(JsonWriter& json, const Answer& answer, bool explain);
void write_json(JsonWriter& json, const MapAnswer& answer, bool explain);
void write_json(JsonWriter& json, const GradientAnswer& answer, bool explain);
void write_json(JsonWriter& json, const ChainAnswer& answer, bool explain);
void write_json(JsonWriter& json, const FitAnswer& answer, bool explain);
void write_json(JsonWriter& json, const WhyAnswer& answer, bool explain);
void write_json(JsonWriter& json, const SuggestAnswer& answer, bool explain);
void write_json(JsonWriter& json, const DecideAnswer& answer, bool explain);
void write_json(JsonWriter& json, const LearnAnswer& answer, bool explain);
void write_json(JsonWriter& json, const Evaluation& answer, bool explain);
void write_json(JsonWriter& json, const EffectAnswer& answer, bool explain);
void write_json(JsonWriter& json, const SensitivityAnswer& answer, bool explain);
void write_json(JsonWriter& json, const DiagnoseAnswer& answer, bool explain);
void write_candidates(JsonWriter& json, const SuggestAnswer& answer);
void write_marginal(JsonWriter& json, std::string_view key, const Marginal& marginal,
                    Status status);
void write_credible(JsonWriter& json, const Credible& credible);
/// The value under `key`, then any error bars.
void write_estimate(JsonWriter& json, std::string_view key, const Estimate& estimate,
                    Status status);
/// The same as lists.
void write_estimates(JsonWriter& json, std::string_view key, std::span<const Estimate> estimates,
                     Status status);
/// The values under `key`, and for a sampled answer their error bars under "`key`_error".
void write_with_errors(JsonWriter& json, std::string_view key, std::span<const Estimate> estimates,
                       Status status);
void write_with_errors(JsonWriter& json, std::string_view key,
                       const std::optional<Estimate>& estimate, Status status);
void write_marginals(JsonWriter& json, std::span<const Marginal> marginals, Status status,
                     JsonLayout layout);

void write_csv(TextBuffer& buffer, const Model& model, const Answer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const MapAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const GradientAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const ChainAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const FitAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const WhyAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const SuggestAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const DecideAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const LearnAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const Evaluation& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const EffectAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const SensitivityAnswer& answer, bool raw);
void write_csv(TextBuffer& buffer, const Model& model, const DiagnoseAnswer& answer, bool raw);
/// The value, the error bars and the status.
void end_row(TextBuffer& buffer, const Estimate& estimate, Status status);
/// A row for each state or statistic of each marginal, and for each expectation, after the cells in
/// `start`.
void write_marginal_rows(TextBuffer& buffer, std::string_view start, const Answer& answer,
                         bool raw);

void write_table(const Page& page, const Model& model, const Query& query, const Answer& answer);
void write_table(const Page& page, const Model& model, const Query& query, const MapAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query,
                 const GradientAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query,
                 const ChainAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query, const FitAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query, const WhyAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query,
                 const SuggestAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query,
                 const DecideAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query,
                 const LearnAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query,
                 const Evaluation& answer);
void write_table(const Page& page, const Model& model, const Query& query,
                 const EffectAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query,
                 const SensitivityAnswer& answer);
void write_table(const Page& page, const Model& model, const Query& query,
                 const DiagnoseAnswer& answer);
[[nodiscard]] std::string describe_evaluation(const Evaluation& answer);
[[nodiscard]] std::string_view about_overfitting(const Evaluation& answer);
/// The scores, the confusion matrix and the calibration.
[[nodiscard]] std::vector<TextRows> evaluation_tables(const Evaluation& answer);
/// The credible intervals, and the rows behind them. Empty if there are none.
[[nodiscard]] std::vector<TextRows> credible_tables(std::span<const Marginal> marginals);
inline constexpr std::string_view about_credible_intervals =
    "The tables rest on a limited number of cases. That leaves this doubt, which more data would "
    "shrink and more sampling would not. Pseudo-counts count as cases.";
void write_footer(const Page& page, const Summary& summary);
void write_explanation(const Page& page, const Summary& summary);
[[nodiscard]] std::string describe_log_likelihood(const Estimate& logarithm);
/// A bar whose full length is 1.
[[nodiscard]] std::string bar(double share);
[[nodiscard]] Column interval_column(Status status);
void write_heading(const Page& page, std::string_view title, const Model& model, const Query& query,
                   const Summary& summary);
[[nodiscard]] std::string describe_seconds(double seconds);
/// The line on the probability of the evidence. Empty if there is none to give.
[[nodiscard]] std::string describe_evidence(const Model& model, const Query& query,
                                            const Answer& answer);
[[nodiscard]] std::string describe_weight(std::string_view label, const Estimate& logarithm);
[[nodiscard]] std::string describe_diagnostics(const Diagnostics& diagnostics);
[[nodiscard]] bool has_error_bars(Status status);

[[nodiscard]] std::string_view about_distances(bool has_exact_answer);
[[nodiscard]] std::string trial_label(const Trial& trial);
/// Its method, status, distance, widest interval, log evidence, samples and time.
[[nodiscard]] std::vector<std::string> overview_row(const Trial& trial);

void write_uai(TextBuffer& buffer, const Model& model, const Query& query, const Answer& answer);
void write_uai(TextBuffer& buffer, const Model& model, const Query& query, const MapAnswer& answer);
/// Throws the InputError for what has no UAI layout.
[[noreturn]] void refuse_uai();

/// Calls `visit(the name of each variable's state, estimate)` for each entry of a joint table.
template <class Visit>
void for_each_entry(const Model& model, const Joint& joint, Visit visit) {
  std::vector<const Variable*> variables;
  variables.reserve(joint.variables.size());
  for (const std::string& name : joint.variables) {
    variables.push_back(&model.variables()[model.index(name)]);
  }
  std::vector<std::string_view> states(variables.size());
  for (std::size_t entry = 0; entry < joint.p.size(); ++entry) {
    std::size_t rest = entry;
    for (std::size_t i = variables.size(); i-- > 0;) {
      states[i] = variables[i]->states[rest % variables[i]->states.size()];
      rest /= variables[i]->states.size();
    }
    visit(std::span<const std::string_view>(states), joint.p[entry]);
  }
}

}  // namespace posteriori::detail
