#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/arrays/array_model.hpp"
#include "model/evaluation.hpp"

namespace posteriori::detail {

/// Calls `visit` with each combination of places, the last changing fastest.
template <class Visit>
void for_each_place(const Shape& lengths, const Visit& visit) {
  Shape places(lengths.size());
  for (std::size_t left = size_of(lengths); left > 0; --left) {
    visit(places);
    for (std::size_t axis = places.size(); axis-- > 0 && ++places[axis] == lengths[axis];)
      places[axis] = 0;
  }
}

/// Some elements of one array, rows first.
struct Slice {
  Shape shape{};
  std::vector<Element> elements{};
};

/// Gives terms to the elements of an `ArrayModel`, each when it is first needed. A subclass says
/// what becomes of those that are random. Everything here throws InputError or LimitError.
class Elements {
 public:
  /// The names of one expression, for one row of a statement.
  class Row final : public Scope {
   public:
    /// Without a statement, the expression stands outside the model.
    Row(Elements& elements, const BoundExpression& bound, const Statement* statement,
        std::span<const std::int32_t> indices)
        : elements_(elements), bound_(bound), statement_(statement), indices_(indices) {}

    Value value_of(std::size_t symbol, Subscripts subscripts) override;
    Shape shape_of(std::size_t symbol, Subscripts subscripts) override;
    [[nodiscard]] std::string locate(std::string_view message) const override;
    [[noreturn]] void fail(std::string_view message) const;

    /// The subscripts must be constants.
    [[nodiscard]] Slice slice(std::size_t symbol, Subscripts subscripts);
    /// The elements that the expression names, which must be a name with or without subscripts.
    [[nodiscard]] Slice slice();

    std::optional<Element> subject{};  ///< What messages say that the row is for.

   private:
    struct Axis;

    [[nodiscard]] std::uint32_t array_of(std::size_t symbol) const;
    [[nodiscard]] std::vector<Axis> axes(std::uint32_t array, Subscripts subscripts) const;
    [[nodiscard]] std::size_t place(const NamedArray& array, std::size_t axis, std::size_t length,
                                    double index) const;
    [[nodiscard]] Value value_at(Element element) const;
    [[nodiscard]] Term choose_element(std::uint32_t array, std::span<const Axis> axes,
                                      std::span<const std::size_t> places, std::size_t offset,
                                      bool is_certain) const;

    Elements& elements_;
    const BoundExpression& bound_;
    const Statement* statement_;
    std::span<const std::int32_t> indices_;
  };

  /// Both must outlive it.
  Elements(const ArrayModel& model, TermGraph& graph) : model_(model), graph_(graph) {}
  virtual ~Elements() = default;

  [[nodiscard]] const ArrayModel& model() const { return model_; }
  [[nodiscard]] TermGraph& graph() const { return graph_; }

  /// What the data or the question say of it, or NaN.
  [[nodiscard]] double given(Element element) const;
  void set_given(Element element, double value);
  /// The element must be given, or defined.
  [[nodiscard]] Term term(Element element);
  [[nodiscard]] bool has_term(Element element) const;

  /// The row of a statement's body, and the elements that it defines.
  [[nodiscard]] Row row_of(Instance instance, Element subject);
  [[nodiscard]] std::vector<Element> targets_of(Instance instance);
  /// For the elements of a row, which must be as many as the terms.
  void set_terms(Instance instance, Element element, const TermArray& terms, const Row& row);

 protected:
  /// It is laid out, or else is being laid out.
  [[nodiscard]] virtual const NamedArray& array_at(std::uint32_t array) {
    return model_.arrays[array];
  }
  /// Calls `set_terms` for the row of a statement that is not a value. It must evaluate all that it
  /// needs before it changes anything, since a long chain makes it start again.
  virtual void define_random(Instance instance, Element element) = 0;

 private:
  [[nodiscard]] std::uint32_t& slot(Element element);
  void define(Element element);
  [[noreturn]] void refuse_cycle(Element element) const;

  const ArrayModel& model_;
  TermGraph& graph_;
  std::vector<std::vector<std::uint32_t>> terms_;  ///< By array and element.
  std::vector<std::vector<double>> changed_data_;  ///< By array; empty if they are the model's.
  std::vector<Element> path_;                      ///< Each waits for the next.
  std::size_t depth_ = 0;                          ///< How many of them have a call under way.
};

}  // namespace posteriori::detail
