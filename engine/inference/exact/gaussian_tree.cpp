// Elimination in square-root information form (Dellaert and Kaess, 2006). Rows are combined by
// Gentleman's rotations (1973), with standard deviations in place of his weights, so that an exact
// equation is a row like any other. Variances are never subtracted.
#include "inference/exact/gaussian_tree.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "compile/indexing.hpp"
#include "inference/exact/order.hpp"
#include "kernels/log_sum.hpp"
#include "kernels/matrix.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// A sum of multiples of a clique's numbers, and a constant, which is normal about 0. Its standard
/// deviation is the last entry.
using GaussianRow = std::vector<double>;

double log_normal_peak(double sd) { return -std::log(sd) - std::log(2 * std::numbers::pi) / 2; }

/// Rows of which each begins, with a 1, at a column of its own.
class RowTriangle {
 public:
  explicit RowTriangle(std::size_t columns) : rows(columns) {}

  /// Returns the logarithm of the factor that the rows' joint density no longer holds. It is NaN if
  /// the row was implied by the others.
  double insert(GaussianRow row) {
    const std::size_t constant = rows.size();
    double& sd = row.back();
    double log_factor = 0;
    for (std::size_t column = 0; column < rows.size(); ++column) {
      const double lead = row[column];
      // A multiple that has decayed this far says nothing, and dividing by it could overflow.
      if (std::abs(lead) <= 1e-140 * sd) continue;
      log_factor -= std::log(std::abs(lead));
      for (std::size_t i = column; i <= constant; ++i) row[i] /= lead;
      sd /= std::abs(lead);
      if (rows[column].empty()) {
        rows[column] = std::move(row);
        return log_factor;
      }
      combine(rows[column], row, column);
    }
    if (sd == 0) return row[constant] == 0 ? NAN : log_zero;
    return log_factor + log_normal_peak(sd) - std::pow(row[constant] / sd, 2) / 2;
  }

  std::vector<GaussianRow> rows;  ///< Empty where none begins.

 private:
  /// The pivot becomes the two rows' weighted mean, and the other their difference.
  static void combine(GaussianRow& pivot, GaussianRow& other, std::size_t column) {
    const double sd = std::hypot(pivot.back(), other.back());
    const bool is_pivot_tighter = pivot.back() <= other.back();
    const double odds =
        sd > 0 ? std::pow(
                     std::min(pivot.back(), other.back()) / std::max(pivot.back(), other.back()), 2)
               : 0;
    const double pull = odds / (1 + odds);  // Of the looser row.
    for (std::size_t i = column + 1; i + 1 < pivot.size(); ++i) {
      const double difference = other[i] - pivot[i];
      // What is left of a cancellation must not pass for an exact equation.
      const bool cancels = sd == 0 && std::abs(difference) <= 1e-12 * std::abs(pivot[i]);
      pivot[i] = is_pivot_tighter ? pivot[i] + pull * difference : other[i] - pull * difference;
      other[i] = cancels ? 0 : difference;
    }
    pivot.back() = sd > 0 ? pivot.back() * (other.back() / sd) : 0;
    other.back() = sd;
  }
};

std::size_t column_of(const Clique& clique, Var number) {
  return std::find(clique.scope.begin(), clique.scope.end(), number) - clique.scope.begin();
}

GaussianRow row_of(const LinearNetwork::Equation& equation, const Clique& clique,
                   std::size_t entry) {
  GaussianRow row(clique.scope.size() + 2);
  if (equation.own) row[column_of(clique, *equation.own)] = 1;
  for (std::size_t i = 0; i < equation.parents.size(); ++i)
    row[column_of(clique, equation.parents[i])] = -equation.coefficients[2 + i].logs[entry];
  row[clique.scope.size()] = equation.reading - equation.coefficients[0].logs[entry];
  row.back() = equation.coefficients[1].logs[entry];
  return row;
}

[[noreturn]] void refuse_implied(const LinearNetwork& network) {
  std::vector<std::string> labels;
  for (const LinearNetwork::Equation& equation : network.equations) {
    if (!equation.own && equation.coefficients[1].logs.front() == 0)
      labels.push_back(equation.label);
  }
  throw InputError(
      fmt::format("the reading of {}{} is fixed by the rest, at least in some states, so it has no "
                  "density; leave it out, or give it some noise",
                  labels.size() > 1 ? "one of " : "", join_names(labels)));
}

}  // namespace

GaussianTree::GaussianTree(const LinearNetwork& network, std::span<const Var> last)
    : network_(network) {
  FactorGraph shape{.states = std::vector<std::uint32_t>(network.numbers, 2)};
  for (const LinearNetwork::Equation& equation : network.equations) {
    shape.factors.push_back({equation.parents});
    if (equation.own) shape.factors.back().scope.push_back(*equation.own);
  }
  cliques_ = build_junction_tree(shape, scopes_of(shape), greedy_order(shape, {last}).variables);

  const auto root = static_cast<std::uint32_t>(cliques_.size() - 1);
  parents_.resize(root);
  std::vector<std::size_t> part_of(root);
  for (std::uint32_t i = root + 1; i-- > 0;) {
    for (const std::uint32_t child : cliques_[i].children) {
      parents_[child] = i;
      part_of[child] = i == root ? parts_.size() : part_of[i];
      if (i == root) parts_.emplace_back();
    }
  }
  for (std::uint32_t i = 0; i < root; ++i) {
    Part& part = parts_[part_of[i]];
    const auto width = static_cast<double>(cliques_[i].scope.size());
    places_.push_back(part.cliques.size());
    firsts_.push_back(std::exchange(part.entries, part.entries + cliques_[i].scope.size() + 1));
    part.cliques.push_back(i);
    part.numbers.push_back(cliques_[i].scope.front());
    part.work += 500 + width * width * (20 + width);
    for (const std::uint32_t equation : cliques_[i].factors) {
      for (const Var variable : network.equations[equation].coefficients.front().scope) {
        if (!has(part.switches, variable)) part.switches.push_back(variable);
      }
    }
  }
}

/// A row of a child's message, in the columns of its parent, which has `width` numbers.
static GaussianRow spread_row(const GaussianRow& sent, std::span<const std::size_t> columns,
                              std::size_t width) {
  GaussianRow row(width + 2);
  for (std::size_t column = 1; column < columns.size(); ++column)
    row[columns[column]] = sent[column];
  std::copy(sent.end() - 2, sent.end(), row.end() - 2);
  return row;
}

double GaussianTree::eliminate(const Part& part, std::span<const State> assignment,
                               Conditionals& conditionals) const {
  conditionals.resize(part.entries);
  std::vector<std::vector<GaussianRow>> messages(part.cliques.size());
  double log_density = 0;
  bool is_implied = false;
  for (const std::uint32_t i : part.cliques) {
    const Clique& clique = cliques_[i];
    RowTriangle triangle(clique.scope.size());
    const auto insert = [&](GaussianRow row) {
      const double log_factor = triangle.insert(std::move(row));
      is_implied = is_implied || std::isnan(log_factor);
      if (!std::isnan(log_factor)) log_density += log_factor;
    };
    for (const std::uint32_t child : clique.children) {
      const std::span<const Var> scope = cliques_[child].scope;
      std::vector<std::size_t> columns;
      for (const Var number : scope) columns.push_back(column_of(clique, number));
      for (const GaussianRow& sent : std::exchange(messages[places_[child]], {})) {
        if (!sent.empty()) insert(spread_row(sent, columns, clique.scope.size()));
      }
    }
    for (const std::uint32_t factor : clique.factors) {
      const LinearNetwork::Equation& equation = network_.equations[factor];
      insert(
          row_of(equation, clique,
                 network_.discrete.graph.offset(equation.coefficients.front().scope, assignment)));
    }
    const GaussianRow own = std::exchange(triangle.rows.front(), {});
    if (own.empty() || !std::isfinite(std::reduce(own.begin(), own.end())))
      throw InputError("the numbers grow too large to work with");
    std::transform(own.begin() + 1, own.end() - 1, &conditionals[firsts_[i]], std::negate());
    conditionals[firsts_[i] + clique.scope.size()] = own.back();
    for (std::size_t column = 1; column < triangle.rows.size(); ++column) {
      if (!triangle.rows[column].empty()) std::fill_n(triangle.rows[column].begin(), column, 0);
    }
    messages[places_[i]] = std::move(triangle.rows);
  }
  if (is_implied && log_density > log_zero) refuse_implied(network_);
  return log_density;
}

void GaussianTree::substitute(const Part& part, const Conditionals& conditionals,
                              std::span<double> values) const {
  for (auto i = part.cliques.rbegin(); i != part.cliques.rend(); ++i) {
    const double* next = &conditionals[firsts_[*i]];
    double sum = 0;
    for (const Var number : cliques_[*i].separator()) sum += *next++ * values[number];
    double& own = values[cliques_[*i].scope.front()];
    own = sum + next[0] + next[1] * own;
  }
}

/// Each clique gets a square root of its numbers' covariance, with the last eliminated in the first
/// row. That is a lower triangle, and nearly stays so when the next clique leaves rows out.
void GaussianTree::find_moments(const Part& part, const Conditionals& conditionals,
                                std::span<double> means, std::span<double> sds) const {
  for (const Var number : part.numbers) means[number] = 0;
  substitute(part, conditionals, means);
  std::vector<Matrix> roots(part.cliques.size());
  for (std::size_t place = roots.size(); place-- > 0;) {
    const std::uint32_t i = part.cliques[place];
    const std::span<const Var> separator = cliques_[i].separator();
    const std::size_t last = separator.size();
    Matrix& root = roots[place] = Matrix(last + 1);
    if (last > 0) {
      const Matrix& above = roots[places_[parents_[i]]];
      std::vector<double> rows;
      for (auto number = separator.rbegin(); number != separator.rend(); ++number) {
        const double* row =
            &above.entries[(above.size - 1 - column_of(cliques_[parents_[i]], *number)) *
                           above.size];
        rows.insert(rows.end(), row, row + above.size);
      }
      rotate_to_lower_triangle(rows, above.size);
      for (std::size_t row = 0; row < last; ++row) {
        for (std::size_t column = 0; column <= row; ++column) {
          root(row, column) = rows[row * above.size + column];
          root(last, column) += conditionals[firsts_[i] + last - 1 - row] * root(row, column);
        }
      }
    }
    root(last, last) = conditionals[firsts_[i] + last + 1];
    sds[cliques_[i].scope.front()] = euclidean_norm({&root(last, 0), last + 1});
  }
}

double GaussianTree::log_peak(const Part& part, const Conditionals& conditionals,
                              std::span<const Var> numbers) const {
  double sum = 0;
  for (const std::uint32_t i : part.cliques) {
    const double sd = conditionals[firsts_[i] + cliques_[i].scope.size()];
    if (sd > 0 && std::binary_search(numbers.begin(), numbers.end(), cliques_[i].scope.front()))
      sum += log_normal_peak(sd);
  }
  return sum;
}

}  // namespace posteriori::detail
