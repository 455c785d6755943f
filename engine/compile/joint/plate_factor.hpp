#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "model/expression/term_graph.hpp"

namespace posteriori::detail {

/// Terms that are kept once for many rows, in a graph of their own. Each input of that graph is a
/// column: of data, or of terms of the whole density.
struct PlateBody {
  /// One of the two is empty. A term that all rows share is there once.
  struct Column {
    std::vector<double> data{};
    std::vector<TermGraph::Id> terms{};

    [[nodiscard]] TermGraph::Id term(std::size_t row) const {
      return terms[terms.size() == 1 ? 0 : row];
    }
  };

  /// A column of one value becomes a constant.
  [[nodiscard]] Term add_data(std::vector<double> data);
  [[nodiscard]] Term add_terms(std::vector<TermGraph::Id> terms);

  /// Whether it rests on no column of terms.
  [[nodiscard]] bool is_data(Term term) const;
  /// Its value in each row, where every term counts as 0.
  [[nodiscard]] std::vector<double> values_of(Term term) const;
  /// The inputs that stand for terms.
  [[nodiscard]] std::vector<Term> term_inputs() const;

  /// A body for these terms, which it replaces, in which nothing is computed twice: what rests on
  /// the data alone is a column, and what all rows share is a term of `whole`.
  [[nodiscard]] PlateBody hoisted(std::span<Term> terms, TermGraph& whole) const;
  /// For each row, the first that is equal to it in these columns.
  [[nodiscard]] std::vector<std::uint32_t> first_equal_rows(bool by_data_too) const;

  std::size_t rows = 0;
  std::unique_ptr<TermGraph> graph = std::make_unique<TermGraph>();
  std::vector<Column> columns{};
};

/// The log densities of many observations.
struct PlateFactor {
  /// Equal rows are kept once, with their number as the weight.
  PlateFactor(PlateBody all_rows, Term each);

  /// One row's weighted log density, as a term of the whole density.
  [[nodiscard]] Term written_out(std::size_t row, TermGraph& whole) const;

  PlateBody body;
  Term log_density;
  std::vector<double> weights;
  std::uint64_t label = 0;  ///< The first observation's.
};

}  // namespace posteriori::detail
