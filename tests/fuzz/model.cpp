#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <string>

#include "formats/readers.hpp"
#include "model/model_data.hpp"
#include "posteriori/error.hpp"
#include "support/text_file.hpp"

// The build names the reader to fuzz.
#ifndef POSTERIORI_READER
#define POSTERIORI_READER read_json
#endif

namespace {

/// Whatever a reader accepts must be a distribution for each combination of parents.
bool is_sound(const posteriori::Model& model, const posteriori::Variable& variable) {
  const auto& data = posteriori::detail::ModelData::of(model);
  const std::size_t index = &variable - model.variables().data();
  if (model.has_arrays() || data.is_unfilled(index)) return true;
  const bool has_formula = data.definition(index) != nullptr;
  if (model.is_field() || variable.noisy_max || has_formula) return variable.table.empty();
  std::size_t rows = 1;
  for (const std::size_t parent : variable.parents) rows *= model.variables()[parent].states.size();
  const double sum = std::accumulate(variable.table.begin(), variable.table.end(), 0.0);
  return variable.table.size() == rows * variable.states.size() &&
         std::abs(sum / static_cast<double>(rows) - 1) < 1e-6;
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace posteriori;
  try {
    const std::string text = detail::decode_text({reinterpret_cast<const char*>(data), size});
    const Model model =
        detail::POSTERIORI_READER(text, {.bytes = text.size()}, {.normalize = size % 2 == 0});
    for (const Variable& variable : model.variables()) {
      if (!is_sound(model, variable)) std::abort();
    }
  } catch (const Error&) {
    // A refusal is a right answer. A crash, or any other exception, is a finding.
  }
  return 0;
}
