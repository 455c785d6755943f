#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "support/source.hpp"

namespace posteriori::detail {

/// Reads the words of the BUGS language and of R's data files, which are alike. It throws
/// InputError.
class BugsTokens {
 public:
  enum class Kind : std::uint8_t { end, name, number, text, symbol };
  struct Token {
    Kind kind = Kind::end;
    std::string_view text{};  ///< Without any quotes.
    Line line = 1;
    double number = 0;
  };

  /// Both must outlive it.
  BugsTokens(std::string_view text, const Source& source);

  [[nodiscard]] const Token& peek() const { return next_; }
  /// Whether the token after the next is this symbol.
  [[nodiscard]] bool is_followed_by(std::string_view symbol) const;
  [[nodiscard]] bool is_at(std::string_view word) const {
    return next_.text == word && next_.kind != Kind::text;
  }
  Token take();
  bool accept(std::string_view word);
  void expect(std::string_view word);
  std::string name();

  [[noreturn]] void fail(std::string_view message) const { source_->fail(next_.line, message); }
  [[noreturn]] void fail_expecting(std::string_view what) const;

  /// Counts one more level of nesting while it lives, and throws LimitError past the limit.
  class Nesting {
   public:
    explicit Nesting(BugsTokens& tokens);
    Nesting(const Nesting&) = delete;
    Nesting& operator=(const Nesting&) = delete;
    ~Nesting() { --tokens_.depth_; }

   private:
    BugsTokens& tokens_;
  };

 private:
  void skip_space();
  [[nodiscard]] std::size_t read_number();
  void advance();

  std::string_view rest_;
  const Source* source_;
  Line line_ = 1;
  Token next_;
  std::size_t depth_ = 0;
};

}  // namespace posteriori::detail
