#pragma once

#include <stdexcept>
#include <string>

namespace posteriori {

/// The base of everything that the library throws on purpose. `what()` is written for the end user.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A file, model, query or option is wrong.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The method asked for cannot serve this model or query. The message names those that can.
class MethodError : public Error {
 public:
  using Error::Error;
};

/// The work would pass the memory or time given, or one of the library's fixed limits.
class LimitError : public Error {
 public:
  using Error::Error;
};

/// The evidence has probability zero, or a sampler found no draw that agreed with it.
class EvidenceError : public Error {
 public:
  EvidenceError(const std::string& message, bool proven) : Error(message), proven_(proven) {}

  /// False when the evidence may only be very unlikely.
  [[nodiscard]] bool proven() const noexcept { return proven_; }

 private:
  bool proven_;
};

/// The stop token fired before there was any answer to give.
class Interrupted : public Error {
 public:
  using Error::Error;
};

/// Something the user should know that did not stop the work.
struct Warning {
  std::string code;  ///< Stable, for programs: "low-ess", "row-rescaled".
  std::string message;
};

}  // namespace posteriori
