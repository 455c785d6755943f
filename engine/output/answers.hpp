#pragma once

#include <span>
#include <string>
#include <vector>

#include "output/columns.hpp"
#include "output/json_writer.hpp"
#include "output/sink.hpp"
#include "posteriori/output.hpp"

namespace posteriori::detail {

void write_json(JsonWriter& json, const Answer& answer, bool explain);
void write_json(JsonWriter& json, const MapAnswer& answer, bool explain);
void write_warnings(JsonWriter& json, std::span<const Warning> warnings);

void write_csv(Sink& sink, const Model& model, const Answer& answer, bool raw);
void write_csv(Sink& sink, const Model& model, const MapAnswer& answer, bool raw);
/// A row for each state of each marginal, after the cells in `start`.
void write_marginal_rows(Sink& sink, std::string_view start, const Answer& answer, bool raw);

void write_table(Sink& sink, const Model& model, const Query& query, const Answer& answer,
                 bool color);
void write_table(Sink& sink, const Model& model, const Query& query, const MapAnswer& answer,
                 bool color);
void write_heading(const Page& page, std::string_view title, const Model& model, const Query& query,
                   const Summary& summary);
[[nodiscard]] std::string describe_seconds(double seconds);
/// The query in the model's own spelling.
[[nodiscard]] std::vector<std::string> describe_conditions(const Model& model, const Query& query);
[[nodiscard]] std::string describe_weight(std::string_view label, const Estimate& logarithm);
[[nodiscard]] std::string describe_diagnostics(const Diagnostics& diagnostics);
[[nodiscard]] bool has_error_bars(Status status);

[[nodiscard]] std::string trial_label(const Trial& trial);
/// Its method, status, distance, widest interval, log evidence, samples and time.
[[nodiscard]] std::vector<std::string> overview_row(const Trial& trial);

void write_uai(Sink& sink, const Model& model, const Query& query, const Answer& answer);
void write_uai(Sink& sink, const Model& model, const Query& query, const MapAnswer& answer);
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
