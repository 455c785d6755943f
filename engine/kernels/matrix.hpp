#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

// Dense linear algebra. Eigen stays behind this header, since it is slow to compile.
namespace posteriori::detail {

/// A square matrix, row after row.
struct Matrix {
  explicit Matrix(std::size_t order = 0) : size(order), entries(order * order) {}

  double& operator()(std::size_t row, std::size_t column) { return entries[row * size + column]; }
  double operator()(std::size_t row, std::size_t column) const {
    return entries[row * size + column];
  }

  std::size_t size;
  std::vector<double> entries;
};

/// It neither overflows nor underflows on the way.
[[nodiscard]] double euclidean_norm(std::span<const double> values);

/// Rotates the columns of some rows of `width` until they form a lower triangle. That leaves the
/// rows' products with one another as they are. There are no more rows than columns.
void rotate_to_lower_triangle(std::span<double> rows, std::size_t width);

/// The modulus of each eigenvalue. Empty if they did not converge.
[[nodiscard]] std::vector<double> eigenvalue_moduli(const Matrix& matrix);

/// Of a symmetric matrix: its eigenvalues in rising order, and a row for each one's eigenvector.
struct Eigensystem {
  std::vector<double> values;
  Matrix vectors;
};
[[nodiscard]] Eigensystem eigensystem(const Matrix& symmetric, bool with_vectors = true);

[[nodiscard]] Matrix product(const Matrix& a, const Matrix& b);

/// The geometric mean of `a` and the inverse of `b`, both positive definite: the S for which
/// S b S = a. Empty if `b` is not, or an entry is not finite.
[[nodiscard]] std::optional<Matrix> geometric_mean(const Matrix& a, const Matrix& b);

/// The lower Cholesky factor of the geometric mean of `a` and the inverse of `b`. Empty unless both
/// are positive definite.
[[nodiscard]] std::optional<Matrix> factor_of_geometric_mean(const Matrix& a, const Matrix& b);

}  // namespace posteriori::detail
