#include <algorithm>
#include <cmath>

#include "output/text.hpp"
#include "writers/gates.hpp"
#include "writers/writers.hpp"

namespace posteriori::detail {
namespace {

/// Text that knows its column, so that long lists can wrap under their first item.
class JsonPage {
 public:
  explicit JsonPage(Sink& out) : out_(&out) {}

  JsonPage& operator<<(std::string_view text) {
    *out_ << text;
    column_ += text.size();
    return *this;
  }

  JsonPage& line(std::size_t indent) {
    *out_ << "\n" << std::string(indent, ' ');
    column_ = indent;
    return *this;
  }

  [[nodiscard]] std::size_t column() const { return column_; }
  /// Whether that much more fits, with a few closing marks.
  [[nodiscard]] bool fits(std::size_t length) const { return column_ + length + 4 <= width; }

  template <class Items, class Spell>
  void list(const Items& items, Spell spell) {
    const std::size_t indent = std::min((*this << "[").column(), width / 2);
    for (std::size_t i = 0; i < items.size(); ++i) {
      const std::string text = spell(items[i]);
      if (i > 0) (fits(text.size()) ? *this << ", " : (*this << ",").line(indent));
      *this << text;
    }
    *this << "]";
  }

 private:
  static constexpr std::size_t width = 100;

  Sink* out_;
  std::size_t column_ = 0;
};

std::string json_entry(double value) {
  return std::isinf(value) ? R"("-inf")" : exact_number(value);
}

void put_table(JsonPage& page, std::span<const double> table, std::size_t width) {
  if (table.size() == width) return page.list(table, json_entry);
  std::size_t length = 2 * table.size() / width;
  for (std::size_t i = 0; i < table.size() && page.fits(length); ++i) {
    length += json_entry(table[i]).size() + 2;
  }
  const bool on_one_line = page.fits(length);
  const std::size_t indent = (page << "[").column();
  for (std::size_t at = 0; at < table.size(); at += width) {
    if (at > 0) (on_one_line ? page << ", " : (page << ",").line(indent));
    page.list(table.subspan(at, width), json_entry);
  }
  page << "]";
}

void put_names(JsonPage& page, const Model& model, std::span<const std::size_t> scope) {
  page.list(scope, [&](std::size_t i) { return json_string(model.variables()[i].name); });
}

bool has_negative_zero(std::span<const double> effect) {
  return std::any_of(effect.begin(), effect.end(), [](double p) { return std::signbit(p); });
}

bool goes_without_saying(std::span<const double> effect, State off) {
  return does_nothing(effect, off) && !has_negative_zero(effect);
}

void put_effect(JsonPage& page, std::span<const double> effect, State off) {
  if (effect.size() == 2 && effect[off] == 1 - effect[1 - off] && !has_negative_zero(effect)) {
    page << exact_number(effect[1 - off]);
  } else {
    page.list(effect, json_entry);
  }
}

void put_cause(JsonPage& page, const Variable& parent, std::span<const double> cause, State off) {
  const std::size_t width = cause.size() / parent.states.size();
  const std::size_t indent = (page << json_string(parent.name) << ": {").column();
  bool first = true;
  for (std::size_t state = 0; state < parent.states.size(); ++state) {
    const std::span<const double> effect = cause.subspan(state * width, width);
    // A parent that never acts must still name one state.
    const bool last_chance = first && state + 1 == parent.states.size();
    if (goes_without_saying(effect, off) && !last_chance) continue;
    if (!first) (page << ",").line(indent);
    first = false;
    put_effect(page << json_string(parent.states[state]) << ": ", effect, off);
  }
  page << "}";
}

void put_gate(JsonPage& page, const Model& model, const Variable& child, const NoisyMax& gate) {
  page << (child.states.size() == 2 ? R"("noisy_or": {)" : R"("noisy_max": {)");
  const std::size_t indent = page.column();
  page << R"("off": )" << json_string(child.states[gate.off]);
  if (!goes_without_saying(gate.leak, gate.off)) {
    put_effect(page << R"(, "leak": )", gate.leak, gate.off);
  }
  const std::size_t inner = ((page << ",").line(indent) << R"("causes": {)").column();
  for (std::size_t i = 0; i < child.parents.size(); ++i) {
    if (i > 0) (page << ",").line(inner);
    put_cause(page, model.variables()[child.parents[i]], gate.causes[i], gate.off);
  }
  page << "}}";
}

constexpr std::size_t item_indent = 4;

JsonPage& next_key(JsonPage& page) { return (page << ",").line(item_indent + 1); }

void put_variable(JsonPage& page, const Model& model, const Variable& variable) {
  page << R"("name": )" << json_string(variable.name) << ",";
  if (variable.description.empty()) {
    page << " ";
  } else {
    next_key(page << R"( "description": )" << json_string(variable.description));
  }
  (page << R"("states": )").list(variable.states, json_string);
  if (model.is_field()) return;
  if (variable.noisy_max) return put_gate(next_key(page), model, variable, *variable.noisy_max);
  if (!variable.parents.empty()) {
    put_names(next_key(page) << R"("parents": )", model, variable.parents);
  }
  put_table(next_key(page) << R"("table": )", variable.table, variable.states.size());
}

void put_factor(JsonPage& page, const Model& model, const Factor& factor) {
  put_names(page << R"("scope": )", model, factor.scope);
  if (!factor.description.empty())
    page << R"(, "description": )" << json_string(factor.description);
  next_key(page) << (factor.logarithmic ? R"("log_table": )" : R"("table": )");
  put_table(page, factor.table,
            factor.scope.empty() ? 1 : model.variables()[factor.scope.back()].states.size());
}

template <class Item, class Put>
void put_objects(JsonPage& page, const Model& model, std::string_view key,
                 std::span<const Item> items, Put put) {
  (page << ",").line(2) << json_string(key) << ": [";
  for (std::size_t i = 0; i < items.size(); ++i) {
    put((page << (i > 0 ? "," : "")).line(item_indent) << "{", model, items[i]);
    page << "}";
  }
  page.line(2) << "]";
}

}  // namespace

// JsonWriter is not used, because it has no hanging indents, and a table should read as a table.
void write_json_model(Sink& out, const Model& model, Changes& /*changes*/) {
  JsonPage page(out);
  (page << "{").line(2) << R"("format": "posteriori/1")";
  if (!model.name().empty()) (page << ",").line(2) << R"("name": )" << json_string(model.name());
  if (!model.description().empty()) {
    (page << ",").line(2) << R"("description": )" << json_string(model.description());
  }
  put_objects(page, model, "variables", model.variables(), put_variable);
  if (model.is_field()) put_objects(page, model, "factors", model.factors(), put_factor);
  out << "\n}\n";
}

}  // namespace posteriori::detail
