#include <cstdlib>

#include "formats/csv_variables.hpp"
#include "input_file.hpp"
#include "posteriori/error.hpp"
#include "posteriori/files.hpp"

namespace posteriori::detail {
namespace {

void read_every_cell(const std::filesystem::path& file, const Model& model, bool raw) {
  CsvReader reader(
      file, [&](std::string_view name) { return column_variable(model, name).has_value(); }, raw);
  const auto variables = column_variables(model, reader);
  (void)near_misses(model, reader);
  std::vector<StateColumn> columns;
  for (std::size_t column = 0; column < variables.size(); ++column) {
    if (const auto variable = variables[column]) {
      columns.emplace_back(reader, column, model.variables()[*variable]);
    }
  }
  CsvCells row;
  for (auto records = reader.next(3); !records.empty(); records = reader.next(3)) {
    for (const CsvRecord& record : records) {
      reader.split(record, row);
      if (row.cells.size() != reader.header().size()) std::abort();
      for (const StateColumn& column : columns) (void)column.read(row, record.line);
    }
  }
}

}  // namespace
}  // namespace posteriori::detail

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace posteriori;
  static const Model model = parse("MARKOV 3 2 3 2 0");
  try {
    detail::read_every_cell(test::InputFile(data, size).path(), model, size % 2 == 0);
  } catch (const Error&) {
    // A refusal is a right answer.
  }
  return 0;
}
