
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "model/model_data.hpp"
#include "support/names.hpp"
#include "tasks/fit/em.hpp"
#include "tasks/fit/m_step.hpp"
#include "tasks/fit/principal_axes.hpp"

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

/// The derivative of every row may be zero at a maximum too, so a step must show that it is flat.
std::vector<std::string> idle_parameters(const Model& model, const FormulaLikelihood& formulas,
                                         const WeightedRows& rows) {
  const std::vector<double> values = parameter_values(model);
  const FormulaLikelihood::Value now = formulas.weigh(rows, values);
  std::vector<std::string> names;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (now.information[i] != 0 || std::ranges::count(formulas.jumps(), i) > 0) continue;
    const double there =
        formulas.weigh(rows, moved(values, i, -1e-3 * rough_scale(0, values[i]))).total;
    if (there == now.total) names.push_back(quote(model.parameters()[i].name));
  }
  return names;
}

}  // namespace

void check_fit(const FitOptions& fitting, const Dataset& data, const ExpectedCounts& expected,
               const FormulaLikelihood& formulas, FitAnswer& answer) {
  const Model& model = answer.model;
  const auto warn = [&](const char* code, std::string_view text, std::vector<std::string> items) {
    constexpr std::size_t max_listed = 5;
    if (items.empty()) return;
    std::string message = fmt::format("{}: {}", text, items.front());
    for (std::size_t i = 1; i < std::min(items.size(), max_listed); ++i) message += "; " + items[i];
    if (items.size() > max_listed)
      message += fmt::format("; and {} more", items.size() - max_listed);
    answer.warnings.push_back({code, std::move(message)});
  };
  warn("row-unreached",
       fitting.pseudo_count > 0 ? "no data reached these rows, so the pseudo-count made them flat"
                                : "no data reached these rows, so they were not learned",
       unreached_rows(model, expected));
  warn("parameter-unreached",
       "the likelihood does not change with these parameters, so they were not learned",
       idle_parameters(model, formulas, expected.rows));
  std::vector<std::string> spare;
  std::vector<std::string> lost;
  for (const Dataset::ComputedColumn& column : data.computed()) {
    if (column.is_usable != true)
      (column.is_usable ? lost : spare).push_back(quote(model.variables()[column.variable].name));
  }
  warn("column-ignored",
       "the columns of computed variables were not used, since the rest give their values", spare);
  warn("column-ignored",
       "these columns of computed variables bear on the fit, but could not be used; give them a "
       "'distribution' with some noise",
       lost);
  if (!lost.empty()) answer.status = Status::unreliable;
  if (fitting.restarts == 0) {
    warn("symmetric-start",
         "the states of a hidden variable seem to act alike, and EM cannot part them; try "
         "`restarts`",
         symmetric_variables(answer, data));
  }
}

}  // namespace posteriori::detail
