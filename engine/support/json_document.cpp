#include "support/json_document.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <nlohmann/json.hpp>
#include <utility>
#include <vector>

#include "support/limits.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// The parser gives positions only with errors, so it reads through an iterator that we can watch.
struct WatchedIterator {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  const char** position;

  reference operator*() const { return **position; }
  WatchedIterator& operator++() {
    ++*position;
    return *this;
  }
  bool operator==(const WatchedIterator& other) const { return *position == *other.position; }
};

/// The parser's message, without its code, its position and its echo of the input.
std::string_view cause_in(std::string_view message) {
  for (const std::string_view lead : {"] ", " - "}) {
    const std::size_t at = message.find(lead);
    if (at != std::string_view::npos) message.remove_prefix(at + lead.size());
  }
  constexpr std::size_t longest = 200;
  return message.substr(0, std::min(message.find("; last read"), longest));
}

/// Receives the parser's events.
class Recorder {
 public:
  Recorder(std::string_view text, const Source& source)
      : document_{source},
        position_(text.data()),
        counted_(position_),
        end_(position_ + text.size()) {}

  JsonDocument record() && {
    nlohmann::json::sax_parse(WatchedIterator{&position_}, WatchedIterator{&end_}, this);
    return std::move(document_);
  }

  bool null() { return add(JsonKind::null, "null"); }
  bool boolean(bool value) { return add(JsonKind::boolean, value ? "true" : "false"); }
  bool number_integer(std::int64_t value) { return add(JsonKind::number, std::to_string(value)); }
  bool number_unsigned(std::uint64_t value) { return add(JsonKind::number, std::to_string(value)); }
  bool number_float(double /*value*/, std::string text) {
    // The parser swaps in the decimal point of the process's locale.
    std::replace(text.begin(), text.end(), ',', '.');
    return add(JsonKind::number, text);
  }
  bool string(const std::string& text) { return add(JsonKind::string, text); }
  bool key(const std::string& text) { return add(JsonKind::string, text); }
  static bool binary(const nlohmann::json::binary_t& /*bytes*/) { return false; }
  bool start_array(std::size_t /*size*/) { return open(JsonKind::array); }
  bool start_object(std::size_t /*size*/) { return open(JsonKind::object); }
  bool end_array() { return close(); }
  bool end_object() {
    refuse_repeated_key(open_.back());
    return close();
  }

  bool parse_error(std::size_t /*position*/, const std::string& token,
                   const nlohmann::json::exception& error) {
    constexpr std::size_t max_shown = 40;
    std::string_view last = token;
    const bool is_echoed = std::string_view(error.what()).find("; last read") != last.npos;
    const std::string near = is_echoed && last.size() <= max_shown ? " at " + quote(last) : "";
    document_.source.fail(line(), fmt::format("invalid JSON{}: {}", near, cause_in(error.what())));
  }

 private:
  /// The last character read does not count: it may be the line end that follows a number.
  Line line() {
    for (; counted_ + 1 < position_; ++counted_) line_ += *counted_ == '\n' ? 1 : 0;
    return line_;
  }

  bool add(JsonKind kind, std::string_view text) {
    count_value();
    const auto begin = static_cast<std::uint32_t>(document_.characters.size());
    document_.characters += text;
    document_.nodes.push_back(
        {kind, line(), begin, static_cast<std::uint32_t>(begin + text.size())});
    return true;
  }

  void count_value() {
    document_.source.require_time(document_.nodes.size());
    if (document_.nodes.size() < limits::json_values) return;
    document_.source.exceed(line(), fmt::format("the JSON has more values than the limit of {}",
                                                with_commas(limits::json_values)));
  }

  bool open(JsonKind kind) {
    count_value();
    if (open_.size() == limits::nesting) {
      document_.source.exceed(
          line(), fmt::format("the JSON is nested deeper than the limit of {}", limits::nesting));
    }
    open_.push_back(document_.nodes.size());
    const auto first = static_cast<std::uint32_t>(open_.back() + 1);
    document_.nodes.push_back({kind, line(), first, first});
    return true;
  }

  bool close() {
    document_.nodes[open_.back()].end = static_cast<std::uint32_t>(document_.nodes.size());
    open_.pop_back();
    return true;
  }

  void refuse_repeated_key(std::size_t object) {
    keys_.clear();
    for (std::size_t at = object + 1; at < document_.nodes.size(); at = document_.after(at + 1)) {
      keys_.emplace_back(document_.text(at), document_.nodes[at].line);
    }
    std::sort(keys_.begin(), keys_.end());
    const auto repeat =
        std::adjacent_find(keys_.begin(), keys_.end(),
                           [](const auto& a, const auto& b) { return a.first == b.first; });
    if (repeat == keys_.end()) return;
    document_.source.fail(std::next(repeat)->second,
                          fmt::format("the key {} is given twice", quote(repeat->first)));
  }

  JsonDocument document_;
  const char* position_;
  const char* counted_;
  const char* end_;
  Line line_ = 1;
  std::vector<std::size_t> open_;
  std::vector<std::pair<std::string_view, Line>> keys_;
};

}  // namespace

JsonDocument parse_json(std::string_view text, const Source& source) {
  return Recorder(text, source).record();
}

}  // namespace posteriori::detail
