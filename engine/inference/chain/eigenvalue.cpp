// A chain that drifts one way, as a queue does, has eigenvalues that rounding moves far. Scaling
// its states changes none of them, so each class is first balanced in the sense of Osborne (1960),
// in the 1-norm and by Newton's method. That makes a reversible chain symmetric.
#include "inference/chain/eigenvalue.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/random.hpp"
#include "posteriori/error.hpp"

namespace posteriori::detail {
namespace {

/// Solves a graph's Laplacian system with the first unknown at 0. The graph must be connected.
std::vector<double> solve_laplacian(Matrix weights, std::vector<double> right) {
  std::vector<double> degrees(weights.size);
  for (std::size_t last = weights.size; last-- > 1;) {
    const double* row = &weights(last, 0);
    degrees[last] = std::accumulate(row, row + last, 0.0);
    for (std::size_t i = 0; i < last; ++i) {
      if (row[i] == 0) continue;
      const double share = row[i] / degrees[last];
      right[i] += share * right[last];
      for (std::size_t j = 0; j < i; ++j) weights(i, j) += share * row[j];
    }
  }
  right.front() = 0;
  for (std::size_t i = 1; i < weights.size; ++i) {
    right[i] = degrees[i] > 0
                   ? std::inner_product(&weights(i, 0), &weights(i, i), right.begin(), right[i]) /
                         degrees[i]
                   : 0;
  }
  return right;
}

double sum_of_moves(const Matrix& matrix) {
  double sum = 0;
  for (std::size_t at = 0; at < matrix.entries.size(); ++at)
    sum += at % (matrix.size + 1) == 0 ? 0 : matrix.entries[at];
  return sum;
}

/// Returns whether it is worth another step.
bool balance_once(Matrix& matrix) {
  Matrix weights(matrix.size);
  std::vector<double> outflow(matrix.size);
  for (std::size_t i = 0; i < matrix.size; ++i) {
    for (std::size_t j = 0; j < matrix.size; ++j) {
      weights(i, j) = matrix(i, j) + matrix(j, i);
      outflow[i] += matrix(i, j) - matrix(j, i);
    }
  }
  const std::vector<double> logs = solve_laplacian(std::move(weights), std::move(outflow));
  const double before = sum_of_moves(matrix);
  for (double step = 1; step > 1e-6; step /= 2) {
    Matrix scaled = matrix;
    double change = 0;
    for (std::size_t at = 0; at < scaled.entries.size(); ++at) {
      if (scaled.entries[at] == 0) continue;
      const double shift = step * (logs[at % matrix.size] - logs[at / matrix.size]);
      change = std::max(change, std::abs(shift));
      scaled.entries[at] *= std::exp(shift);
    }
    if (!(sum_of_moves(scaled) <= before * (1 + 1e-12))) continue;
    matrix = std::move(scaled);
    return change > 1e-7;
  }
  return false;
}

bool is_symmetric(const Matrix& matrix) {
  for (std::size_t i = 0; i < matrix.size; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (std::abs(matrix(i, j) - matrix(j, i)) > 1e-11 * (matrix(i, j) + matrix(j, i)))
        return false;
    }
  }
  return true;
}

/// A closed class has the eigenvalue 1, which is left out.
double largest_modulus(std::vector<double> values, bool closed) {
  if (values.empty()) throw LimitError("the chain's eigenvalues did not converge");
  for (double& value : values) value = std::abs(value);
  values.push_back(0);
  std::sort(values.rbegin(), values.rend());
  return std::min(values[closed ? 1 : 0], 1.0);
}

std::pair<double, double> modulus_twice(Matrix block, bool closed, const Context& context) {
  constexpr int max_steps = 60;
  for (int step = 0; step < max_steps && !is_symmetric(block) && balance_once(block); ++step)
    context.require_time("the chain's analysis");
  if (is_symmetric(block)) {
    const double modulus = largest_modulus(eigensystem(block, false).values, closed);
    return {modulus, modulus};
  }
  const double modulus = largest_modulus(eigenvalue_moduli(block), closed);
  context.require_time("the chain's analysis");
  // Errors somewhat larger than the solver's own show what those can do.
  ScalarRandom random(0, Purpose::checks, 0);
  for (double& entry : block.entries) entry += 1e-15 * (random.uniform() - 0.5);
  return {modulus, largest_modulus(eigenvalue_moduli(block), closed)};
}

}  // namespace

Matrix block_of(const Matrix& probabilities, const CommunicatingClass& one) {
  Matrix block(one.states.size());
  for (std::size_t at = 0; at < block.entries.size(); ++at) {
    block.entries[at] = probabilities(one.states[at / block.size], one.states[at % block.size]);
  }
  return block;
}

Estimate find_second_eigenvalue(const Matrix& probabilities,
                                std::span<const CommunicatingClass> classes,
                                const Context& context) {
  double modulus = 0;
  double disturbed = 0;
  for (const CommunicatingClass& one : classes) {
    const auto [own, other] = modulus_twice(block_of(probabilities, one), one.closed, context);
    modulus = std::max(modulus, own);
    disturbed = std::max(disturbed, other);
  }
  const double error = std::abs(disturbed - modulus);
  return {modulus, error, modulus - error, modulus + error};
}

}  // namespace posteriori::detail
