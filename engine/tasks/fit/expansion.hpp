#pragma once

#include <span>
#include <vector>

#include "formats/data_table.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// A model as the static network of plain tables that EM can fit. The steps of a dynamic model are
/// unrolled, and share their tables. Each cause of a noisy gate gets a hidden variable for its
/// effect, and a chain of maxima joins those. The model's own variables keep their positions.
class Expansion {
 public:
  /// `steps` is for a dynamic model, and `columns` are the variables that the data give.
  Expansion(const Model& model, std::size_t steps, std::span<const std::size_t> columns,
            const Context& context);

  [[nodiscard]] const Model& network() const { return network_; }
  /// The model, with the tables and parameters of a network of that shape.
  [[nodiscard]] Model collapse(const Model& fitted) const;

 private:
  Model model_;
  Model network_;
  /// For each variable, its first hidden one if it is a gate that was expanded, and else 0.
  std::vector<std::size_t> first_hidden_;
};

/// Whether it is a gate whose leak or strengths are not all 0 or 1.
[[nodiscard]] bool has_noise(const Variable& variable);

/// The most steps in any series, or 2. `series` numbers the rows' series from 0.
[[nodiscard]] std::size_t longest_series(std::span<const std::size_t> series);
/// A row for each series, with a column for each variable at each step.
[[nodiscard]] DataTable series_as_rows(const Model& model, const DataTable& steps,
                                       std::span<const std::size_t> series);

}  // namespace posteriori::detail
