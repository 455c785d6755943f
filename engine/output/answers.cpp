#include "output/answers.hpp"

namespace posteriori {
namespace {

template <class AnyAnswer>
void write_in_format(std::ostream& out, const Model& model, const Query& query,
                     const AnyAnswer& answer, const OutputOptions& options) {
  detail::Sink sink(out);
  switch (options.format) {
    case Format::uai:
      throw InputError("the UAI layouts are not available");
    case Format::table:
      detail::write_table(sink, model, query, answer, options.color);
      break;
    case Format::json:
      detail::write_json(sink, answer);
      break;
    case Format::csv:
      detail::write_csv(sink, model, answer, options.raw);
      break;
  }
  sink.flush();
}

}  // namespace

void write_answer(std::ostream& out, const Model& model, const Query& query, const Answer& answer,
                  const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

void write_answer(std::ostream& out, const Model& model, const Query& query,
                  const MapAnswer& answer, const OutputOptions& options) {
  write_in_format(out, model, query, answer, options);
}

}  // namespace posteriori
