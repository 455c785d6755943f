#include <cmath>
#include <ostream>
#include <utility>

#include "formats/csv/series.hpp"
#include "report/step_writer.hpp"
#include "support/names.hpp"
#include "tasks/filter/run.hpp"

namespace posteriori {
namespace detail {
namespace {

/// Keeps every step at first, and half as often each time that it fills.
class ThinnedSteps {
 public:
  void offer(const FilterStep& step) {
    constexpr std::size_t max = 2048;
    if (offered_++ % stride_ != 0) return;
    if (steps.size() == max) {
      stride_ *= 2;
      for (std::size_t i = 1; i < max / 2; ++i) steps[i] = std::move(steps[2 * i]);
      steps.resize(max / 2);
    }
    steps.push_back(step);
  }

  std::vector<FilterStep> steps;

 private:
  std::uint64_t offered_ = 0;
  std::uint64_t stride_ = 1;
};

}  // namespace
}  // namespace detail

FilterAnswer filter_csv(std::ostream& out, const Model& model, const std::filesystem::path& series,
                        const std::vector<std::string>& targets, const Options& options,
                        const OutputOptions& output, const CsvOptions& csv) {
  using namespace detail;
  SeriesTable table(model, series, csv, SeriesTable::Start::at_zero);
  CsvReader& reader = table.reader;
  FilterRun run(model, table.data.variables(), targets, options);
  TextBuffer buffer(out);
  const std::unique_ptr<StepWriter> writer =
      step_writer(buffer, {model, run.problem().targets, csv, reader}, output);
  ThinnedSteps kept;
  CsvCells cells;
  for (std::size_t current = 0; out.good() && !run.is_cut_short() && table.read_step(cells);
       current = table.series) {
    if (table.series < current)
      table.fail("an earlier series goes on here; sort the rows by series");
    if (table.series > current) run.begin_series();
    run.pass(table.skipped);
    const FilterStep step =
        run.step(table.data, 0, [&] { return table.data.place(table.data.lines[0]); });
    writer->write(step, cells.cells);
    if (step.ess || !reader.has_row_waiting()) {
      buffer.flush();
      out.flush();
    }
    // A stream may never end, so its warnings cannot wait for the summary.
    if (const auto& collapse = run.new_collapse(); collapse && series == "-") {
      if (csv.notice) csv.notice(*collapse);
    }
    // A chart has one axis of time, so it shows the first series.
    if (options.history && table.series == 0) kept.offer(step);
    if (options.progress) {
      run.context().report(
          {.stage = count_of(step.index + 1, "step"), .fraction = reader.fraction()});
    }
  }
  FilterAnswer answer = run.answer();
  writer->finish(answer);
  buffer.flush();
  answer.steps = std::move(kept.steps);
  return answer;
}

}  // namespace posteriori
