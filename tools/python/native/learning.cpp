#include <fmt/format.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>

#include "result.hpp"
#include "support/notation.hpp"

namespace posteriori::python {
namespace {

template <class T>
using NumpyVector = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
/// Python is slow to spell numbers, so it may leave that to this side.
using DistinctCells = std::variant<Numbers, std::vector<std::string>>;
using Texts = std::tuple<std::string, DistinctCells, NumpyVector<std::int32_t>, bool>;

std::vector<std::string> texts_of(const DistinctCells& values) {
  const auto* numbers = std::get_if<Numbers>(&values);
  if (numbers == nullptr) return std::get<1>(values);
  std::vector<std::string> texts(numbers->size());
  std::transform(numbers->data(), numbers->data() + texts.size(), texts.begin(),
                 // Without its point, 730 could make 1.476 pass for thousands.
                 [](double number) { return fmt::format("{:#}", number); });
  return texts;
}

std::pair<Result, Model> run_fit(const Model& model, const std::vector<Column>& columns,
                                 double pseudo_count, std::size_t restarts, const Numbers& weights,
                                 const std::vector<std::size_t>& series, const nb::dict& options) {
  const std::vector<Observations> data = to_observations(columns);
  FitOptions fitting = to_settings(options).fitting;
  fitting.pseudo_count = pseudo_count;
  fitting.restarts = restarts;
  fitting.weights = {weights.data(), weights.size()};
  fitting.series = series;
  return interruptibly(options, [&](const Options& given) {
    const FitAnswer answer = fit(model, data, fitting, given);
    return std::pair(result_of(model, {}, answer), answer.model);
  });
}

std::pair<Result, Model> run_learn(const std::vector<Texts>& columns, const Numbers& weights,
                                   const nb::dict& options) {
  std::vector<TextColumn> data;
  data.reserve(columns.size());
  for (const auto& [name, texts, cells, is_categorical] : columns)
    data.push_back(
        {name, texts_of(texts), {cells.data(), cells.data() + cells.size()}, is_categorical});
  LearnOptions learning = to_settings(options).learning;
  learning.weights = {weights.data(), weights.size()};
  return interruptibly(options, [&](const Options& given) {
    const LearnAnswer answer = learn(std::move(data), learning, given);
    return std::pair(result_of(answer.model, {}, answer), answer.model);
  });
}

Result run_evaluate(const Model& model, const std::vector<Column>& columns,
                    const std::string& target, const Numbers& weights, const nb::dict& options) {
  const std::vector<Observations> data = to_observations(columns);
  EvaluateOptions evaluating = to_settings(options).evaluating;
  evaluating.weights = {weights.data(), weights.size()};
  return interruptibly(options, [&](const Options& given) {
    return result_of(model, {}, evaluate(model, data, target, evaluating, given));
  });
}

}  // namespace

void bind_learning(nb::module_& module) {
  module.def("in_plain_notation",
             [](const Model& model, std::size_t variable, std::vector<std::string> texts) {
               return detail::in_plain_notation(model.variables()[variable], std::move(texts));
             });
  module.def("fit", run_fit);
  module.def("learn", run_learn);
  module.def("evaluate", run_evaluate);
}

}  // namespace posteriori::python
