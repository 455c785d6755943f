#pragma once

#include <gmock/gmock.h>
#include <algorithm>
#include <posteriori/posteriori.hpp>
#include <string>
#include <vector>

namespace posteriori::test {

/// A network of numbers, each as "name ~ distribution" or "name = value".
inline ModelBuilder numbers(const std::vector<std::string>& lines) {
  ModelBuilder builder;
  for (const std::string& line : lines) {
    const std::size_t space = line.find(' ');
    line[space + 1] == '~' ? builder.distribution(line.substr(0, space), line.substr(space + 3))
                           : builder.value(line.substr(0, space), line.substr(space + 3));
  }
  return builder;
}

inline auto has_code(const char* code) {
  return testing::Contains(testing::Field(&Warning::code, code));
}

/// Expects a trusted answer whose interval, made two and a half times as wide, holds the truth.
inline void expect_trusted(const Summary& answer, const Estimate& found, double truth) {
  EXPECT_LE(answer.status, Status::estimated) << answer.warnings.at(0).message;
  EXPECT_NEAR(found.value, truth, 1.25 * (found.high - found.low) + 1e-9 * std::abs(truth))
      << answer.method;
}

}  // namespace posteriori::test
