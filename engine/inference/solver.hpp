#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>

#include "compile/draw_schema.hpp"
#include "compile/result.hpp"
#include "support/context.hpp"
#include "support/summary.hpp"

namespace posteriori::detail {

/// A method that has been set up for one problem.
class Solver {
 public:
  virtual ~Solver() = default;

  /// Estimates the posterior within the budget. With a sink it instead sends the budget's number of
  /// draws there, and only the summary of the result is to be read.
  [[nodiscard]] virtual Posterior run(const Context& context, const DrawSink* sink) const = 0;
  /// The least work in which it can give an error bar.
  [[nodiscard]] virtual double min_work() const { return 0; }
};

/// A solver that has nothing to set up.
[[nodiscard]] std::unique_ptr<Solver> make_solver(
    std::function<Posterior(const Context&, const DrawSink*)> run);

/// Which moves a few long chains may use.
enum class ChainMoves : std::uint8_t {
  best,
  gradient,  ///< NUTS for every continuous unknown.
  one_at_a_time,
};

class Proposal;
struct ContinuousProblem;

/// A graph, and what the samplers that are made for it can share.
struct DiscreteProblem {
  const FactorGraph& graph;
  std::shared_ptr<const Proposal> proposal{};
};

// The problem must outlive the solver.
using DiscreteFactory = std::unique_ptr<Solver>(DiscreteProblem& problem, const Context& context);
using ContinuousFactory = std::unique_ptr<Solver>(const ContinuousProblem& problem,
                                                  const Context& context);

/// What direct and Markov chain samplers have in common.
class Sampler : public Solver {
 public:
  [[nodiscard]] const DrawSchema& schema() const { return schema_; }
  [[nodiscard]] const Layout& layout() const { return schema_.layout; }

 protected:
  DrawSchema schema_;
};

/// Sends the sink the budget's number of draws, as `next(the most wanted)` makes them. The summary
/// holds only how many were sent, and why it stopped.
Summary stream_draws(const Context& context, const DrawSink& sink,
                     const std::function<Draws(std::uint64_t)>& next);

/// Records a failed diagnostic.
void mark_unreliable(Summary& summary, std::string_view code, std::string message,
                     std::string_view advice);

}  // namespace posteriori::detail
