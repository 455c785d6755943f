#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "model/expression/term_graph.hpp"

namespace posteriori::detail {

using Shape = std::vector<std::size_t>;

[[nodiscard]] std::size_t size_of(std::span<const std::size_t> shape);
/// Without its axes of length 1.
[[nodiscard]] Shape squeezed(Shape shape);
/// "a number", "a vector of 3" or "a 2 x 3 array".
[[nodiscard]] std::string describe_shape(const Shape& shape);

/// Terms in an array, rows first. No axis has length 1, so a number has no axis at all.
struct TermArray {
  Shape shape{};
  std::vector<Term> items{};

  [[nodiscard]] static TermArray of(Term number) { return {{}, {number}}; }
  [[nodiscard]] static TermArray of(std::vector<Term> vector);
  [[nodiscard]] std::size_t size() const { return items.size(); }
};

// Linear algebra in terms, so that it can depend on variables and be differentiated. These throw
// InputError on a wrong shape.

class SquareTerms {
 public:
  SquareTerms(std::size_t order, Term fill) : order_(order), entries_(order * order, fill) {}
  explicit SquareTerms(const TermArray& matrix);

  [[nodiscard]] std::size_t order() const { return order_; }
  Term& operator()(std::size_t row, std::size_t column) { return entries_[row * order_ + column]; }
  Term operator()(std::size_t row, std::size_t column) const {
    return entries_[row * order_ + column];
  }
  [[nodiscard]] TermArray array() const { return {squeezed({order_, order_}), entries_}; }

 private:
  std::size_t order_;
  std::vector<Term> entries_;
};

/// The lower factor of a symmetric matrix. Unless that is positive definite, it holds NaN. Throws
/// InputError if constants show that it is not.
[[nodiscard]] SquareTerms cholesky(const SquareTerms& matrix);
[[nodiscard]] SquareTerms inverse_of_lower(const SquareTerms& lower);
/// A symmetric matrix must be positive definite.
[[nodiscard]] SquareTerms inverse(const SquareTerms& matrix);
/// Of a symmetric, positive definite matrix.
[[nodiscard]] Term log_determinant(const SquareTerms& matrix);

[[nodiscard]] TermArray transposed(const TermArray& matrix);
/// A vector is a row or a column, as needed.
[[nodiscard]] TermArray matrix_product(const TermArray& a, const TermArray& b);

}  // namespace posteriori::detail
