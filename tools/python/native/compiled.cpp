#include <algorithm>
#include <cmath>

#include "marginals.hpp"

namespace posteriori::python {
namespace {

/// Answers the plainest questions straight from Python's own strings. On a small tree, making a
/// whole `Answer` would take most of the time. The GIL keeps it to one thread.
class Shortcut {
 public:
  /// `labels` holds a `Labels`.
  Shortcut(const CompiledModel& compiled, nb::object labels)
      : owner_(std::move(labels)), labels_(nb::cast<const Labels*>(owner_)) {
    // On a larger tree, a fresh plan may be quicker, and the engine must choose.
    constexpr std::uint64_t small_tree_bytes = 800'000;
    const CompiledModel small(compiled.model(), {.memory = small_tree_bytes, .threads = 1});
    if (compiled.has_tree() && small.has_tree()) scenario_.emplace(compiled);
  }

  /// Nothing, unless every name is spelt exactly and the findings are possible.
  std::optional<Marginals> marginals(const nb::tuple& targets, const nb::dict& evidence) {
    if (!scenario_ || targets.empty() || !enter(evidence) || std::isinf(scenario_->log_evidence()))
      return {};
    Marginals all(owner_);
    for (const nb::handle target : targets) {
      const std::optional<std::size_t> position = labels_->position_of(target);
      if (!position) return {};
      std::ranges::copy(scenario_->marginal(*position), all.add(*position).begin());
    }
    return all;
  }

 private:
  bool enter(const nb::dict& evidence) {
    next_.clear();
    for (const auto [name, value] : evidence) {
      const std::optional<std::size_t> position = labels_->position_of(name);
      if (!position || !PyUnicode_CheckExact(value.ptr())) return false;
      const std::vector<nb::object>& states = labels_->variables[*position].states;
      const auto state = std::find_if(states.begin(), states.end(), [text = value](nb::handle one) {
        return PyUnicode_Compare(one.ptr(), text.ptr()) == 0;
      });
      if (state == states.end()) return false;
      next_.emplace_back(*position, static_cast<State>(state - states.begin()));
    }
    for (const auto& finding : entered_) {
      if (std::find(next_.begin(), next_.end(), finding) == next_.end())
        scenario_->retract(finding.first);
    }
    for (const auto& [variable, state] : next_) scenario_->observe(variable, state);
    entered_.swap(next_);
    return true;
  }

  nb::object owner_;
  const Labels* labels_;
  std::optional<Scenario> scenario_;
  std::vector<std::pair<std::size_t, State>> entered_;
  std::vector<std::pair<std::size_t, State>> next_;
};

}  // namespace

void bind_shortcut(nb::module_& module) {
  nb::class_<Shortcut>(module, "Shortcut")
      .def(nb::init<const CompiledModel&, nb::object>())
      .def("marginals", &Shortcut::marginals);
}

}  // namespace posteriori::python
