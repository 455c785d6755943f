#pragma once

#include <filesystem>
#include <vector>

#include "posteriori/learn.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// A whole CSV file, read without a model.
struct TextTable {
  TextTable(const std::filesystem::path& file, const CsvOptions& csv, const Context& context);

  std::vector<TextColumn> columns;
  std::vector<double> weights;       ///< Empty if each row counts once.
  std::vector<std::uint64_t> lines;  ///< Where each row starts.
  char separator = ',';
};

}  // namespace posteriori::detail
