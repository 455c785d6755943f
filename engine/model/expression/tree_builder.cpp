#include <algorithm>
#include <unordered_map>
#include <utility>

#include "model/expression/syntax.hpp"
#include "posteriori/error.hpp"

namespace posteriori::detail {
namespace {

bool has_name(const Expression::Part& part) {
  return part.kind == Expression::Kind::name || part.kind == Expression::Kind::index;
}

/// Copies what lies below `root`, arguments first, and without recursion.
Expression extract(std::span<const Expression::Part> parts, std::span<const std::string> names,
                   std::size_t root, std::string origin) {
  std::vector<Expression::Part> kept;
  std::vector<std::string> kept_names;
  std::unordered_map<std::string_view, std::size_t> symbols;
  std::vector<std::pair<std::size_t, std::vector<std::size_t>>> path{{root, {}}};
  while (!path.empty()) {
    const Expression::Part& part = parts[path.back().first];
    if (const std::size_t done = path.back().second.size(); done < part.arguments.size()) {
      path.emplace_back(part.arguments[done], std::vector<std::size_t>());
      continue;
    }
    Expression::Part& copy = kept.emplace_back(
        Expression::Part{part.kind, 0, 0, part.number, part.word, std::move(path.back().second)});
    if (has_name(part)) {
      const auto [entry, is_new] = symbols.try_emplace(names[part.symbol], symbols.size());
      if (is_new) kept_names.push_back(names[part.symbol]);
      copy.symbol = entry->second;
    }
    path.pop_back();
    if (!path.empty()) path.back().second.push_back(kept.size() - 1);
  }
  return {std::move(kept), std::move(kept_names), std::move(origin)};
}

}  // namespace

Expression Expression::subtree(std::size_t part) const {
  return extract(parts_, names_, part, origin_);
}

std::size_t TreeBuilder::add(Expression::Kind kind, std::vector<std::size_t> arguments) {
  parts_.push_back({.kind = kind, .position = 0, .arguments = std::move(arguments)});
  return parts_.size() - 1;
}

std::size_t TreeBuilder::number(double value) {
  const std::size_t part = add(Expression::Kind::number);
  parts_[part].number = value;
  return part;
}

std::size_t TreeBuilder::state(std::string text) {
  const std::size_t part = add(Expression::Kind::state);
  parts_[part].word = std::move(text);
  return part;
}

std::size_t TreeBuilder::name(const std::string& word, std::vector<std::size_t> subscripts) {
  const auto kind = subscripts.empty() ? Expression::Kind::name : Expression::Kind::index;
  const std::size_t part = add(kind, std::move(subscripts));
  parts_[part].symbol = names_.size();
  names_.push_back(word);
  return part;
}

std::size_t TreeBuilder::call(std::string word, std::vector<std::size_t> arguments) {
  const std::size_t part = add(Expression::Kind::call, std::move(arguments));
  parts_[part].word = std::move(word);
  return part;
}

std::size_t TreeBuilder::copy(const Expression& source, std::size_t part,
                              std::vector<std::size_t> arguments) {
  const Expression::Part& original = source.parts()[part];
  if (has_name(original)) return name(source.names()[original.symbol], std::move(arguments));
  const std::size_t made = add(original.kind, std::move(arguments));
  parts_[made].number = original.number;
  parts_[made].word = original.word;
  return made;
}

std::size_t TreeBuilder::copy(const Expression& source) {
  const std::size_t first = parts_.size();
  for (std::size_t part = 0; part < source.parts().size(); ++part) {
    std::vector<std::size_t> arguments = source.parts()[part].arguments;
    for (std::size_t& argument : arguments) argument += first;
    copy(source, part, std::move(arguments));
  }
  return parts_.size() - 1;
}

Expression TreeBuilder::finish(std::size_t root, std::string origin) const {
  return extract(parts_, names_, root, std::move(origin));
}

}  // namespace posteriori::detail
