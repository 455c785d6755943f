#pragma once

#include <span>
#include <string>
#include <vector>

#include "output/json_writer.hpp"
#include "output/sink.hpp"
#include "posteriori/output.hpp"

namespace posteriori::detail {

void write_json(Sink& sink, const Answer& answer);
void write_json(Sink& sink, const MapAnswer& answer);
void write_warnings(JsonWriter& json, std::span<const Warning> warnings);

void write_csv(Sink& sink, const Model& model, const Answer& answer, bool raw);
void write_csv(Sink& sink, const Model& model, const MapAnswer& answer, bool raw);

void write_table(Sink& sink, const Model& model, const Query& query, const Answer& answer,
                 bool color);
void write_table(Sink& sink, const Model& model, const Query& query, const MapAnswer& answer,
                 bool color);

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
