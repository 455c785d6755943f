// Eigen is slow to compile, so only this file and sparse_cholesky.cpp read it.
#include <Eigen/Eigenvalues>

#include "kernels/matrix.hpp"

namespace posteriori::detail {
namespace {

/// This is the transpose, which has the same eigenvalues.
Eigen::MatrixXd to_eigen(const Matrix& matrix) {
  const auto size = static_cast<Eigen::Index>(matrix.size);
  Eigen::MatrixXd copy(size, size);
  std::copy(matrix.entries.begin(), matrix.entries.end(), copy.data());
  return copy;
}

}  // namespace

std::vector<double> eigenvalue_moduli(const Matrix& matrix) {
  const Eigen::RealSchur<Eigen::MatrixXd> schur(to_eigen(matrix), false);
  std::vector<double> moduli;
  if (schur.info() != Eigen::Success) return moduli;
  const Eigen::MatrixXd& form = schur.matrixT();
  for (Eigen::Index i = 0; i < form.rows(); ++i) {
    const bool is_pair = i + 1 < form.rows() && form(i + 1, i) != 0;
    const double square = is_pair
                              ? form(i, i) * form(i + 1, i + 1) - form(i, i + 1) * form(i + 1, i)
                              : form(i, i) * form(i, i);
    moduli.insert(moduli.end(), is_pair ? 2 : 1, std::sqrt(std::abs(square)));
    if (is_pair) ++i;
  }
  return moduli;
}

Eigensystem eigensystem(const Matrix& symmetric, bool with_vectors) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      to_eigen(symmetric), with_vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  const double* values = solver.eigenvalues().data();
  Eigensystem system{{values, values + symmetric.size}, Matrix(with_vectors ? symmetric.size : 0)};
  if (with_vectors)
    std::copy_n(solver.eigenvectors().data(), symmetric.entries.size(),
                system.vectors.entries.begin());
  return system;
}

}  // namespace posteriori::detail
