#pragma once

#include <filesystem>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "posteriori/data.hpp"
#include "posteriori/model.hpp"
#include "posteriori/query.hpp"

namespace posteriori {

/// The order in which a file's tables list the combinations of parents.
enum class ParentOrder { detect, first_fastest, last_fastest };

struct LoadOptions {
  /// Rescale the rows of a table however far from 1 they sum.
  bool normalize = false;
  /// For the formats that some tools write in the other order.
  ParentOrder parent_order = ParentOrder::detect;
  /// For a model of arrays. They replace any data of the same names in its file.
  Data data{};
  /// Seconds after which reading ends in a LimitError.
  std::optional<double> time{};
  /// On request, reading ends in Interrupted.
  std::stop_token stop{};
};

/// Reads a model file, gzipped or not. Throws InputError or LimitError.
[[nodiscard]] Model load(const std::filesystem::path& file, const LoadOptions& options = {});

/// As `load`, from a file's contents. The format is recognised from the text.
[[nodiscard]] Model parse(std::string_view text, const LoadOptions& options = {});

/// As `parse`, for the BUGS language. The text may leave out "model" and its braces.
[[nodiscard]] Model parse_bugs(std::string_view text, const Data& data = {});

/// Reads a JSON object of variable to value, or a UAI evidence file, and checks it against `model`.
/// For an unrolled model, a file named ".csv" or ".tsv" is a series with a row for each step.
[[nodiscard]] std::vector<Finding> load_evidence(const std::filesystem::path& file,
                                                 const Model& model);

/// The same, added to a query. A value in the JSON object may then be a list of possible states.
/// Returns what was passed over.
std::vector<Warning> load_evidence(const std::filesystem::path& file, const Model& model,
                                   Query& query);

/// Reads a UAI query file: the number of targets, then the index of each.
[[nodiscard]] std::vector<std::string> load_targets(const std::filesystem::path& file,
                                                    const Model& model);

}  // namespace posteriori
