#pragma once

#include <posteriori/posteriori.hpp>

namespace posteriori::test {

/// Half are ill, and the test is wrong with the chance `error`.
inline Model test_of_illness(double error = 0.2) {
  return ModelBuilder()
      .variable("Ill", {"yes", "no"}, {}, {0.5, 0.5})
      .variable("Test", {"+", "-"}, {"Ill"}, {1 - error, error, error, 1 - error})
      .build();
}

}  // namespace posteriori::test
