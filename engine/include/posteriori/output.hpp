#pragma once

#include <iosfwd>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "posteriori/analysis.hpp"
#include "posteriori/answer.hpp"
#include "posteriori/causal.hpp"
#include "posteriori/chain.hpp"
#include "posteriori/fit.hpp"
#include "posteriori/gradient.hpp"
#include "posteriori/inference.hpp"
#include "posteriori/learn.hpp"
#include "posteriori/model.hpp"
#include "posteriori/query.hpp"
#include "posteriori/sensitivity.hpp"

// Everything here writes UTF-8, whatever the stream's locale, and leaves a failure to write in the
// stream's state.
namespace posteriori {

enum class Format {
  table,  ///< For people: bars, and only the digits that the error supports.
  json,   ///< Every digit. A number that is not finite is null.
  csv,
  uai,  ///< The UAI competition's MAR, PR and MAP layouts. Only `query` and `map` have them.
};

struct OutputOptions {
  Format format = Format::table;
  /// Whether a table may use a terminal's colours.
  bool color = false;
  /// In CSV, leave out the apostrophe that keeps a spreadsheet from running a name as a formula.
  bool raw = false;
  /// In JSON, add the answer's `explanation`.
  bool explain = false;
  /// Write a table as a piece of HTML, for a notebook. A long one is cut short.
  bool html = false;
  /// In a table, name options as Python's keyword arguments, and not as flags.
  bool keywords = false;
  /// For draws: add the columns "chain" and "draw", each counted from 1.
  bool by_chain = false;
};

/// Writes the answer that `model` gave to `query`.
void write_answer(std::ostream& out, const Model& model, const Query& query, const Answer& answer,
                  const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const MapAnswer& answer, const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const GradientAnswer& answer, const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const ChainAnswer& answer, const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const FitAnswer& answer, const OutputOptions& options = {});

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const WhyAnswer& answer, const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const SuggestAnswer& answer, const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const DecideAnswer& answer, const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const EffectAnswer& answer, const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const SensitivityAnswer& answer, const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const DiagnoseAnswer& answer, const OutputOptions& options = {});

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const LearnAnswer& answer, const OutputOptions& options = {});
void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const Evaluation& answer, const OutputOptions& options = {});

/// Writes the trials of `compare` side by side.
void write_comparison(std::ostream& out, const Model& model, const Query& query,
                      std::span<const Trial> trials, const OutputOptions& options = {});

/// Writes a model's size, and its variables with their states and parents.
void write_info(std::ostream& out, const Model& model, const OutputOptions& options = {});

/// Writes what each built-in method can do.
void write_methods(std::ostream& out, const OutputOptions& options = {});

/// Writes the batches of `sample` as CSV. The header goes out with the first batch.
class DrawWriter {
 public:
  /// With `steps` it takes the batches of a dynamic model, and numbers each row's series and step.
  DrawWriter(std::ostream& out, const Model& model, const OutputOptions& options = {},
             std::size_t steps = 0);
  DrawWriter(DrawWriter&& other) noexcept;
  DrawWriter& operator=(DrawWriter&& other) noexcept;
  ~DrawWriter();

  /// Returns whether the stream is still good, which is what `sample` asks of its receiver.
  bool write(const Draws& draws);

 private:
  class Rows;
  std::unique_ptr<Rows> rows_;
};

/// One line that gives the method, status, samples, seed and time.
[[nodiscard]] std::string describe(const Summary& summary);

/// An array of an answer, for `write_image`. The states go evenly from black to white, and a site
/// that is in doubt has their mean.
[[nodiscard]] Array greys_of(const Answer& answer, std::string_view name);
[[nodiscard]] Array greys_of(const Model& model, const MapAnswer& answer, std::string_view name);

}  // namespace posteriori
