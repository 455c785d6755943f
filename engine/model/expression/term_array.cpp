#include "model/expression/term_array.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "posteriori/error.hpp"
#include "support/limits.hpp"

namespace posteriori::detail {
namespace {

void check_operations(double count) {
  if (count <= limits::elements) return;
  throw LimitError(
      fmt::format("this matrix operation would take {:.2g} steps, past the limit of {}", count,
                  limits::elements));
}

/// The sum of `term(k)` for k from `first` up to `end`, or `zero`.
template <class Function>
Term sum_over(std::size_t first, std::size_t end, Term zero, const Function& term) {
  std::vector<Term> terms;
  for (std::size_t k = first; k < end; ++k) terms.push_back(term(k));
  return terms.empty() ? zero : sum_of(terms);
}

/// Inverses are sparse in their factors, and a zero must stay one whatever it multiplies.
Term times(Term a, Term b) { return a.is(0) ? a : b.is(0) ? b : a * b; }

/// Gauss and Jordan's method. Only constants can be compared to choose a pivot.
SquareTerms inverse_by_elimination(SquareTerms left) {
  const std::size_t order = left.order();
  SquareTerms right(order, left(0, 0).with(0));
  for (std::size_t i = 0; i < order; ++i) right(i, i) = left(0, 0).with(1);
  for (std::size_t i = 0; i < order; ++i) {
    const auto size = [&](std::size_t row) {
      return std::abs(left(row, i).constant().value_or(1));
    };
    std::size_t pivot = i;
    for (std::size_t row = i; row < order; ++row) {
      if (left(pivot, i).constant() && size(row) > size(pivot)) pivot = row;
    }
    if (size(pivot) == 0) throw InputError("the matrix has no inverse");
    const Term scale = 1 / left(pivot, i);
    for (std::size_t k = 0; k < 2 * order; ++k) {
      SquareTerms& side = k < order ? left : right;
      std::swap(side(i, k % order), side(pivot, k % order));
      side(i, k % order) = times(side(i, k % order), scale);
    }
    for (std::size_t row = 0; row < order; ++row) {
      const Term factor = left(row, i);
      for (std::size_t k = 0; k < order && row != i; ++k) {
        left(row, k) = left(row, k) - times(factor, left(i, k));
        right(row, k) = right(row, k) - times(factor, right(i, k));
      }
    }
  }
  return right;
}

}  // namespace

std::size_t size_of(std::span<const std::size_t> shape) {
  return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies());
}

Shape squeezed(Shape shape) {
  std::erase(shape, 1);
  return shape;
}

std::string describe_shape(const Shape& shape) {
  if (shape.empty()) return "a number";
  if (shape.size() == 1) return fmt::format("a vector of {}", shape.front());
  return fmt::format("a {} array", fmt::join(shape, " x "));
}

TermArray TermArray::of(std::vector<Term> vector) {
  Shape shape = squeezed({vector.size()});
  return {std::move(shape), std::move(vector)};
}

SquareTerms::SquareTerms(const TermArray& matrix)
    : order_(matrix.shape.empty() ? 1 : matrix.shape.front()), entries_(matrix.items) {
  if (order_ == 0 || matrix.shape != squeezed({order_, order_}))
    throw InputError("expected a square matrix, but this is " + describe_shape(matrix.shape));
  check_operations(std::pow(order_, 3) / 3);
}

SquareTerms cholesky(const SquareTerms& matrix) {
  const Term zero = matrix(0, 0).with(0);
  SquareTerms lower(matrix.order(), zero);
  for (std::size_t i = 0; i < matrix.order(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      const double scale = std::sqrt(matrix(i, i).constant().value_or(0)) *
                           std::sqrt(matrix(j, j).constant().value_or(0));
      const double entry = matrix(i, j).constant().value_or(NAN);
      // Matrices are often typed in with six digits.
      if (std::abs(entry - matrix(j, i).constant().value_or(NAN)) >
          1e-5 * std::max(scale, std::abs(entry))) {
        throw InputError(
            fmt::format("the matrix must be symmetric, but is not at [{},{}]", i + 1, j + 1));
      }
      const Term rest = matrix(i, j) - sum_over(0, j, zero, [&](std::size_t k) {
                          return times(lower(i, k), lower(j, k));
                        });
      if (i == j && rest.constant() && !(rest.constant() > 0))
        throw InputError(
            fmt::format("the matrix must be positive definite, but is not from row {}", i + 1));
      lower(i, j) = i == j ? sqrt_of(rest) : times(rest, 1 / lower(j, j));
    }
  }
  return lower;
}

SquareTerms inverse_of_lower(const SquareTerms& lower) {
  const Term zero = lower(0, 0).with(0);
  SquareTerms result(lower.order(), zero);
  for (std::size_t i = 0; i < lower.order(); ++i) {
    result(i, i) = 1 / lower(i, i);
    for (std::size_t j = 0; j < i; ++j) {
      const Term sum =
          sum_over(j, i, zero, [&](std::size_t k) { return times(lower(i, k), result(k, j)); });
      result(i, j) = times(-sum, result(i, i));
    }
  }
  return result;
}

SquareTerms inverse(const SquareTerms& matrix) {
  if (!std::ranges::equal(matrix.array().items, transposed(matrix.array()).items,
                          [](Term a, Term b) { return a.same(b); }))
    return inverse_by_elimination(matrix);
  const SquareTerms factor = inverse_of_lower(cholesky(matrix));
  SquareTerms result = factor;
  for (std::size_t i = 0; i < matrix.order(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      result(i, j) = result(j, i) = sum_over(
          i, matrix.order(), {}, [&](std::size_t k) { return times(factor(k, i), factor(k, j)); });
    }
  }
  return result;
}

Term log_determinant(const SquareTerms& matrix) {
  const SquareTerms lower = cholesky(matrix);
  return sum_over(0, lower.order(), {}, [&](std::size_t i) { return log_of(lower(i, i)); }) * 2;
}

TermArray transposed(const TermArray& matrix) {
  if (matrix.shape.size() > 2)
    throw InputError("expected a matrix, but this is " + describe_shape(matrix.shape));
  if (matrix.shape.size() < 2) return matrix;
  const std::size_t rows = matrix.shape[0];
  const std::size_t columns = matrix.shape[1];
  TermArray result{{columns, rows}, matrix.items};
  for (std::size_t i = 0; i < matrix.size(); ++i)
    result.items[i % columns * rows + i / columns] = matrix.items[i];
  return result;
}

TermArray matrix_product(const TermArray& a, const TermArray& b) {
  // What has lost an axis of length 1 gets it back on the side that makes the two fit.
  const auto edge = [](const TermArray& x, bool last) {
    return x.shape.empty() ? 1 : last ? x.shape.back() : x.shape.front();
  };
  const bool fits = edge(a, true) == edge(b, false);
  const std::size_t inner = fits ? edge(a, true) : 1;
  const std::size_t rank = std::max(a.shape.size(), b.shape.size());
  if (rank > (fits ? 2 : 1) || a.size() * b.size() == 0) {
    throw InputError(fmt::format("{} cannot be multiplied by {}", describe_shape(a.shape),
                                 describe_shape(b.shape)));
  }
  const std::size_t rows = a.size() / inner;
  const std::size_t columns = b.size() / inner;
  check_operations(static_cast<double>(a.size()) * static_cast<double>(columns));
  TermArray result{squeezed({rows, columns})};
  for (std::size_t i = 0; i < rows * columns; ++i) {
    result.items.push_back(sum_over(0, inner, {}, [&](std::size_t k) {
      return times(a.items[i / columns * inner + k], b.items[k * columns + i % columns]);
    }));
  }
  return result;
}

}  // namespace posteriori::detail
