#include "kernels/matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "kernels/vectors.hpp"

namespace posteriori::detail {
namespace {

/// Of a symmetric matrix. It holds NaN unless that is positive definite.
Matrix matrix_power(const Matrix& matrix, double exponent) {
  const auto [values, vectors] = eigensystem(matrix);
  Matrix scaled(matrix.size);
  for (std::size_t k = 0; k < matrix.size; ++k) {
    const double power = std::pow(values[k], exponent);
    for (std::size_t row = 0; row < matrix.size; ++row) scaled(row, k) = power * vectors(k, row);
  }
  return product(scaled, vectors);
}

Matrix sandwich(const Matrix& outer, const Matrix& inner) {
  return product(product(outer, inner), outer);
}

Matrix transposed(const Matrix& matrix) {
  Matrix result(matrix.size);
  for (std::size_t at = 0; at < matrix.entries.size(); ++at)
    result(at % matrix.size, at / matrix.size) = matrix.entries[at];
  return result;
}

bool is_finite(const Matrix& matrix) {
  return std::all_of(matrix.entries.begin(), matrix.entries.end(),
                     [](double entry) { return std::isfinite(entry); });
}

}  // namespace

double euclidean_norm(std::span<const double> values) {
  double squares = 0;
  for (const double value : values) squares += value * value;
  if (squares > 1e-280 && squares < 1e280) return std::sqrt(squares);
  double norm = 0;
  for (const double value : values) norm = std::hypot(norm, value);
  return norm;
}

void rotate_to_lower_triangle(std::span<double> rows, std::size_t width) {
  for (std::size_t first = 0, i = 0; first < rows.size(); first += width, ++i) {
    // The last row needs no rotation, only its length.
    if (first + width == rows.size()) {
      rows[first + i] = euclidean_norm(rows.subspan(first + i));
      return std::fill(rows.begin() + static_cast<std::ptrdiff_t>(first + i + 1), rows.end(), 0);
    }
    for (std::size_t j = i + 1; j < width; ++j) {
      if (rows[first + j] == 0) continue;
      const double length = euclidean_norm(std::array{rows[first + i], rows[first + j]});
      const double cosine = rows[first + i] / length;
      const double sine = rows[first + j] / length;
      for (std::size_t row = first; row < rows.size(); row += width) {
        const double old =
            std::exchange(rows[row + i], cosine * rows[row + i] + sine * rows[row + j]);
        rows[row + j] = cosine * rows[row + j] - sine * old;
      }
    }
  }
}

/// Eigen's blocked products size their blocks by the caches, which would let the CPU change a draw.
Matrix product(const Matrix& a, const Matrix& b) {
  Matrix result(a.size);
  for (std::size_t at = 0; at < a.entries.size(); ++at) {
    const double factor = a.entries[at];
    if (factor == 0) continue;
    add_multiple({&result.entries[at - at % a.size], a.size}, factor,
                 {&b.entries[at % a.size * a.size], a.size});
  }
  return result;
}

std::optional<Matrix> geometric_mean(const Matrix& a, const Matrix& b) {
  // With b = L L', it is inverse(L') sqrt(L' a L) inverse(L), which takes one eigensystem.
  const std::size_t size = b.size;
  Matrix lower(size);
  Matrix inverse(size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      const double rest = b(i, j) - dot({&lower(i, 0), j}, {&lower(j, 0), j});
      lower(i, j) = i == j ? std::sqrt(rest) : rest / lower(j, j);
    }
    inverse(i, i) = 1 / lower(i, i);
    for (std::size_t k = 0; k < i; ++k)
      add_multiple({&inverse(i, 0), k + 1}, -lower(i, k) / lower(i, i), {&inverse(k, 0), k + 1});
  }
  const Matrix middle = product(transposed(lower), product(a, lower));
  if (!is_finite(middle)) return std::nullopt;
  const Matrix mean = product(transposed(inverse), product(matrix_power(middle, 0.5), inverse));
  return is_finite(mean) ? std::optional(mean) : std::nullopt;
}

std::optional<Matrix> factor_of_geometric_mean(const Matrix& a, const Matrix& b) {
  const Matrix middle = sandwich(matrix_power(b, 0.5), a);
  if (!is_finite(middle)) return std::nullopt;
  // The mean is this times its own transpose.
  Matrix root = product(matrix_power(b, -0.5), matrix_power(middle, 0.25));
  rotate_to_lower_triangle(root.entries, root.size);
  for (std::size_t row = 0; row < root.size; ++row) {
    if (root(row, row) == 0) return std::nullopt;
    std::fill_n(&root(row, row) + 1, root.size - row - 1, 0);
  }
  return is_finite(root) ? std::optional(root) : std::nullopt;
}

}  // namespace posteriori::detail
