#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "compile/gate.hpp"
#include "inference/chain/transition.hpp"
#include "inference/filtering/algorithm.hpp"
#include "inference/gradient/gradient.hpp"
#include "inference/lattice/problem.hpp"
#include "inference/solver.hpp"
#include "posteriori/backend.hpp"

namespace posteriori::detail {

enum class Task : std::uint8_t { query, map, sample, gradient, filter, fit, chain };

enum class MethodKind : std::uint8_t {
  automatic,
  exact,
  direct,  ///< Independent blocks of weighted draws.
  markov_chain,
  variational,  ///< Biased, so it cannot serve EM.
  search,       ///< It finds a mode, and so gives no expectation.
  counting,     ///< Exact, but not on a junction tree.
};

/// What a method is the first choice for, when the engine chooses.
enum class Use : std::uint8_t {
  none,
  choosing,
  exact,
  no_evidence,
  weak_evidence,
  strong_evidence,
  envelope,
  markov_proposal,
  smooth_density,
  any_density,
  separate_modes,
  many_zeros,
  attractive_field,
  best_state,
  proven_state,
  submodular_field,
};

using MapEntry = Mode(const FactorGraph& graph, const Context& context);

/// A built-in method. It serves the tasks for which it has an entry.
struct Method {
  std::string_view name;
  std::string_view alias{};
  std::string_view description;
  MethodKind kind = MethodKind::direct;
  Use best_for = Use::none;
  bool raced = false;  ///< Whether `auto` tries it on a graph that is too large to solve exactly.
  /// For the race, about what it takes to build for each factor; see `work_per_second`.
  double setup_work = 0;
  bool fields = true;  ///< Whether it serves fields as well as networks.
  /// Whether it gets the reduced graph. The textbook samplers get the findings as they were given.
  bool simplify = true;
  /// Whether it moves or guesses each variable on its own. Noisy gates are then compiled to suit.
  bool single_site = false;
  bool draws = true;  ///< Whether its solvers can send draws.
  /// Those that it uses, of the options that only some methods do. Any other gives a warning.
  std::array<std::string_view, 5> options{};

  /// Set if it takes a model of arrays whole.
  std::optional<ChainMoves> moves{};

  DiscreteFactory* discrete = nullptr;
  ContinuousFactory* continuous = nullptr;
  MapEntry* map = nullptr;
  GradientEntry* gradient = nullptr;
  FilterFactory* filter = nullptr;
  TransitionEntry* chain = nullptr;
  LatticeEntry* lattice = nullptr;
  LatticeMapEntry* lattice_map = nullptr;

  [[nodiscard]] bool uses(std::string_view option) const;
  [[nodiscard]] bool serves(Task task, bool numeric) const;
  [[nodiscard]] bool is_sampler() const {
    return kind == MethodKind::direct || kind == MethodKind::markov_chain;
  }
  /// The form of noisy-MAX gates that suits it.
  [[nodiscard]] GateForm gate_form(const Options& given) const;
};

[[nodiscard]] std::span<const Method> registry();
[[nodiscard]] const Method& method_for(Use use);

/// The library user's backend that `options.method` names, or null. It hides a built-in method of
/// the same name, so that a method added later cannot change what a program does. Throws
/// MethodError if it cannot serve the model.
[[nodiscard]] const Backend* find_backend(const Options& options, const Model& model);
[[nodiscard]] bool is_hidden(const Method& method, const Options& options);

/// The built-in method that `options.method` names. Throws InputError if there is none.
[[nodiscard]] const Method& method_named(const Options& options);
/// The same, but throws MethodError if it cannot serve this task on this kind of model.
[[nodiscard]] const Method& find_method(const Options& options, const Model& model, Task task);

/// Whether the method takes the question by its `continuous` entry. Throws MethodError if it lacks
/// the entry that the question needs.
[[nodiscard]] bool takes_as_continuous(const Method& method, const Options& options,
                                       const Model& model, const Question& question, Task task);

/// Warns of each option that was set in vain, and fills in the seed and the time taken.
void complete_summary(const Method& method, Summary& summary, const Context& context);
/// Says that the method asked for is not the one that ran.
[[nodiscard]] Warning other_method_ran(std::string_view asked, std::string_view ran,
                                       std::string_view reason);

}  // namespace posteriori::detail
