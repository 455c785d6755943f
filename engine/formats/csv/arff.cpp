#include "formats/csv/arff.hpp"

#include <algorithm>
#include <span>

#include "support/names.hpp"

namespace posteriori::detail {
namespace {

bool has_keyword(std::string_view line, std::u32string_view keyword) {
  return line.starts_with('@') && fold_case(line).starts_with(keyword);
}

/// Takes one value off the front, up to any of `ends`. Either kind of quote may hold it.
std::string take_arff_value(std::string_view& text, std::string_view ends) {
  text = without_padding(text);
  if (!text.starts_with('\'') && !text.starts_with('"')) {
    const std::string_view value = text.substr(0, text.find_first_of(ends));
    text.remove_prefix(value.size());
    return std::string(without_padding(value));
  }
  std::string value;
  std::size_t at = 1;
  for (; at < text.size() && text[at] != text.front(); ++at) {
    if (text[at] == '\\' && at + 1 < text.size()) ++at;
    value += text[at];
  }
  text = without_padding(text.substr(std::min(at + 1, text.size())));
  return value;
}

std::vector<std::string> arff_values(std::string_view text) {
  std::vector<std::string> values{take_arff_value(text, ",\t%")};
  while (!text.empty() && text.front() != '%') {
    if (text.front() == ',') text.remove_prefix(1);
    values.push_back(take_arff_value(text, ",\t%"));
  }
  return values;
}

std::string quoted_row(std::span<const std::string> cells) {
  std::string row;
  for (const std::string& cell : cells) {
    row += row.empty() ? "\"" : ",\"";
    for (const char letter : cell) row.append(letter == '"' ? 2 : 1, letter);
    row += '"';
  }
  return row;
}

}  // namespace

bool ArffTranslator::recognizes(std::string_view start) {
  while (true) {
    start.remove_prefix(std::min(start.find_first_not_of(" \t\n"), start.size()));
    if (!start.starts_with('%'))
      return has_keyword(start.substr(0, start.find('\n')), U"@relation");
    start.remove_prefix(std::min(start.find('\n'), start.size()));
  }
}

void ArffTranslator::declare(std::string_view line) {
  names_.push_back(take_arff_value(line, " \t{"));
  line = without_padding(line);
  if (fold_case(line).starts_with(U"relational"))
    source_.fail(line_, "a relational attribute cannot be read");
  states_.push_back(line.starts_with('{') ? arff_values(line.substr(1, line.rfind('}') - 1))
                                          : std::vector<std::string>());
}

std::string ArffTranslator::translate_line(std::string_view line) {
  constexpr std::u32string_view attribute = U"@attribute";
  ++line_;
  line = without_padding(line);
  if (line.empty() || line.starts_with('%')) return {};
  if (in_data_ && line.starts_with('{'))
    source_.fail(line_, "sparse rows cannot be read; save the file with every value");
  if (in_data_) return quoted_row(arff_values(line));
  if (has_keyword(line, attribute)) declare(line.substr(attribute.size()));
  in_data_ = has_keyword(line, U"@data");
  return in_data_ ? quoted_row(names_) : std::string();
}

void ArffTranslator::translate(std::string& text, std::size_t first, bool is_last) {
  pending_.append(text, first);
  text.resize(first);
  if (is_last) pending_ += '\n';
  std::size_t at = 0;
  for (std::size_t end = 0; (end = pending_.find('\n', at)) != std::string::npos; at = end + 1)
    text.append(translate_line(std::string_view(pending_).substr(at, end - at))) += '\n';
  pending_.erase(0, at);
  if (is_last && !in_data_) source_.fail(no_line, "the file has no line @data");
}

}  // namespace posteriori::detail
