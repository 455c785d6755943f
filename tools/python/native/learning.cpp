#include <nanobind/stl/tuple.h>

#include "result.hpp"

namespace posteriori::python {
namespace {

template <class T>
using Array = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Texts = std::tuple<std::string, std::vector<std::string>, Array<std::int32_t>, bool>;

std::vector<Arc> to_arcs(nb::handle pairs) {
  std::vector<Arc> arcs;
  for (const auto& [from, to] : nb::cast<Pairs>(pairs)) arcs.push_back({from, to});
  return arcs;
}

std::pair<Result, Model> run_fit(const Model& model, const std::vector<Column>& columns,
                                 double pseudo_count, std::size_t restarts, const Numbers& weights,
                                 const std::vector<std::size_t>& series, const nb::dict& options) {
  const std::vector<Observations> data = to_observations(columns);
  return interruptibly(options, [&](const Options& given) {
    const FitAnswer answer =
        fit(model, data, {pseudo_count, restarts, {weights.data(), weights.size()}, series}, given);
    return std::pair(result_of(model, {}, answer), answer.model);
  });
}

std::pair<Result, Model> run_learn(const std::vector<Texts>& columns, const nb::dict& fields,
                                   const Numbers& weights, const nb::dict& options) {
  std::vector<TextColumn> data;
  data.reserve(columns.size());
  for (const auto& [name, texts, cells, is_categorical] : columns)
    data.push_back({name, texts, {cells.data(), cells.data() + cells.size()}, is_categorical});
  const LearnOptions learning{
      .score = static_cast<Score>(nb::cast<int>(fields["score"])),
      .target = nb::cast<std::string>(fields["target"]),
      .require = to_arcs(fields["require"]),
      .forbid = to_arcs(fields["forbid"]),
      .max_parents = nb::cast<std::optional<std::size_t>>(fields["max_parents"]),
      .ignore = nb::cast<std::vector<std::string>>(fields["ignore"]),
      .bins = nb::cast<std::optional<std::size_t>>(fields["bins"]),
      .bootstrap = nb::cast<std::size_t>(fields["bootstrap"]),
      .pseudo_count = nb::cast<double>(fields["pseudo_count"]),
      .weights = {weights.data(), weights.size()}};
  return interruptibly(options, [&](const Options& given) {
    const LearnAnswer answer = learn(std::move(data), learning, given);
    return std::pair(result_of(answer.model, {}, answer), answer.model);
  });
}

Result run_evaluate(const Model& model, const std::vector<Column>& columns,
                    const std::string& target, std::size_t folds, double pseudo_count,
                    const Numbers& weights, const nb::dict& options) {
  const std::vector<Observations> data = to_observations(columns);
  return interruptibly(options, [&](const Options& given) {
    return result_of(model, {},
                     evaluate(model, data, target,
                              {folds, pseudo_count, {weights.data(), weights.size()}}, given));
  });
}

}  // namespace

void bind_learning(nb::module_& module) {
  module.def("fit", run_fit);
  module.def("learn", run_learn);
  module.def("evaluate", run_evaluate);
}

}  // namespace posteriori::python
