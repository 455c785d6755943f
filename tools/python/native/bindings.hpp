#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <future>
#include <memory>
#include <posteriori/posteriori.hpp>

#include "support/settings.hpp"

// The module passes plain values. The Python files check them, and give the results their classes.

namespace posteriori::python {

namespace nb = nanobind;

using Column =
    std::pair<std::string, nb::ndarray<nb::ro, nb::ndim<1>, nb::c_contig, nb::device::cpu>>;
using Numbers = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Pairs = std::vector<std::pair<std::string, std::string>>;

/// Python sees it as one object, and not as a dict.
struct HeldData {
  Data arrays;
};

[[nodiscard]] detail::TaskSettings to_settings(const nb::dict& options);
[[nodiscard]] Options to_options(const nb::dict& options);
[[nodiscard]] Query to_query(const nb::dict& fields, const nb::dict& options = {});
/// By keyword, the type and choices of each field of `Options` and of the command's own options.
[[nodiscard]] nb::dict describe_options(std::string_view command);
[[nodiscard]] std::string with_keywords(std::string_view message);
[[nodiscard]] std::vector<Finding> to_findings(const Pairs& pairs);
/// These point into the columns.
[[nodiscard]] std::vector<Observations> to_observations(const std::vector<Column>& columns);
[[nodiscard]] Pairs from_warnings(std::span<const Warning> warnings);
[[nodiscard]] nb::dict from_summary(const Summary& summary);

/// A NumPy array that takes over the values.
template <class T>
[[nodiscard]] nb::object to_array(std::vector<T> values) {
  values.reserve(1);  // Even an empty array needs an address.
  auto* owned = new std::vector<T>(std::move(values));
  const nb::capsule owner(owned,
                          [](void* held) noexcept { delete static_cast<std::vector<T>*>(held); });
  return nb::cast(nb::ndarray<nb::numpy, T, nb::ndim<1>>(owned->data(), {owned->size()}, owner));
}

/// Runs `work(options)` without the GIL. Python handles a signal only on its main thread, so the
/// work gets another, and is stopped if a handler raises.
template <class Work>
auto interruptibly(const nb::dict& fields, const Work& work) {
  using namespace std::chrono_literals;
  std::stop_source stop;
  Options options = to_options(fields);
  options.stop = stop.get_token();
  auto result = std::async(std::launch::async, [&] { return work(options); });
  const auto finishes_within = [&](auto time) {
    const nb::gil_scoped_release release;
    return result.wait_for(time) == std::future_status::ready;
  };
  while (!finishes_within(30ms)) {
    if (PyErr_CheckSignals() == 0) continue;
    stop.request_stop();
    while (!finishes_within(1s)) {
    }
    throw nb::python_error();
  }
  return result.get();
}

/// The same on the calling thread, which saves more time than a small query takes. It suits work
/// that reports its progress in every stage.
template <class Work>
auto polling(const nb::dict& fields, const Work& work) {
  std::stop_source stop;
  Options options = to_options(fields);
  options.stop = stop.get_token();
  std::optional<nb::python_error> raised;
  options.progress = [&](const Progress& /*now*/) {
    const nb::gil_scoped_acquire acquire;
    if (raised || PyErr_CheckSignals() == 0) return;
    raised.emplace();
    stop.request_stop();
  };
  std::optional<decltype(work(options))> result;
  try {
    const nb::gil_scoped_release release;
    result = work(options);
  } catch (const Error&) {
    if (!raised) throw;
  }
  if (raised) throw std::move(*raised);
  return std::move(result.value());
}

void bind_marginals(nb::module_& module);
void bind_model(nb::module_& module);
void bind_result(nb::module_& module);
void bind_learning(nb::module_& module);
void bind_answers(nb::module_& module);
void bind_tables(nb::module_& module);

}  // namespace posteriori::python
