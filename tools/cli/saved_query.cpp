#include <fmt/format.h>
#include <algorithm>
#include <array>

#include "saved_query.hpp"
#include "support/json_value.hpp"
#include "support/names.hpp"
#include "support/option_table.hpp"
#include "support/text_file.hpp"

namespace posteriori::cli {
namespace {

using detail::JsonKind;
using detail::JsonValue;
using detail::quote;

constexpr std::string_view query_format = "posteriori-query/1";

/// Where a command's file of data is named.
struct DataKey {
  std::string_view command;
  std::string_view key;
};
constexpr std::array<DataKey, 5> data_keys{{{"predict", "cases"},
                                            {"filter", "series"},
                                            {"fit", "data"},
                                            {"learn", "data"},
                                            {"evaluate", "data"}}};

std::vector<JsonValue> one_or_many(const JsonValue& value) {
  return value.kind() == JsonKind::array ? value.items() : std::vector{value};
}

/// `format` names either the version of the file or, as on the command line, the form of the
/// answer.
bool names_version(const JsonValue& member) {
  return member.key() == "format" && member.string().starts_with("posteriori");
}

/// "data" is an option, but for the commands whose file of cases it names.
bool names_option(const JsonValue& member, std::string_view command) {
  const std::string_view key = member.key();
  const auto is_key = [&](const DataKey& data) {
    return data.key == key && (key != "data" || data.command == command);
  };
  return key != "command" && key != "model" && key != "targets" &&
         std::none_of(data_keys.begin(), data_keys.end(), is_key) && !member.is_annotation() &&
         !names_version(member);
}

/// "VAR=value", or "VAR=0.8,0.2" for a list.
std::string assignment(const JsonValue& member) {
  std::string text = fmt::format("{}=", member.key());
  std::string_view separator;
  for (const JsonValue& item : one_or_many(member)) {
    text.append(separator).append(item.text());
    separator = ",";
  }
  return text;
}

/// A key is spelled as its option, so the one table of options serves both.
void add_option(const JsonValue& option, const std::filesystem::path& folder,
                std::vector<std::string>& words) {
  const std::string_view key = option.key();
  if (key.empty() || key.find('=') != std::string_view::npos) {
    option.fail(fmt::format("the saved query has the unknown key {}", quote(key)));
  }
  const auto add = [&](std::string_view value) {
    words.push_back(fmt::format("--{}={}", key, value));
  };
  const detail::OptionRow* row = detail::find_option(key);
  if (option.kind() == JsonKind::boolean) {
    if (option.text() == "true") words.push_back(fmt::format("--{}", key));
  } else if (option.kind() == JsonKind::object) {
    const bool names_files = row != nullptr && row->type == detail::OptionType::file;
    for (const JsonValue& member : option.members())
      add(names_files ? fmt::format("{}={}", member.key(), (folder / member.string()).string())
                      : assignment(member));
  } else if (row != nullptr && row->type == detail::OptionType::file) {
    for (const JsonValue& path : one_or_many(option)) {
      add(path.string() == "-" ? "-" : (folder / path.string()).string());
    }
  } else {
    for (const JsonValue& item : one_or_many(option)) add(item.text());
  }
}

SavedQuery read_saved_query(const JsonValue& root, const std::filesystem::path& folder) {
  if (root.find("variables")) root.fail("this is a model, not a saved query; use 'query' on it");
  if (const auto format = root.find("format");
      format && names_version(*format) && format->string() != query_format) {
    format->fail(fmt::format("the format is {}, but a saved query's must be '{}'",
                             quote(format->string()), query_format));
  }
  SavedQuery saved{.command = "query"};
  if (const auto command = root.find("command")) saved.command = command->string();
  if (saved.command != "learn" || root.find("model"))
    saved.model = folder / root.require("model", "the saved query").string();
  const auto* own = std::ranges::find(data_keys, saved.command, &DataKey::command);
  for (const JsonValue& member : root.members()) {
    if (names_option(member, saved.command)) add_option(member, folder, saved.arguments);
  }
  saved.arguments.emplace_back("--");
  for (const DataKey& data : data_keys) {
    if (saved.command == data.command) {
      const std::filesystem::path file = root.require(data.key, "the saved query").string();
      saved.arguments.push_back((file == "-" ? file : folder / file).string());
    } else if (const auto misplaced = root.find(data.key);
               misplaced && data.key != "data" &&
               (own == data_keys.end() || own->key != data.key)) {
      misplaced->fail(fmt::format("only the command '{}' takes '{}'", data.command, data.key));
    }
  }
  if (const auto targets = root.find("targets")) {
    for (const JsonValue& target : one_or_many(*targets)) {
      saved.arguments.emplace_back(target.text());
    }
  }
  return saved;
}

}  // namespace

SavedQuery load_saved_query(const std::filesystem::path& file) {
  const detail::JsonDocument document =
      detail::parse_json(detail::read_text(file), {file.string()});
  return read_saved_query(JsonValue(document), file.parent_path());
}

}  // namespace posteriori::cli
