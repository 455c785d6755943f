#include "posteriori/data.hpp"

#include <cstdlib>

#include "input_file.hpp"
#include "model/expression/term_array.hpp"
#include "posteriori/error.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace posteriori;
  try {
    const test::InputFile file(data, size);
    const bool is_one_array = size % 4 == 0 || data[0] == 0x93;
    for (const auto& [name, array] :
         is_one_array ? Data{{"x", load_array(file.path())}} : load_data(file.path())) {
      if (detail::size_of(array.shape) != array.values.size()) std::abort();
    }
  } catch (const Error&) {
    // A refusal is a right answer.
  }
  return 0;
}
