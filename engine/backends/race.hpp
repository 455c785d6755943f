#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plan/result.hpp"
#include "run/context.hpp"
#include "sampling/proposal.hpp"

namespace posteriori::detail {

/// Tries samplers briefly on a plan, and gives the rest of the budget to the most promising. Trials
/// are measured in counted work unless the user set a time.
class Race {
 public:
  /// Runs the trials. Both must outlive it.
  Race(const Plan& plan, const Context& context);

  /// The winner's answer, checked against the trials of the others.
  [[nodiscard]] Posterior estimate();
  Summary stream(const Outlet& outlet);

 private:
  struct Entrant {
    std::string_view name;
    /// It gives nothing if the budget is too small for the sampler to show its worth.
    std::function<std::optional<Posterior>(const Context&)> query;
    std::function<Summary(const Context&, const Outlet&)> sample;
    std::optional<Posterior> trial{};
    std::string_view excuse{};  ///< Why there is no trial.

    /// Above 1 for a trial that can be trusted, and the higher the better.
    [[nodiscard]] double promise() const;
  };

  template <typename Make>
  void enter(std::string_view name, Make make);
  void try_out(Entrant& entrant, double share);
  [[nodiscard]] const Proposal& proposal();
  [[nodiscard]] Entrant& leader();
  [[nodiscard]] Posterior run_winner(const Entrant& winner) const;
  void explain(Summary& summary);

  const Plan& plan_;
  const Context& context_;
  double seconds_;  ///< What the whole run has, or is taken to have.
  std::optional<Proposal> proposal_;
  std::vector<Entrant> entrants_;
  std::uint64_t trials_ = 0;
};

}  // namespace posteriori::detail
