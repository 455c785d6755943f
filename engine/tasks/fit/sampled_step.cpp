#include <algorithm>
#include <cmath>
#include <utility>

#include "compile/finding.hpp"
#include "compile/tabulation.hpp"
#include "inference/select/route.hpp"
#include "kernels/log_sum.hpp"
#include "kernels/random.hpp"
#include "tasks/fit/e_step.hpp"

namespace posteriori::detail {
namespace {

constexpr double max_draws_of_a_row = 1U << 22U;
/// With fewer, normalising the weights biases them badly.
constexpr double min_ess_of_a_row = 10;

/// Calls `fill(row, question, context, share)` for each incomplete row, with a context of its own.
/// A row that stands for several gets as many times the draws.
template <class Fill>
EStepResult for_each_open_row(const Model& model, const Dataset& data, std::uint64_t draws,
                              const Context& context, const Fill& fill) {
  const auto part = [&](std::size_t first, std::size_t end, EStepResult& share, std::size_t) {
    Options options = context.options();
    options.time = options.precision = std::nullopt;
    options.progress = {};
    options.threads = 1;
    for (std::size_t row = first; row < end; ++row) {
      context.require_time("the fit");
      options.seed = ScalarRandom(context.seed, Purpose::draws, row).next();
      options.samples =
          std::min(static_cast<double>(draws) * std::max(data.count(row), 1.0), max_draws_of_a_row);
      try {
        Context own(options);
        own.budget.searches = false;
        fill(row, data.question(row), own, share);
      } catch (const EvidenceError&) {
        if (!share.impossible_row) share.impossible_row = row;
      } catch (const OutsideSupport&) {
        if (!share.impossible_row) share.impossible_row = row;
      }
    }
  };
  EStepResult result = expect_in_parts(model, data, 1, context, part);
  context.require_time("the fit");
  return result;
}

/// Returns the effective number of the draws, as far as their weights tell.
double add_draws(std::span<const Draws> batches, const Question& question, const Dataset& data,
                 std::size_t row, ExpectedCounts& expected) {
  double total = log_zero;
  for (const Draws& draws : batches) total = log_sum(total, log_sum(draws.log_weights));
  std::vector<double> values = data.values(row);
  double squares = 0;
  for (const Draws& draws : batches) {
    for (std::size_t i = 0; i < draws.rows; ++i) {
      const double weight = std::exp(draws.log_weights[i] - total);
      if (!(weight > 0)) continue;
      for (const Var unknown : question.targets) {
        values[unknown] =
            draws.states[unknown].empty() ? draws.values[unknown][i] : draws.states[unknown][i];
      }
      expected.add(values, weight * data.count(row), row);
      squares += weight * weight;
    }
  }
  return 1 / squares;
}

}  // namespace

EStepResult sampled_step(const Method& method, const Model& model, const Dataset& data,
                         std::uint64_t draws, const Context& context) {
  const auto fill = [&](std::size_t row, const Question& question, const Context& own,
                        EStepResult& share) {
    // A method that only moves numbers has nothing to do in a row that lacks none.
    const bool serves = method.discrete != nullptr || has_numeric_unknowns(model, question);
    const Method& used = serves ? method : method_for(Use::any_density);
    share.methods.emplace(used.name);
    std::vector<Draws> batches;
    const auto receive = [&](Draws& batch) {
      if (batch.rows > 0) batches.push_back(std::move(batch));
      return true;
    };
    const DrawSink sink{receive, Weights::raw};
    const Summary run = answer_question(used, model, question, own, &sink);
    const double ess = add_draws(batches, question, data, row, share.expected);
    const bool stuck = run.diagnostics.rhat && run.status == Status::unreliable;
    if (stuck || ess < min_ess_of_a_row) share.doubtful_rows += data.count(row);
    share.samples += run.samples;
  };
  return for_each_open_row(model, data, draws, context, fill);
}

EStepResult sampled_likelihood(const Model& model, const Dataset& data, std::uint64_t draws,
                               const Context& context) {
  const auto fill = [&](std::size_t row, Question question, const Context& own,
                        EStepResult& share) {
    question.targets.clear();
    const bool numeric = has_numeric_unknowns(model, question);
    const Answer answer = answer_question(
        method_for(numeric ? Use::weak_evidence : Use::strong_evidence), model, question, own);
    const Estimate& found = answer.log_evidence.value();
    // The logarithm of an unbiased estimate is low by about half its variance.
    share.log_likelihood.value += data.count(row) * (found.value + found.se * found.se / 2);
    share.log_likelihood.se = std::hypot(share.log_likelihood.se, data.count(row) * found.se);
    if (answer.diagnostics.ess.value_or(HUGE_VAL) < min_ess_of_a_row) {
      share.doubtful_rows += data.count(row);
    }
    share.samples += answer.samples;
  };
  return for_each_open_row(model, data, draws, context, fill);
}

}  // namespace posteriori::detail
