
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "model/model_data.hpp"
#include "support/names.hpp"
#include "tasks/fit/em.hpp"
#include "tasks/fit/m_step.hpp"

namespace posteriori::detail {
namespace {

/// An expected count below this is no data to speak of.
constexpr double min_reaching_count = 1e-3;

std::vector<std::string> unreached_rows(const Model& model, const ExpectedCounts& expected) {
  std::vector<std::string> rows;
  const std::vector<std::vector<double>> pooled = pooled_counts(model, expected);
  for (std::size_t i = 0; i < pooled.size(); ++i) {
    if (ModelData::of(model).is_in_gate(i)) continue;
    const std::size_t width = model.variables()[i].states.size();
    for (std::size_t row = 0; row * width < pooled[i].size() && width > 1; ++row) {
      const double* counts = &pooled[i][row * width];
      if (std::accumulate(counts, counts + width, 0.0) >= min_reaching_count) continue;
      rows.push_back(quote(model.variables()[i].name) +
                     describe_table_row(model.variables(), i, row));
    }
  }
  return rows;
}

/// Whether a table is the same for each state of one of its parents, but for sampling noise.
bool ignores_parent(const Model& model, const Variable& child, std::size_t parent, double noise) {
  std::size_t stride = child.states.size();
  for (std::size_t i = child.parents.size(); child.parents[--i] != parent;) {
    stride *= model.variables()[child.parents[i]].states.size();
  }
  const std::size_t states = model.variables()[parent].states.size();
  for (std::size_t entry = 0; entry < child.table.size(); ++entry) {
    const std::size_t first = entry - entry / stride % states * stride;
    if (std::abs(child.table[entry] - child.table[first]) > noise) return false;
  }
  return true;
}

/// The hidden variables whose states all have the same effect, which EM cannot change.
std::vector<std::string> symmetric_variables(const FitAnswer& answer, const Dataset& data) {
  const Model& model = answer.model;
  const double noise = answer.samples > 0 ? 0.02 : 1e-6;
  std::vector<std::optional<bool>> symmetric(model.variables().size());
  for (const Variable& child : model.variables()) {
    for (const std::size_t parent : child.parents) {
      if (data.ever_given(parent) || model.variables()[parent].states.size() < 2) continue;
      // A formula shows it only by how soon EM came to rest.
      const bool same = child.table.empty() ? answer.iterations <= 3 && !model.parameters().empty()
                                            : ignores_parent(model, child, parent, noise);
      symmetric[parent] = same && symmetric[parent].value_or(true);
    }
  }
  std::vector<std::string> names;
  for (std::size_t i = 0; i < symmetric.size(); ++i) {
    if (symmetric[i].value_or(false) && !ModelData::of(model).is_in_gate(i) &&
        ModelData::of(model).owner_of_table(i) == i)
      names.push_back(quote(model.variables()[i].name));
  }
  return names;
}

}  // namespace

std::vector<Warning> check_fit(const FitAnswer& answer, const FitOptions& fitting,
                               const Dataset& data, const ExpectedCounts& expected,
                               std::span<const double> information) {
  const Model& model = answer.model;
  std::vector<Warning> warnings;
  const auto warn = [&](const char* code, std::string_view text, std::vector<std::string> items) {
    constexpr std::size_t max_listed = 5;
    if (items.empty()) return;
    std::string message = fmt::format("{}: {}", text, items.front());
    for (std::size_t i = 1; i < std::min(items.size(), max_listed); ++i) message += "; " + items[i];
    if (items.size() > max_listed)
      message += fmt::format("; and {} more", items.size() - max_listed);
    warnings.push_back({code, std::move(message)});
  };
  warn("row-unreached",
       fitting.pseudo_count > 0 ? "no data reached these rows, so the pseudo-count made them flat"
                                : "no data reached these rows, so they were not learned",
       unreached_rows(model, expected));
  std::vector<std::string> idle;
  for (std::size_t i = 0; i < information.size(); ++i) {
    if (information[i] == 0) idle.push_back(quote(model.parameters()[i].name));
  }
  warn("parameter-unreached",
       "the likelihood does not change with these parameters, so they were not learned", idle);
  std::vector<std::string> computed;
  for (const Var variable : data.ignored())
    computed.push_back(quote(model.variables()[variable].name));
  warn("column-ignored", "the columns of computed variables were not used", computed);
  if (fitting.restarts == 0) {
    warn("symmetric-start",
         "the states of a hidden variable seem to act alike, and EM cannot part them; try "
         "`restarts`",
         symmetric_variables(answer, data));
  }
  return warnings;
}

}  // namespace posteriori::detail
