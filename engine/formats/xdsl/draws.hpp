#pragma once

#include "formats/xdsl/variate.hpp"
#include "model/assembler.hpp"

#include <string>
#include <vector>

namespace posteriori::detail {

/// One equation's translation. Each draw in it that cannot be folded into the node's own
/// distribution becomes a variable.
class SeparateDraws {
 public:
  SeparateDraws(Assembler& assembler, std::string node, bool splits)
      : may_split(splits), assembler_(&assembler), node_(std::move(node)) {}

  /// Whether the node may have a case for each state of a discrete parent.
  bool may_split;
  std::vector<std::string> formulas;  ///< One for each case.

  /// The value itself, or else the name of a new variable that draws it.
  [[nodiscard]] GenieExpression separate(const Variate& value);
  /// Adds the variables that are used, and defines the node.
  void define(Definition definition, Line line);

 private:
  struct Draw {
    std::string name;
    std::string distribution;
  };

  Assembler* assembler_;
  std::string node_;
  std::vector<Draw> draws_;
  std::size_t number_ = 0;
};

[[nodiscard]] std::string spelled(const Variate& value);

}  // namespace posteriori::detail
