#pragma once

#include <posteriori/posteriori.hpp>

namespace posteriori::test {

inline Model measurement() {
  return ModelBuilder()
      .parameter("mu", 1)
      .distribution("z", "normal(mu, 1)")
      .distribution("y", "normal(z, 2)")
      .build();
}

}  // namespace posteriori::test
