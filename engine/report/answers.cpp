#include "report/answers.hpp"
#include "posteriori/output.hpp"

namespace posteriori {
namespace {

template <class AnyAnswer>
void write_in_format(std::ostream& out, const Model& model, const Query& query,
                     const AnyAnswer& answer, const OutputOptions& options) {
  detail::TextBuffer buffer(out);
  switch (options.format) {
    case Format::uai:
      if constexpr (requires { detail::write_uai(buffer, model, query, answer); }) {
        detail::write_uai(buffer, model, query, answer);
      } else {
        detail::refuse_uai();
      }
      break;
    case Format::table:
      detail::write_table({buffer, options}, model, query, answer);
      if (options.explain) detail::write_explanation({buffer, options}, answer);
      break;
    case Format::json: {
      detail::JsonWriter json(buffer);
      detail::write_json(json, answer, options.explain);
      break;
    }
    case Format::csv:
      detail::write_csv(buffer, model, answer, options.raw);
      break;
  }
  buffer.flush();
}

}  // namespace

void detail::refuse_uai() {
  throw InputError("only the answers of 'query' and 'map' have a UAI layout");
}

void write_answer(std::ostream& out, const Model& model, const Query& query, const Answer& answer,
                  const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const MapAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const GradientAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const ChainAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const FitAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const WhyAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const SuggestAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const DecideAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const LearnAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const Evaluation& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const EffectAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const SensitivityAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const DiagnoseAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

}  // namespace posteriori
