#include "formats/common/spelling.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "support/names.hpp"
#include "support/text.hpp"

namespace posteriori::detail {
namespace {

enum class Named { variable, state };

constexpr std::array<std::string_view, 8> bif_keywords = {
    "default", "discrete", "network", "probability", "property", "table", "type", "variable"};
constexpr std::array<std::string_view, 16> net_keywords = {
    "class", "continuous", "data", "decision", "function",  "id",     "instance", "label",
    "name",  "net",        "node", "position", "potential", "states", "temporal", "utility"};

bool is_ascii_letter(int code) {
  return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z');
}
bool is_ascii_digit(int code) { return code >= '0' && code <= '9'; }
bool fits_identifier(int code) {
  return is_ascii_letter(code) || is_ascii_digit(code) || code == '_';
}

std::string in_lower_case(std::string text) {
  for (char& letter : text) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return text;
}

bool is_reserved(const std::string& name, Named named) {
  const std::string word = in_lower_case(name);
  const auto among = [&](const auto& list) {
    return std::find(list.begin(), list.end(), word) != list.end();
  };
  return among(bif_keywords) || (named == Named::variable && among(net_keywords));
}

/// One that a reader can turn into an `int` and back.
bool is_whole_number(std::string_view name) {
  constexpr std::size_t max_digits = 9;
  return name.size() <= max_digits && std::all_of(name.begin(), name.end(), is_ascii_digit) &&
         (name.size() == 1 || name.front() != '0');
}

/// Adds the two characters that XML forbids to those that `printable` escapes.
std::string visible_text(std::string_view text) {
  std::string result = printable(text);
  for (const std::string_view banned : {"\uFFFE", "\uFFFF"}) {
    for (auto at = result.find(banned); at != std::string::npos; at = result.find(banned, at)) {
      result.replace(at, banned.size(), "\uFFFD");
    }
  }
  return result;
}

bool is_legal(const std::string& name, Named named, Alphabet alphabet) {
  if (alphabet == Alphabet::text) {
    return name.front() != ' ' && name.back() != ' ' && name.find("  ") == std::string::npos &&
           visible_text(name) == name;
  }
  if (alphabet == Alphabet::words) {
    if (is_reserved(name, named)) return false;
    if (named == Named::state && is_whole_number(name)) return true;
  }
  return is_ascii_letter(name.front()) && std::all_of(name.begin(), name.end(), fits_identifier);
}

/// Takes the first character off `text`, and spells it for an identifier. Accents are dropped, and
/// signs are named, or the states `<5` and `>5` would look alike.
std::string take_spelled(std::string_view& text) {
  utf8proc_int32_t code = 0;
  const utf8proc_ssize_t length =
      utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                       static_cast<utf8proc_ssize_t>(text.size()), &code);
  text.remove_prefix(std::max<utf8proc_ssize_t>(length, 1));
  if (length <= 0) return "_";
  if (code == '<') return "_lt_";
  if (code == '>') return "_gt_";
  if (code == '=') return "_eq_";
  if (code == '+') return "_plus_";
  if (code == U'ß') return "ss";
  std::array<utf8proc_int32_t, 4> parts{};
  utf8proc_decompose_char(code, parts.data(), parts.size(), UTF8PROC_DECOMPOSE, nullptr);
  return {fits_identifier(parts.front()) ? static_cast<char>(parts.front()) : '_'};
}

std::string make_identifier(std::string_view text, Named named) {
  std::string name;
  while (!text.empty()) {
    for (const char letter : take_spelled(text)) {
      if (letter != '_' || (!name.empty() && name.back() != '_')) name += letter;
    }
  }
  if (name.ends_with('_')) name.pop_back();
  if (name.empty() || is_ascii_digit(name.front()))
    name.insert(0, named == Named::state ? "s" : "v");
  return is_reserved(name, named) ? name + '_' : name;
}

std::vector<std::string> spell_apart(std::vector<std::string> names, Named named,
                                     Alphabet alphabet) {
  std::unordered_set<std::string> taken;
  const auto claim = [&](const std::string& name) {
    return taken.insert(alphabet == Alphabet::identifiers ? in_lower_case(name) : name).second;
  };
  std::vector<std::string*> illegal;
  for (std::string& name : names) {
    if (!is_legal(name, named, alphabet) || !claim(name)) illegal.push_back(&name);
  }
  std::unordered_map<std::string, std::size_t> repeats;
  for (std::string* name : illegal) {
    const std::string stem = make_identifier(*name, named);
    *name = stem;
    while (!claim(*name)) *name = fmt::format("{}_{}", stem, ++repeats[stem] + 1);
  }
  return names;
}

std::string percent_encoded(std::span<const std::string> names) {
  std::string text;
  for (const std::string& name : names) {
    if (&name != names.data()) text += ',';
    for (const char byte : name) {
      if (fits_identifier(byte) || byte == '.' || byte == '-') {
        text += byte;
      } else {
        text += fmt::format("%{:02X}", static_cast<unsigned char>(byte));
      }
    }
  }
  return text;
}

void add_author_properties(const Variable& variable, Spelling& spelling) {
  const auto add = [&](std::string_view key, std::string value) {
    if (!value.empty()) spelling.originals.emplace_back(key, std::move(value));
  };
  add("posteriori_edges", fmt::format("{}", fmt::join(variable.edges, ",")));
  add("posteriori_label", percent_encoded({&variable.label, 1}));
  add("posteriori_state_labels", percent_encoded(variable.state_labels));
  add("posteriori_color", variable.color.substr(variable.color.empty() ? 0 : 1));
  add("posteriori_faults", fmt::format("{}", fmt::join(variable.faults, ",")));
  add("posteriori_observable", variable.observable ? "true" : "");
  add("posteriori_cost", variable.cost ? exact_number(*variable.cost) : "");
  add("posteriori_hidden", variable.hidden ? "true" : "");
}

}  // namespace

void Spelling::omit(std::string_view key) {
  std::erase_if(originals, [&](const auto& property) { return property.first == key; });
}

std::vector<Spelling> spell(std::span<const Variable> variables, Alphabet alphabet,
                            Changes& changes) {
  std::vector<std::string> names;
  for (const Variable& variable : variables) names.push_back(variable.name);
  names = spell_apart(std::move(names), Named::variable, alphabet);

  std::vector<Spelling> spellings;
  std::vector<std::string> respelled;
  for (const Variable& variable : variables) {
    Spelling spelling{.name = std::move(names[spellings.size()]),
                      .states = spell_apart(variable.states, Named::state, alphabet)};
    if (spelling.name != variable.name) {
      spelling.originals.emplace_back("posteriori_name", percent_encoded({&variable.name, 1}));
      respelled.push_back(fmt::format("{} as {}", quote(variable.name), spelling.name));
    }
    if (spelling.states != variable.states) {
      spelling.originals.emplace_back("posteriori_states", percent_encoded(variable.states));
    }
    add_author_properties(variable, spelling);
    for (std::size_t i = 0; i < variable.states.size(); ++i) {
      if (spelling.states[i] == variable.states[i]) continue;
      respelled.push_back(fmt::format("{} as {}", quote(variable.states[i]), spelling.states[i]));
    }
    spellings.push_back(std::move(spelling));
  }
  // See `declare_all`.
  const bool has_formulas = std::any_of(variables.begin(), variables.end(),
                                        [](const Variable& one) { return one.is_numeric(); });
  changes.note("names-changed",
               has_formulas
                   ? "cannot hold every name, and with continuous nodes none is restored, so all "
                     "tools will see"
                   : "cannot hold every name; Posteriori restores them, but other tools will see",
               respelled);
  return spellings;
}

std::string model_identifier(const Model& model) {
  if (model.name().empty()) return "unnamed";
  if (is_legal(model.name(), Named::variable, Alphabet::words)) return model.name();
  return make_identifier(model.name(), Named::variable);
}

std::string without_controls(std::string_view text, Changes& changes) {
  std::string result = visible_text(text);
  if (result != text) {
    changes.note("text-changed",
                 fmt::format("cannot hold control characters, so they were spelled out, as in {}",
                             quote(text)));
  }
  return result;
}

std::string as_xml(std::string_view text, Changes& changes) {
  std::string result;
  for (const char letter : without_controls(text, changes)) {
    constexpr std::array<std::string_view, 4> entities = {"&amp;", "&lt;", "&gt;", "&quot;"};
    const std::size_t special = std::string_view("&<>\"").find(letter);
    result += special < entities.size() ? entities[special] : std::string_view(&letter, 1);
  }
  return result;
}

}  // namespace posteriori::detail
