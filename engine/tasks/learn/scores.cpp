#include "tasks/learn/scores.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/bits.hpp"
#include "kernels/log_sum.hpp"

// BIC (Schwarz, 1978), and BDeu with an equivalent sample size of 1 (Heckerman, Geiger and
// Chickering, 1995).

namespace posteriori::detail {
namespace {

constexpr std::size_t max_family_entries = 1U << 20U;
/// Up to so many sets of bits are counted sooner than the rows are one by one.
constexpr std::size_t max_bit_sets = 200;
constexpr std::size_t rows_worth_a_cache = 15'000;

std::vector<Var> set_of(std::span<const Var> variables, std::initializer_list<Var> more) {
  std::vector<Var> set(variables.begin(), variables.end());
  set.insert(set.end(), more);
  std::ranges::sort(set);
  return set;
}

/// Adds each row to `counts[states[row] * stride + places[row]]`.
void tally(std::span<const std::uint32_t> places, const State* states, std::size_t stride,
           std::span<const double> weights, std::vector<double>& counts) {
  std::size_t row = 0;
  // Rows often share an entry, and copies of it let their additions overlap.
  if (constexpr std::size_t copies = 4; weights.empty() && copies * counts.size() < places.size()) {
    std::vector<std::uint32_t> whole(copies * counts.size());
    for (; row + copies <= places.size(); row += copies) {
      for (std::size_t i = 0; i < copies; ++i)
        ++whole[(states[row + i] * stride + places[row + i]) * copies + i];
    }
    for (std::size_t i = 0; i < whole.size(); ++i) counts[i / copies] += whole[i];
  }
  for (; row < places.size(); ++row)
    counts[states[row] * stride + places[row]] += weights.empty() ? 1 : weights[row];
}

double log_gamma_of(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);  // std::lgamma writes to a global.
}

}  // namespace

Sample Sample::repeated(std::span<const std::size_t> copies) const {
  const auto repeat = [&]<class Cell>(const std::vector<Cell>& cells) {
    std::vector<Cell> all;
    for (std::size_t row = 0; row < cells.size(); ++row)
      all.insert(all.end(), copies[row], cells[row]);
    return all;
  };
  Sample made{states, {}, repeat(weights), unit};
  std::ranges::transform(columns, std::back_inserter(made.columns), repeat);
  return made;
}

FamilyScores::FamilyScores(const Sample& sample, Score score, Executor& executor)
    : sample_(sample),
      score_(score),
      executor_(executor),
      total_(sample.unit * (sample.weights.empty()
                                ? static_cast<double>(sample.rows())
                                : std::reduce(sample.weights.begin(), sample.weights.end()))),
      words_((sample.rows() / 64 / words_per_vector + 1) * words_per_vector) {
  if (sample.weights.empty()) {
    for (Var variable = 0; variable < size(); ++variable) {
      std::vector<std::uint64_t>& bits = bits_.emplace_back(sample.states[variable] * words_);
      for (std::size_t row = 0; row < sample.rows(); ++row)
        bits[sample.columns[variable][row] * words_ + row / 64] |= std::uint64_t{1} << (row % 64);
    }
    times_logs_.resize(sample.rows() + 1);
    for (std::size_t count = 1; count <= sample.rows(); ++count) {
      const double cases = sample.unit * static_cast<double>(count);
      times_logs_[count] = cases * std::log(cases);
    }
  }
  for (Var variable = 0; variable < size() && score == Score::bic; ++variable)
    entropies_.push_back(-of(variable, {}) - penalty(variable, 1));
}

inline double FamilyScores::times_log(double count) const {
  if (!times_logs_.empty()) return times_logs_[static_cast<std::int64_t>(count)];
  const double cases = sample_.unit * count;
  return cases > 0 ? cases * std::log(cases) : 0;
}

double FamilyScores::penalty(Var child, double rows) const {
  return score_ == Score::bic
             ? (sample_.states[child] - 1) * rows * std::log(std::max(total_, 2.0)) / 2
             : 0;
}

// The bound of de Campos, Scanagatta, Corani and Zaffalon (2018).
bool FamilyScores::may_gain(Var child, std::span<const Var> parents, double score,
                            Var candidate) const {
  if (score_ != Score::bic) return true;
  double rows = 1;
  for (const Var parent : parents) rows *= sample_.states[parent];
  const double paid = penalty(child, rows);
  return paid * (sample_.states[candidate] - 1) < std::min(-score - paid, entropies_[candidate]);
}

FamilyScores::Terms FamilyScores::terms_of(Var child, std::span<const double> counts) const {
  const std::size_t width = sample_.states[child];
  const auto term = [&](double count, double prior) {
    return score_ == Score::bic ? times_log(count)
           : count > 0          ? log_gamma_of(sample_.unit * count + prior) - log_gamma_of(prior)
                                : 0;
  };
  const double of_entry = 1 / static_cast<double>(counts.size());
  Terms terms{};
  for (std::size_t first = 0; first < counts.size(); first += width) {
    double row = 0;
    for (const double count : counts.subspan(first, width)) {
      row += count;
      terms.family += term(count, of_entry);
    }
    terms.parents += term(row, of_entry * static_cast<double>(width));
  }
  return terms;
}

std::size_t FamilyScores::index_rows(Var child, std::span<const Var> parents,
                                     std::vector<std::uint32_t>& entries) const {
  entries.assign(sample_.columns[child].begin(), sample_.columns[child].end());
  std::uint32_t stride = sample_.states[child];
  for (const Var parent : parents) {
    const State* states = sample_.columns[parent].data();
    for (std::size_t row = 0; row < entries.size(); ++row) entries[row] += stride * states[row];
    if (static_cast<double>(stride) * sample_.states[parent] > 16 * max_family_entries)
      throw LimitError("a variable's required parents make too large a table");
    stride *= sample_.states[parent];
  }
  return stride;
}

double FamilyScores::of(Var child, std::span<const Var> parents) const {
  if (!parents.empty())
    return with_each(child, parents.first(parents.size() - 1), parents.last(1)).front();
  std::vector<double> counts(sample_.states[child]);
  for (std::size_t row = 0; row < sample_.rows(); ++row)
    counts[sample_.columns[child][row]] += sample_.weights.empty() ? 1 : sample_.weights[row];
  const Terms terms = terms_of(child, counts);
  return terms.family - terms.parents - penalty(child, 1);
}

std::vector<std::uint64_t> FamilyScores::rows_by_entry(Var child, std::span<const Var> parents,
                                                       std::vector<std::uint32_t>& used,
                                                       std::vector<double>& totals) const {
  std::vector<std::uint64_t> sets = bits_[child];
  used.resize(sample_.states[child]);
  std::iota(used.begin(), used.end(), 0);
  std::uint32_t stride = sample_.states[child];
  for (const Var parent : parents) {
    std::vector<std::uint64_t> finer(sets.size() * sample_.states[parent]);
    std::vector<std::uint32_t> finer_used;
    for (std::size_t pair = 0; pair < used.size() * sample_.states[parent]; ++pair) {
      const std::uint64_t* __restrict a = &sets[pair % used.size() * words_];
      const std::uint64_t* __restrict b = &bits_[parent][pair / used.size() * words_];
      std::uint64_t* __restrict both = &finer[finer_used.size() * words_];
      std::uint64_t any = 0;
      for (std::size_t word = 0; word < words_; ++word) any |= both[word] = a[word] & b[word];
      if (any != 0) finer_used.push_back(used[pair % used.size()] + stride * (pair / used.size()));
    }
    finer.resize(finer_used.size() * words_);
    sets = std::move(finer);
    used = std::move(finer_used);
    stride *= sample_.states[parent];
  }
  totals.resize(used.size());
  count_common_bits(sets.data(), used.size(),
                    std::vector<std::uint64_t>(words_, ~std::uint64_t{0}).data(), words_,
                    totals.data());
  return sets;
}

std::vector<double> FamilyScores::with_each(Var child, std::span<const Var> parents,
                                            std::span<const Var> candidates) const {
  double rows = 1;
  for (const Var parent : parents) rows *= sample_.states[parent];
  std::vector<double> scores(candidates.size(), log_zero);
  const auto score = [&](std::size_t i, Terms terms) {
    scores[i] = terms.family - terms.parents - penalty(child, rows * sample_.states[candidates[i]]);
  };
  const bool is_cached = sample_.rows() >= rows_worth_a_cache;
  std::vector<Var> unknown;
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    if (rows * sample_.states[child] * sample_.states[candidates[i]] > max_family_entries) continue;
    if (is_cached) {
      const auto family = terms_.find(set_of(parents, {candidates[i], child}));
      const auto above = terms_.find(set_of(parents, {candidates[i]}));
      if (family != terms_.end() && above != terms_.end()) {
        score(i, {family->second, above->second});
        continue;
      }
    }
    unknown.push_back(candidates[i]);
    places.push_back(i);
  }
  if (unknown.empty()) return scores;
  const std::vector<Terms> counted = count_each(child, parents, unknown);
  for (std::size_t i = 0; i < unknown.size(); ++i) {
    score(places[i], counted[i]);
    if (!is_cached) continue;
    terms_.emplace(set_of(parents, {unknown[i], child}), counted[i].family);
    terms_.emplace(set_of(parents, {unknown[i]}), counted[i].parents);
  }
  return scores;
}

std::vector<FamilyScores::Terms> FamilyScores::count_each(Var child, std::span<const Var> parents,
                                                          std::span<const Var> candidates) const {
  std::size_t size = sample_.states[child];
  for (const Var parent : parents) size *= sample_.states[parent];
  std::vector<Terms> terms(candidates.size());
  std::vector<std::uint32_t> used;
  std::vector<double> totals;
  const auto sets =
      !bits_.empty() && size <= std::min(2 * max_bit_sets, 12 * candidates.size() + 12)
          ? rows_by_entry(child, parents, used, totals)
          : std::vector<std::uint64_t>();
  const auto by_bits = [&](Var candidate) {
    return !sets.empty() && used.size() * (sample_.states[candidate] - 1) <= max_bit_sets;
  };
  std::vector<std::uint32_t> places;
  if (!std::ranges::all_of(candidates, by_bits)) index_rows(child, parents, places);
  const auto score_one = [&](std::size_t job, std::size_t /*worker*/) {
    const Var candidate = candidates[job];
    const std::size_t states = sample_.states[candidate];
    std::vector<double> counts(size * states);
    if (by_bits(candidate)) {
      std::array<double, 2 * max_bit_sets> common;
      for (std::size_t i = 0; i < used.size(); ++i) counts[used[i]] = totals[i];
      for (std::size_t state = 1; state < states; ++state) {
        count_common_bits(sets.data(), used.size(), &bits_[candidate][state * words_], words_,
                          common.data());
        for (std::size_t i = 0; i < used.size(); ++i)
          counts[used[i]] -= counts[state * size + used[i]] = common[i];
      }
    } else {
      tally(places, sample_.columns[candidate].data(), size, sample_.weights, counts);
    }
    terms[job] = terms_of(child, counts);
  };
  constexpr std::size_t cells_worth_threads = 500'000;
  if (candidates.size() * sample_.rows() > cells_worth_threads) {
    executor_.for_each(candidates.size(), score_one);
  } else {
    for (std::size_t job = 0; job < candidates.size(); ++job) score_one(job, 0);
  }
  return terms;
}

}  // namespace posteriori::detail
