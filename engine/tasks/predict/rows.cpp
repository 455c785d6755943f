#include "tasks/predict/rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

#include "compile/events.hpp"
#include "support/lockstep.hpp"
#include "support/names.hpp"
#include "support/summary.hpp"
#include "support/wire.hpp"
#include "tasks/causal/identification.hpp"

namespace posteriori::detail {

RowQuestion::RowQuestion(const Model& given_model, const Query& query,
                         std::span<const std::size_t> columns)
    : model(given_model), shared(resolve(model, query)) {
  if (query.joint) throw InputError("'predict' gives no joint table");
  if (!query.expect.empty()) throw InputError("'predict' gives no expectation");
  if (query.targets.empty()) {
    const std::set<Var> has_column(columns.begin(), columns.end());
    std::erase_if(shared.targets, [&](Var target) { return has_column.contains(target); });
    if (shared.targets.empty()) {
      throw InputError("every variable has a column or a state; name the targets to predict");
    }
  }
  std::vector<Use> use_of(model.variables().size(), Use::evidence);
  for (const Var target : shared.targets) {
    use_of[target] = Use::held_out;
    const Variable& variable = model.variables()[target];
    width += variable.is_numeric() ? numeric_cells.size() : variable.states.size();
  }
  for (const auto& setting : shared.evidence) use_of[setting.variable] = Use::overridden;
  for (const auto& setting : shared.interventions) use_of[setting.variable] = Use::overridden;
  for (const Var variable : columns) {
    uses.push_back(use_of[variable]);
    if (uses.back() == Use::evidence) observed.push_back(variable);
  }
}

Question RowQuestion::with(const RowBatch& batch, std::size_t row) const {
  Question question = shared;
  observe_row(batch.data, row, question);
  if (batch.likelihoods.empty()) return question;
  for (const auto& [variable, weights] : batch.likelihoods[row])
    multiply_likelihood(static_cast<Var>(variable), weights, question);
  return question;
}

std::u16string RowBatch::key(std::size_t row) const {
  std::u16string bits = data.key(row);
  if (likelihoods.empty()) return bits;
  const auto append = [&](double number) {
    bits.append(std::bit_cast<std::array<char16_t, 4>>(number).data(), 4);
  };
  for (const auto& [variable, weights] : likelihoods[row]) {
    append(static_cast<double>(variable));
    std::ranges::for_each(weights, append);
  }
  return bits;
}

void RowSummary::add(const Summary& run) {
  // Statuses and warnings are counted row by row.
  merge_summary(summary_, {.method = run.method, .stopped = run.stopped, .samples = run.samples});
  if (summary_.explanation.empty()) summary_.explanation = run.explanation;
}

void RowSummary::warn(const Warning& warning, const RowBatch& batch, std::size_t row) {
  const bool is_first = !warnings_.contains(warning.code);
  warn({warning.code, is_first ? fmt::format("{}: {}", batch.name(row), warning.message) : "",
        warning.advice});
}

void RowSummary::warn(const Warning& warning) {
  Repeated& repeated = warnings_[warning.code];
  if (repeated.rows++ == 0) repeated.first = warning;
}

void RowSummary::count(const RowBatch& batch) {
  const Warning impossible{"impossible-row", "the evidence is impossible"};
  for (std::size_t row = 0; row < batch.statuses.size(); ++row) {
    if (batch.statuses[row] == RowStatus::impossible) {
      warn(impossible, batch, row);
    } else {
      summary_.status = std::max(summary_.status, static_cast<Status>(batch.statuses[row]));
    }
  }
}

Summary RowSummary::summary() const {
  Summary summary = summary_;
  for (const auto& [code, repeated] : warnings_) {
    summary.warnings.push_back(repeated.first);
    if (repeated.rows == 1) continue;
    summary.warnings.back().message +=
        fmt::format(" (and likewise in {})", count_of(repeated.rows - 1, "other row"));
  }
  return summary;
}

RowPredictor::RowPredictor(const RowQuestion& question, const Context& context)
    : question_(question), context_(context) {
  if (find_backend(context.options(), question.model) == nullptr) {
    method_ = &find_method(context.options(), question.model, Task::query);
  }
}

std::size_t RowPredictor::batch_rows() const {
  constexpr std::size_t max_cells = std::size_t{1} << 20U;
  const std::size_t cells = question_.width + question_.observed.size();
  return std::clamp<std::size_t>(max_cells / cells, 16, shared_tree_ ? 4096 : 1024);
}

void RowPredictor::solve(const RowBatch& batch) {
  if (Lockstep* ranks = context_.executor().lockstep(); ranks != nullptr && ranks->rank() == 0) {
    const std::vector likelihoods(batch.likelihoods.begin(), batch.likelihoods.end());
    ranks->exchange(Lockstep::Step::rows,
                    pack([&](auto& archive) { archive(batch.data, likelihoods); }));
  }
  // The shared tree takes only states.
  const bool is_certain = batch.likelihoods.empty();
  if (is_certain && !std::exchange(has_tried_tree_, true) && method_ != nullptr &&
      method_->kind <= MethodKind::exact)
    shared_tree_ = shared_tree_solver(question_, context_, batch);
  std::unique_ptr<RowSolver>& solver = is_certain && shared_tree_ ? shared_tree_ : row_by_row_;
  if (!solver) solver = row_by_row_solver(question_, context_);
  solver->solve(batch, summary_of_rows_);
  if (may_be_unidentified(question_.model, question_.shared)) check_effects(batch);
  summary_of_rows_.count(batch);
}

void RowPredictor::check_effects(const RowBatch& batch) {
  for (std::size_t row = 0; row < batch.statuses.size(); ++row) {
    if (batch.statuses[row] == RowStatus::impossible) continue;
    const Question question = question_.with(batch, row);
    std::vector<std::size_t> seen;
    seen.reserve(question.evidence.size() + question.likelihoods.size());
    for (const Question::Setting& finding : question.evidence) seen.push_back(finding.variable);
    for (const Question::Weighting& likelihood : question.likelihoods)
      seen.push_back(question_.model.variables().size() + likelihood.variable);
    const auto [known, is_new] = causal_warnings_.try_emplace(std::move(seen));
    if (is_new) known->second = check_interventions(question_.model, question);
    for (const Warning& warning : known->second) {
      summary_of_rows_.warn(warning, batch, row);
      if (warning.code == not_identifiable_code) batch.statuses[row] = RowStatus::unreliable;
    }
  }
}

void RowPredictor::invalidate(const RowBatch& batch, std::size_t row, std::string_view fault) {
  std::ranges::fill(batch.p.subspan(row * question_.width, question_.width), no_estimate);
  batch.statuses[row] = RowStatus::invalid;
  summary_of_rows_.warn({"invalid-row", std::string(fault)});
}

Summary RowPredictor::summary() const {
  Summary summary = summary_of_rows_.summary();
  const bool chooses = method_ != nullptr && method_->kind == MethodKind::automatic;
  if (summary.method.empty()) summary.method = chooses ? "exact" : context_.options().method;
  if (row_by_row_) {
    summary.explanation.insert(summary.explanation.begin(),
                               "Each distinct row is solved on its own.");
  }
  method_ != nullptr ? complete_summary(*method_, summary, context_)
                     : complete_summary(summary, context_);
  return summary;
}

void follow_batches(const RowQuestion& question, const Context& context) {
  RowPredictor predictor(question, context);
  std::vector<RowLikelihoods> likelihoods;
  for (DataTable data;;) {
    unpack(std::move(context.executor().lockstep()->exchange(Lockstep::Step::rows).front()),
           [&](auto& archive) { archive(data, likelihoods); });
    std::vector<Estimate> p(data.rows() * question.width);
    std::vector<RowStatus> statuses(data.rows());
    predictor.solve({data, p, statuses, [](std::size_t) {}, likelihoods});
  }
}

}  // namespace posteriori::detail
