#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>

#include "support/source.hpp"

namespace posteriori::detail {

enum class JsonKind : std::uint8_t { null, boolean, number, string, array, object };

/// Parsed JSON that remembers its lines, at 16 bytes a value. Read it through `JsonValue`.
struct JsonDocument {
  struct Node {
    JsonKind kind;
    Line line;
    /// For an array or object, the positions in `nodes` of all that it holds; else, the position in
    /// `characters` of its text.
    std::uint32_t begin;
    std::uint32_t end;
  };

  Source source;
  /// In the order of the text. Each member of an object is its key and then its value.
  std::deque<Node> nodes{};
  std::string characters{};

  [[nodiscard]] bool is_container(std::size_t node) const {
    return nodes[node].kind >= JsonKind::array;
  }
  /// The position just after a value and all that it holds.
  [[nodiscard]] std::size_t after(std::size_t node) const {
    return is_container(node) ? nodes[node].end : node + 1;
  }
  [[nodiscard]] std::string_view text(std::size_t node) const {
    return std::string_view(characters)
        .substr(nodes[node].begin, nodes[node].end - nodes[node].begin);
  }
};

/// Throws InputError for bad syntax or a repeated key, and LimitError for deep nesting or too many
/// values.
[[nodiscard]] JsonDocument parse_json(std::string_view text, const Source& source);

}  // namespace posteriori::detail
