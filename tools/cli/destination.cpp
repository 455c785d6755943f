#include "destination.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host.hpp"
#include "support/names.hpp"
#include "terminal.hpp"

#include "support/platform.hpp"
#include "values.hpp"

namespace posteriori::cli {
namespace {

namespace fs = std::filesystem;

Format format_of(const Request& request) {
  if (request.format) return *request.format;
  const fs::path ending = request.output.value_or("").extension();
  if (ending == ".json") return Format::json;
  if (ending == ".csv") return Format::csv;
  return request.host != nullptr && !request.output ? Format::json : Format::table;
}

void refuse_to_replace_input(const fs::path& output, const Request& request) {
  std::vector<fs::path> inputs = request.conditions.evidence_files;
  const std::vector<fs::path>& saved = request.saved_conditions.evidence_files;
  inputs.insert(inputs.end(), saved.begin(), saved.end());
  if (!request.operands.empty()) inputs.emplace_back(request.operands.front());
  for (const auto* files : {&request.data_files, &request.init_files}) {
    for (const fs::path& file : *files) inputs.push_back(split_named_file(file).second);
  }
  if (request.data) inputs.push_back(*request.data);
  if (request.query_file) inputs.push_back(*request.query_file);
  if (request.saved_query) inputs.push_back(*request.saved_query);
  for (const fs::path& input : inputs) {
    std::error_code missing;
    if (fs::equivalent(input, output, missing)) {
      throw InputError(fmt::format("{} {} would overwrite an input",
                                   output == request.report ? "--report" : "-o", output.string()));
    }
  }
}

void warn_of_ending(const fs::path& output, const Request& request) {
  const Format format = format_of(request);
  constexpr std::u32string_view foreign[] = {U".html",    U".htm",  U".xlsx", U".xls", U".ods",
                                             U".pdf",     U".docx", U".png",  U".svg", U".xml",
                                             U".parquet", U".tsv",  U".gz",   U".zip", U".bif",
                                             U".xdsl",    U".net",  U".dne",  U".npy", U".pgm"};
  const std::u32string ending = detail::fold_case(output.extension().string());
  const bool misleads = std::ranges::count(foreign, ending) > 0 ||
                        (ending == U".json" && format != Format::json) ||
                        (ending == U".csv" && format == Format::json);
  if (!misleads) return;
  const Warning warning{"misleading-name",
                        fmt::format("{} will hold plain {}, whatever its name says",
                                    output.string(), format == Format::json ? "JSON" : "text"),
                        ending.starts_with(U".htm")
                            ? "for a page, use --report"
                            : "a name that ends in .csv or .json chooses that format"};
  request.warn({&warning, 1});
}

fs::path checked_output(const Request& request) {
  if (!request.names_output_file()) return "-";
  if (request.output->empty()) throw InputError("-o needs the name of a file");
  refuse_to_replace_input(*request.output, request);
  if (request.writes_results) warn_of_ending(*request.output, request);
  return *request.output;
}

}  // namespace

Destination::Destination(const Request& request)
    : OutputFile(checked_output(request)),
      hosts_(request.host != nullptr && !request.names_output_file() ? &request.host->output
                                                                     : nullptr),
      // mpirun hands a rank a terminal, wherever its own output goes.
      is_terminal_(request.options.cluster == nullptr && hosts_ == nullptr &&
                   detail::platform::is_terminal(descriptor())),
      options_{.format = format_of(request),
               .color = is_terminal_ && wants_color(descriptor()),
               .raw = request.raw,
               .explain = request.explain} {}

}  // namespace posteriori::cli
