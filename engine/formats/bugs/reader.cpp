// The BUGS language, in the dialects of JAGS, WinBUGS and OpenBUGS.

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "formats/bugs/tokens.hpp"
#include "formats/bugs/vocabulary.hpp"
#include "formats/readers.hpp"
#include "model/arrays/array_model.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Recursive descent. Each rule of an expression returns the place of its part in `tree_`.
class BugsParser {
 public:
  BugsParser(std::string_view text, const Source& source)
      : tokens_(text, source), source_(source) {}

  Model read(const Data& data) {
    if (!tokens_.is_at("model") && !tokens_.is_at("var") && !is_at_block("data")) {
      while (tokens_.peek().kind != BugsTokens::Kind::end) statement();
    } else {
      blocks();
    }
    if (model_.statements.empty()) tokens_.fail("the model has no statements");
    model_.add_data(data);
    return model_of_arrays(std::move(model_), std::move(header_));
  }

 private:
  using Rule = std::size_t (BugsParser::*)();
  using Kind = Expression::Kind;

  [[nodiscard]] bool is_at_block(std::string_view word) const {
    return tokens_.is_at(word) && tokens_.is_followed_by("{");
  }

  void blocks() {
    while (tokens_.accept("var")) declarations();
    if (tokens_.accept("data")) {
      is_in_data_block_ = true;
      statement();
      is_in_data_block_ = false;
    }
    tokens_.expect("model");
    if (tokens_.peek().kind == BugsTokens::Kind::name) header_.name = tokens_.name();
    tokens_.accept(";");
    while (tokens_.accept("var")) declarations();
    if (!tokens_.is_at("{")) tokens_.fail_expecting("'{'");
    statement();
    tokens_.accept(";");
    if (tokens_.is_at("list"))
      tokens_.fail("data must be in a file of their own; give it with `data`");
    if (tokens_.peek().kind != BugsTokens::Kind::end)
      tokens_.fail_expecting("the end of the model");
  }

  void declarations() {
    do {
      const std::string where = source_.place(tokens_.peek().line);
      const std::string name = tokens_.name();
      if (!tokens_.accept("[")) continue;
      std::vector<Expression>& lengths = model_.declared_shapes[name] = {};
      for (const std::size_t length : items("]"))
        lengths.push_back(tree_.finish(length, where + ": in the declared length"));
    } while (tokens_.accept(","));
    tokens_.accept(";");
  }

  void statement() {
    const BugsTokens::Nesting nesting(tokens_);
    if (tokens_.accept(";")) return;
    if (tokens_.accept("{")) {
      while (!tokens_.accept("}")) statement();
    } else if (tokens_.is_at("for") && tokens_.is_followed_by("(")) {
      loop();
    } else {
      relation();
    }
  }

  void loop() {
    const Line line = tokens_.take().line;
    tokens_.expect("(");
    std::string index = tokens_.name();
    tokens_.expect("in");
    loops_.push_back({std::move(index), {tree_.finish(range(), source_.place(line))}});
    tokens_.expect(")");
    statement();
    loops_.pop_back();
  }

  /// Runs one of the vocabulary's functions, whose errors do not say where they are.
  template <class Code>
  std::size_t on_line(Line line, const Code& code) {
    try {
      return code();
    } catch (const InputError& error) {
      source_.fail(line, error.what());
    }
  }

  std::size_t variable() {
    const std::string name = tokens_.name();
    return tree_.name(name, tokens_.accept("[") ? items("]") : std::vector<std::size_t>());
  }

  void relation() {
    const Line line = tokens_.peek().line;
    if (tokens_.is_at("if")) tokens_.fail("the BUGS language has no 'if'; use ifelse() or step()");
    if (tokens_.peek().kind != BugsTokens::Kind::name) tokens_.fail_expecting("a statement");
    const std::string link = tokens_.is_followed_by("(") ? tokens_.name() : "";
    if (!link.empty()) tokens_.expect("(");
    const std::size_t target = variable();
    if (!link.empty()) tokens_.expect(")");
    Statement made{.kind = Statement::Kind::value, .origin = source_.place(line), .loops = loops_};
    std::size_t body = 0;
    if (tokens_.accept("<-") || tokens_.accept("=")) {
      body = range();
      if (!link.empty()) body = on_line(line, [&] { return bugs_inverse_link(tree_, link, body); });
    } else if (link.empty() && tokens_.accept("~")) {
      body = distribution(made);
    } else {
      tokens_.fail_expecting(link.empty() ? "'~' or '<-'" : "'<-'");
    }
    made.target = {tree_.finish(target, made.origin)};
    made.body = {tree_.finish(body, made.origin)};
    model_.statements.push_back(std::move(made));
    tree_ = {};
    last_operation_ = SIZE_MAX;
  }

  /// dinterval and dsum are values, which data may observe.
  std::size_t distribution(Statement& made) {
    const Line line = tokens_.peek().line;
    if (is_in_data_block_) tokens_.fail("drawing data in the data block is not supported");
    const std::string name = tokens_.name();
    tokens_.expect("(");
    const std::vector<std::size_t> arguments = items(")");
    if (name == "dinterval" && arguments.size() != 2)
      source_.fail(line, "dinterval takes 2 arguments");
    if (name == "dinterval") return tree_.call("interval", arguments);
    if (name == "dsum" && !arguments.empty()) {
      std::size_t sum = arguments.front();
      for (std::size_t i = 1; i < arguments.size(); ++i) sum = tree_.call("+", {sum, arguments[i]});
      return sum;
    }
    made.kind = Statement::Kind::distribution;
    const std::size_t call =
        on_line(line, [&] { return bugs_distribution(tree_, name, arguments); });
    const bool is_cut = tokens_.is_at("T") || tokens_.is_at("I") || tokens_.is_at("C");
    if (!is_cut || !tokens_.is_followed_by("(")) return call;
    const bool truncates = tokens_.take().text == "T";
    tokens_.expect("(");
    const std::size_t low = range_or_blank();
    tokens_.expect(",");
    const std::size_t high = range_or_blank();
    tokens_.expect(")");
    return tree_.call(truncates ? "truncated" : "censored", {call, low, high});
  }

  std::vector<std::size_t> items(std::string_view closer) {
    std::vector<std::size_t> all;
    if (closer == ")" && tokens_.accept(closer)) return all;
    do {
      all.push_back(closer == "]" ? range_or_blank() : range());
    } while (tokens_.accept(","));
    if (!tokens_.accept(closer)) tokens_.fail_expecting(fmt::format("',' or '{}'", closer));
    return all;
  }

  std::size_t range_or_blank() {
    const bool is_blank = tokens_.is_at(",") || tokens_.is_at("]") || tokens_.is_at(")");
    return is_blank ? tree_.add(Kind::blank) : range();
  }

  /// The colon binds loosest, as in WinBUGS.
  std::size_t range() {
    const BugsTokens::Nesting nesting(tokens_);
    const Line line = tokens_.peek().line;
    const std::size_t first = disjunction();
    const bool is_first_bare = first == last_operation_;
    if (!tokens_.accept(":")) return first;
    const std::size_t last = disjunction();
    const std::size_t whole = tree_.add(Kind::range, {first, last});
    if ((is_first_bare || last == last_operation_) && header_.warnings.empty()) {
      header_.warnings.push_back(
          {"range-precedence",
           source_.locate(line, fmt::format("a range was read as {}, as WinBUGS does; JAGS would "
                                            "take the colon first",
                                            tree_.finish(whole, {}).text())),
           "add parentheses to say which is meant"});
    }
    return whole;
  }

  std::size_t chain(
      Rule operand,
      std::initializer_list<std::pair<std::string_view, std::string_view>> operators) {
    std::size_t left = (this->*operand)();
    while (true) {
      const auto* found = std::ranges::find_if(
          operators, [&](const auto& one) { return tokens_.accept(one.first); });
      if (found == operators.end()) return left;
      const std::vector<std::size_t> both{left, (this->*operand)()};
      last_operation_ = left = found->second.empty() ? bugs_function(tree_, found->first, both)
                                                     : tree_.call(std::string(found->second), both);
    }
  }

  std::size_t disjunction() { return chain(&BugsParser::conjunction, {{"||", "or"}, {"|", "or"}}); }
  std::size_t conjunction() { return chain(&BugsParser::denial, {{"&&", "and"}, {"&", "and"}}); }
  std::size_t denial() {
    if (tokens_.accept("!")) {
      const BugsTokens::Nesting nesting(tokens_);
      return tree_.call("not", {denial()});
    }
    return chain(&BugsParser::sum,
                 {{"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"<", "<"}, {">", ">"}});
  }
  std::size_t sum() { return chain(&BugsParser::product, {{"+", "+"}, {"-", "-"}}); }
  std::size_t product() { return chain(&BugsParser::special, {{"*", "*"}, {"/", "/"}}); }
  std::size_t special() {
    return chain(&BugsParser::signed_power, {{"%*%", "matmul"}, {"%%", "mod"}, {"%/%", ""}});
  }

  std::size_t signed_power() {
    const BugsTokens::Nesting nesting(tokens_);
    if (tokens_.accept("-")) return tree_.call("-", {signed_power()});
    if (tokens_.accept("+")) return signed_power();
    const std::size_t base = atom();
    if (!tokens_.accept("^") && !tokens_.accept("**")) return base;
    return tree_.call("^", {base, signed_power()});
  }

  std::size_t atom() {
    if (tokens_.peek().kind == BugsTokens::Kind::number) return tree_.number(tokens_.take().number);
    if (tokens_.accept("(")) {
      const std::size_t inside = range();
      tokens_.expect(")");
      last_operation_ = SIZE_MAX;
      return inside;
    }
    if (tokens_.peek().kind != BugsTokens::Kind::name)
      tokens_.fail_expecting("a number, a name or '('");
    if (!tokens_.is_followed_by("(")) return variable();
    const BugsTokens::Token function = tokens_.take();
    tokens_.expect("(");
    const std::vector<std::size_t> arguments = items(")");
    const std::size_t call =
        on_line(function.line, [&] { return bugs_function(tree_, function.text, arguments); });
    if (!tokens_.accept("[")) return call;
    const std::size_t index = range();
    tokens_.expect("]");
    return tree_.call("element", {call, index});
  }

  BugsTokens tokens_;
  const Source& source_;
  ArrayModel model_;
  ModelParts header_;
  std::vector<Statement::Loop> loops_;
  TreeBuilder tree_;
  std::size_t last_operation_ = SIZE_MAX;  ///< Unless parentheses have closed it since.
  bool is_in_data_block_ = false;
};

}  // namespace

bool looks_like_bugs(std::string_view text, const Source& source) {
  try {
    const BugsTokens tokens(text, source);
    return tokens.is_at("model") || tokens.is_at("var") ||
           (tokens.is_at("data") && tokens.is_followed_by("{"));
  } catch (const InputError&) {
    return false;
  }
}

Model read_bugs(std::string_view text, const Source& source, const LoadOptions& options) {
  return BugsParser(text, source).read(options.data);
}

}  // namespace posteriori::detail
