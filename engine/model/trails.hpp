#pragma once

#include <optional>
#include <span>
#include <vector>

#include "posteriori/model.hpp"

namespace posteriori::detail {

/// Finds active trails, by the Bayes ball (Shachter, 1998). A factor of a field, a likelihood and
/// an event each act as an observed child of their variables.
class Trails {
 public:
  explicit Trails(const Model& model);

  void observe(std::size_t variable) { observed_.at(variable) = true; }
  /// Observes it, and cuts the arcs into it.
  void intervene(std::size_t variable);
  /// Returns the child's number, which follows those of the variables.
  std::size_t add_observed_child(std::vector<std::size_t> parents);

  /// Lets no trail pass through it.
  void block(std::size_t variable) { blocked_.push_back(variable); }
  [[nodiscard]] bool has_blocks() const { return !blocked_.empty(); }
  [[nodiscard]] bool is_observed(std::size_t variable) const { return observed_[variable]; }

  /// The shortest ones to one variable, from everywhere.
  class Toward {
   public:
    /// The model's variables on the trail, both ends included. `start` counts as unobserved.
    [[nodiscard]] std::vector<std::size_t> from(std::size_t start) const;

   private:
    friend Trails;
    std::size_t variables_ = 0;
    std::vector<std::optional<std::size_t>> first_balls_;  ///< By node.
    std::vector<std::size_t> sources_;                     ///< By ball.
  };
  [[nodiscard]] Toward toward(std::size_t end) const;

 private:
  std::vector<std::size_t> blocked_;
  std::size_t variables_;
  std::vector<std::vector<std::size_t>> parents_;
  std::vector<bool> observed_;
};

}  // namespace posteriori::detail
