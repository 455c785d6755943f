#include "inference/counting/satisfier.hpp"

#include <cadical.hpp>

#include "kernels/log_sum.hpp"

namespace posteriori::detail {

static int as_dimacs(Literal literal) {
  const auto number = static_cast<int>(literal / 2 + 1);
  return literal % 2 == 0 ? number : -number;
}

struct Satisfier::Engine : CaDiCaL::Terminator {
  bool terminate() override { return (*stop)(); }

  CaDiCaL::Solver solver;
  const std::function<bool()>* stop = nullptr;
};

Satisfier::Satisfier(const WeightedCnf& cnf) : cnf_(cnf), engine_(std::make_unique<Engine>()) {
  CaDiCaL::Solver& solver = engine_->solver;
  solver.set("quiet", 1);
  // Trying all false or all true first would ignore what is preferred.
  solver.set("lucky", 0);
#if defined(CADICAL_MAJOR) && CADICAL_MAJOR >= 3
  // It adds variables of its own, so ours must be declared.
  solver.declare_more_variables(static_cast<int>(cnf.booleans()));
#else
  solver.reserve(static_cast<int>(cnf.booleans()));
#endif
  for (std::uint32_t boolean = 0; boolean < cnf.booleans(); ++boolean)
    solver.freeze(as_dimacs(2 * boolean));
  for (const auto& [literals, log_penalty] : cnf.clauses) {
    if (log_penalty != log_zero) continue;
    for (const Literal literal : literals) solver.add(as_dimacs(literal));
    solver.add(0);
  }
}

Satisfier::~Satisfier() = default;

void Satisfier::prefer(Var variable, State state) {
  for (std::uint32_t other = 0; other < cnf_.graph_states[variable]; ++other) {
    engine_->solver.phase(as_dimacs(cnf_.literal(variable, other) ^ (other == state ? 0U : 1U)));
  }
}

std::optional<bool> Satisfier::solve(std::span<const Literal> assumed, std::span<State> assignment,
                                     double max_work, const std::function<bool()>& stop) {
  constexpr int satisfiable = 10;
  constexpr double work_per_conflict = 20'000;
  CaDiCaL::Solver& solver = engine_->solver;
  for (const Literal literal : assumed) solver.assume(as_dimacs(literal));
  solver.limit("conflicts", static_cast<int>(std::min(max_work / work_per_conflict, 2e9)));
  engine_->stop = &stop;
  solver.connect_terminator(engine_.get());
  const int outcome = solver.solve();
  solver.disconnect_terminator();
  if (outcome != satisfiable) return outcome == 0 ? std::nullopt : std::optional(false);
  const auto holds = [&](Literal literal) {
    return (solver.val(as_dimacs(literal & ~1U)) > 0) == (literal % 2 == 0);
  };
  for (Var variable = 0; variable < assignment.size(); ++variable) {
    State& state = assignment[variable] = 0;
    while (!holds(cnf_.literal(variable, state))) ++state;
  }
  return true;
}

}  // namespace posteriori::detail
