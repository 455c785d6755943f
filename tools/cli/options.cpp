#include "options.hpp"

#include <fmt/format.h>
#include <boost/program_options/value_semantic.hpp>

#include "values.hpp"

namespace posteriori::cli {
namespace {

using Text = const std::string&;

/// An option whose words have the type `Word`. Each use of it is converted and applied in turn.
template <class Word>
const boost::program_options::value_semantic* bind_as(
    const detail::OptionRow& option, Request& request,
    const std::function<detail::OptionValue(const Word&)>& convert) {
  auto* typed = boost::program_options::value<std::vector<Word>>();
  if (std::is_same_v<Word, Flag>) typed->zero_tokens();
  return typed->notifier([convert, &option, &request](std::vector<Word> words) {
    if (words.empty()) words.emplace_back();
    try {
      for (const Word& word : words) option.field.apply(request, convert(word));
    } catch (const InputError& error) {
      throw InputError(fmt::format("--{}: {}", option.name, error.what()));
    }
  });
}

detail::NamedTexts read_arc(Text text) {
  const std::size_t comma = text.find(',');
  if (comma == std::string::npos)
    throw InputError(fmt::format("expected FROM,TO, but found '{}'", text));
  return {{text.substr(0, comma), text.substr(comma + 1)}};
}

}  // namespace

const boost::program_options::value_semantic* bind_option(const detail::OptionRow& option,
                                                          Request& request) {
  using Type = detail::OptionType;
  switch (option.type) {
    case Type::flag:
      return bind_as<Flag>(option, request, [](Flag) { return true; });
    case Type::count:
      return bind_as<Count>(option, request, [&](Count n) { return at_least(option.min, n); });
    case Type::number:
      return bind_as<Number>(option, request, [](Number x) { return x.value; });
    case Type::positive:
      return bind_as<Number>(option, request, positive);
    case Type::size:
      return bind_as<Size>(option, request, [](Size bytes) { return bytes.value; });
    case Type::choice:
      return bind_as<std::string>(option, request, [&](Text text) {
        return std::uint64_t{read_choice(text, option.choices)};
      });
    case Type::assignments:
      return bind_as<Assignment>(option, request, [](const Assignment& given) {
        return detail::NamedTexts{{given.name, given.value}};
      });
    case Type::numbers:
      return bind_as<Assignment>(option, request, [](const Assignment& given) {
        return detail::NamedNumbers{{given.name, read_number(given.value)}};
      });
    case Type::arcs:
      return bind_as<std::string>(option, request, read_arc);
    case Type::text:
    case Type::texts:
    case Type::file:
      break;
  }
  return bind_as<std::string>(option, request, [](Text text) { return text; });
}

}  // namespace posteriori::cli
