#include "input_file.hpp"
#include "posteriori/error.hpp"
#include "posteriori/files.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace posteriori;
  static const Model model = parse("MARKOV 3 2 3 2 0");
  try {
    (void)load_evidence(test::InputFile(data, size).path(), model);
  } catch (const Error&) {
    // A refusal is a right answer.
  }
  return 0;
}
