#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "model/arrays/array_model.hpp"
#include "model/evaluation.hpp"

namespace posteriori::detail {

/// Thrown where a model turns out to be no lattice.
struct NoLattice {};

/// The turns of a statement's loops, where no bound rests on another index. It gives expressions of
/// the data a term each, without running the loops. All of it throws NoLattice or InputError.
class LoopBox final : public Scope {
 public:
  /// A subscript that is a loop's index plus a constant, or a constant.
  struct Shift {
    std::optional<std::size_t> loop;
    std::ptrdiff_t constant;

    bool operator==(const Shift&) const = default;
  };

  /// Both must outlive it.
  LoopBox(const ArrayModel& model, const Statement& statement);

  [[nodiscard]] Term term_of(const Expression& expression);
  /// Of a name with subscripts, which is a part of the expression.
  [[nodiscard]] std::vector<Shift> shifts_of(const Expression& expression, std::size_t part);
  /// Throws InputError unless it stays from 1 to `length`.
  void check_range(Shift shift, std::string_view array, std::size_t axis, std::size_t length) const;
  /// For each turn, the last loop changing fastest.
  [[nodiscard]] std::vector<double> values_of(Term term) const;

  std::vector<std::ptrdiff_t> firsts;  ///< By loop.
  Shape lengths;

 private:
  Value value_of(std::size_t symbol, Subscripts subscripts) override;
  Shape shape_of(std::size_t symbol, Subscripts subscripts) override;
  [[nodiscard]] std::string locate(std::string_view message) const override {
    return statement_.locate(message);
  }
  [[nodiscard]] const std::shared_ptr<const Array>& data_of(std::size_t symbol) const;
  [[nodiscard]] std::optional<Shift> shift_of(Term term) const;
  [[nodiscard]] std::vector<Term> places(const Value& subscript, std::size_t symbol,
                                         std::size_t axis);

  const ArrayModel& model_;
  const Statement& statement_;
  const Expression* expression_ = nullptr;
  TermGraph graph_;
  std::set<const Array*> complete_;
  /// By array and offset. The graph would make each look-up anew, and hide that two are the same.
  std::map<std::pair<const Array*, TermGraph::Id>, Term> entries_;
};

}  // namespace posteriori::detail
