#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "model/distribution.hpp"
#include "model/expression/term_array.hpp"

namespace posteriori::detail {

/// A distribution of a vector or a matrix. It is built from distributions of single numbers, so
/// every sampler and every rewriting of those serves it too. Its functions throw InputError.
struct VectorFamily {
  using Arguments = std::span<const TermArray>;

  /// Gives values to the numbers that it is built from.
  class Components {
   public:
    virtual ~Components() = default;
    /// `element` is set if the number is one of the vector's own.
    virtual Term draw(const SymbolicDistribution& distribution,
                      std::optional<std::size_t> element) = 0;
    virtual void add_log_density(Term log_density) = 0;
  };

  std::string_view name;
  std::vector<std::string_view> arguments;
  std::size_t shaping_argument = 0;  ///< The one whose shape its value has.
  TermArray (*generate)(Arguments, Components&) = nullptr;
  /// Null if every element is a component. Such a vector may be observed in part.
  Term (*log_density)(const TermArray& x, Arguments) = nullptr;
  bool is_proper = true;

  [[nodiscard]] Term density_at(const TermArray& x, Arguments given) const;
};

[[nodiscard]] std::span<const VectorFamily> vector_families();
/// Null if there is none of this name.
[[nodiscard]] const VectorFamily* find_vector_family(std::string_view name);

}  // namespace posteriori::detail
