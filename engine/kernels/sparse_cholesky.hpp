#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace posteriori::detail {

/// For each column of a symmetric matrix, the rows of its entries down to the diagonal, rising.
using UpperPattern = std::vector<std::vector<std::uint32_t>>;

/// The columns in an order that keeps the Cholesky factor sparse, by approximate minimum degree.
[[nodiscard]] std::vector<std::uint32_t> fill_reducing_order(const UpperPattern& pattern);

/// The factor L of matrices L L' that share one pattern, whose columns it takes in their order.
class SparseCholesky {
 public:
  explicit SparseCholesky(const UpperPattern& pattern);
  SparseCholesky(SparseCholesky&& other) noexcept;
  SparseCholesky& operator=(SparseCholesky&& other) noexcept;
  ~SparseCholesky();

  /// Those of the pattern, column after column.
  [[nodiscard]] std::span<double> entries();
  /// False unless they make a positive definite matrix.
  [[nodiscard]] bool factorize();

  [[nodiscard]] double log_determinant() const;  ///< Of L.
  void solve(std::span<double> v) const;         ///< v becomes the inverse of L times v.
  void solve_transposed(std::span<double> v) const;
  void multiply_transposed(std::span<double> v) const;

  /// About the nanoseconds of `factorize`.
  [[nodiscard]] double work() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace posteriori::detail
