#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "formats/data_table.hpp"
#include "support/names.hpp"
#include "tasks/filter/run.hpp"

namespace posteriori {
namespace {

std::vector<std::size_t> positions_of(const Model& model, const std::vector<std::string>& names) {
  std::vector<std::size_t> positions(names.size());
  std::transform(names.begin(), names.end(), positions.begin(),
                 [&](const std::string& name) { return model.index(name); });
  return positions;
}

}  // namespace

struct Filter::Run {
  Run(const Model& model, const std::vector<std::string>& observed,
      const std::vector<std::string>& targets, Options given)
      : options(std::move(given)), run(model, positions_of(model, observed), targets, options) {}

  Options options;
  detail::FilterRun run;
};

Filter::Filter(const Model& model, const std::vector<std::string>& observed,
               const std::vector<std::string>& targets, Options options)
    : run_(std::make_unique<Run>(model, observed, targets, std::move(options))) {}
Filter::Filter(Filter&& other) noexcept = default;
Filter& Filter::operator=(Filter&& other) noexcept = default;
Filter::~Filter() = default;

FilterStep Filter::step(const std::vector<Finding>& evidence) {
  const detail::FilterProblem& problem = run_->run.problem();
  auto readings = detail::resolve(problem.steps.first, {.evidence = evidence}).evidence;
  for (const detail::Question::Setting& reading : readings) {
    if (problem.observed[reading.variable]) continue;
    throw InputError(fmt::format("{} is not among the variables that the filter observes",
                                 detail::quote(problem.steps[reading.variable].name)));
  }
  run_->run.context().require_time("the filter");
  return run_->run.step(readings);
}

Summary Filter::summary() const { return run_->run.answer(); }

FilterAnswer filter(const Model& model, std::span<const Observations> series,
                    const std::vector<std::string>& targets, const Options& options) {
  const detail::DataTable table = detail::checked_table(model, series);
  detail::FilterRun run(model, table.variables(), targets, options);
  std::vector<FilterStep> steps;
  for (std::size_t row = 0; row < table.rows() && !run.is_cut_short(); ++row) {
    steps.push_back(run.step(table, row));
    run.context().report(
        {.stage = "filtering",
         .fraction = static_cast<double>(row) / static_cast<double>(table.rows())});
  }
  FilterAnswer answer = run.answer();
  answer.steps = std::move(steps);
  return answer;
}

}  // namespace posteriori
