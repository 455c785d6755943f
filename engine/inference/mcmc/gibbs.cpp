// Gibbs sampling (Geman and Geman, 1984), in blocks as in Jensen, Kjærulff and Kong (1995). Blocks
// are chosen from the tables' zeros and widths, and overlap from sweep to sweep.

#include "inference/mcmc/gibbs.hpp"

#include <algorithm>
#include <optional>
#include <set>

#include "compile/product.hpp"

namespace posteriori::detail {
namespace {

/// Entries this far apart, as logarithms, hold a chain for thousands of sweeps.
constexpr double locking_spread = 9;
/// The cost of a call, spread over a chunk of lanes.
constexpr double call_work = 0.5;

constexpr double share_for_blocks = 0.15;

bool locks(const LogFactor& factor) {
  const auto [min, max] = std::minmax_element(factor.logs.begin(), factor.logs.end());
  return factor.scope.size() > 1 && *max - *min > locking_spread;
}

}  // namespace

class GibbsSampler::Builder {
 public:
  Builder(GibbsSampler& sampler, const GibbsDesign& design)
      : sampler_(sampler),
        graph_(sampler.graph()),
        design_(design),
        barren_(design.blocking == Blocking::none ? std::vector<bool>(graph_.size())
                                                  : barren_variables(graph_)),
        factors_(sampler.factors_),
        touching_(graph_.size()),
        sites_(graph_.size()),
        released_(graph_.size()) {
    factors_ = factors_without(graph_, barren_);
    for (const LogFactor* factor : factors_) {
      for (const Var variable : factor->scope) touching_[variable].push_back(factor);
    }
  }

  void build() {
    const BlockCover cover = choose_blocks();
    std::vector<std::uint32_t> in_every_pass;
    std::vector<bool> settled = barren_;
    add_blocks(cover.whole, in_every_pass, settled);
    for (const std::vector<VariableBlock>& blocks : cover.passes) {
      std::vector<std::uint32_t>& pass = sampler_.passes_.emplace_back(in_every_pass);
      std::vector<bool> drawn = settled;
      add_blocks(blocks, pass, drawn);
      for (Var variable = 0; variable < graph_.size(); ++variable) {
        if (variable % 4096 == 4095 && design_.require_time) design_.require_time();
        if (!drawn[variable]) pass.push_back(site(variable));
      }
    }
    sampler_.barren_ = ForwardDraws(graph_, sampler_.layout(), barren_);
    describe();
  }

 private:
  [[nodiscard]] BlockCover choose_blocks() const {
    if (design_.blocking == Blocking::none) return {};
    std::vector<const LogFactor*> ties = factors_;
    std::erase_if(ties, [&](const LogFactor* factor) {
      if (design_.blocking == Blocking::large) return false;
      return !locks(*factor) || (design_.blocking == Blocking::zeros && !has_zero(*factor));
    });
    // A tie that no clique can hold would never be drawn whole.
    double clique_entries = 128;
    for (const LogFactor* tie : ties) {
      const auto entries = static_cast<double>(tie->logs.size());
      if (entries <= 4096 && locks(*tie)) clique_entries = std::max(clique_entries, entries);
    }
    return cover_with_blocks(
        graph_, factors_, ties,
        {clique_entries, affordable_lane_entries(graph_, design_.memory), design_.stop});
  }

  void add_blocks(std::span<const VariableBlock> blocks, std::vector<std::uint32_t>& pass,
                  std::vector<bool>& drawn) {
    for (const VariableBlock& block : blocks) {
      std::vector<const LogFactor*> factors;
      for (const Var variable : block) {
        factors.insert(factors.end(), touching_[variable].begin(), touching_[variable].end());
        drawn[variable] = true;
      }
      std::sort(factors.begin(), factors.end());
      factors.erase(std::unique(factors.begin(), factors.end()), factors.end());
      pass.push_back(add(LaneTree(graph_, sampler_.layout(), block, factors), block));
      release(block, factors);
    }
  }

  void release(VariableBlock block, std::span<const LogFactor* const> factors) {
    std::sort(block.begin(), block.end());
    const auto inside = [&](Var other) {
      return std::binary_search(block.begin(), block.end(), other);
    };
    std::set<Var> held;
    for (const LogFactor* factor : factors) {
      const std::vector<Var>& scope = factor->scope;
      if (std::all_of(scope.begin(), scope.end(), inside) || !has_zero(*factor)) continue;
      held.insert(scope.begin(), scope.end());
    }
    for (const Var variable : block)
      released_[variable] = released_[variable] || !held.contains(variable);
  }

  std::uint32_t site(Var variable) {
    if (!sites_[variable]) sites_[variable] = add(make_site(variable), {variable});
    return *sites_[variable];
  }

  /// Where the Markov blanket is small, its conditional is tabulated once.
  [[nodiscard]] Update make_site(Var variable) const {
    constexpr double bytes_per_entry = 128;
    const double max_entries = std::clamp(std::min(static_cast<double>(design_.memory) / 2, 8e6) /
                                              bytes_per_entry / static_cast<double>(graph_.size()),
                                          32.0, 256.0 * graph_.states[variable] + 32);
    Bundle blanket{.scope = {variable}};
    const auto outgrows = [&](const LogFactor* factor) {
      blanket.add(*factor);
      return graph_.combinations(blanket.scope) > max_entries;
    };
    const std::vector<const LogFactor*>& touching = touching_[variable];
    if (design_.tempered || std::any_of(touching.begin(), touching.end(), outgrows)) {
      return LaneTree(graph_, sampler_.layout(), {&variable, 1}, touching);
    }
    std::reverse(blanket.scope.begin(), blanket.scope.end());
    return make_draw_table(sampler_.layout(), blanket.scope,
                           multiply(graph_, blanket.factors, blanket.scope));
  }

  std::uint32_t add(Update update, VariableBlock members) {
    sampler_.members_.push_back(std::move(members));
    sampler_.updates_.push_back(std::move(update));
    return static_cast<std::uint32_t>(sampler_.updates_.size() - 1);
  }

  void describe() {
    Traits& traits = sampler_.traits_;
    traits.method = design_.method;
    traits.advice = design_.blocking == Blocking::none
                        ? "try a longer run, `blocks=auto`, or `method=auto`"
                        : "try a longer run, or `method=auto`";
    for (const std::vector<std::uint32_t>& pass : sampler_.passes_) {
      for (const std::uint32_t update : pass) {
        const auto* tree = std::get_if<LaneTree>(&sampler_.updates_[update]);
        if (tree != nullptr) {
          traits.scratch_entries = std::max(traits.scratch_entries, tree->scratch_entries());
        }
        traits.work += tree != nullptr
                           ? tree->work()
                           : call_work + draw_work(std::get<DrawTable>(sampler_.updates_[update]));
      }
    }
    traits.work /= static_cast<double>(sampler_.passes_.size());
    for (const DrawTable& table : sampler_.barren_.tables)
      traits.work += call_work + draw_work(table);
    traits.lockable = lockable_variables(factors_, released_);
  }

  GibbsSampler& sampler_;
  const FactorGraph& graph_;
  const GibbsDesign& design_;
  std::vector<bool> barren_;
  std::vector<const LogFactor*>& factors_;
  std::vector<std::vector<const LogFactor*>> touching_;
  std::vector<std::optional<std::uint32_t>> sites_;
  /// The variables that some block holds with all those that zeros tie them to.
  std::vector<bool> released_;
};

GibbsDesign gibbs_design(const Context& context) {
  const Options& options = context.options();
  return {.method = "gibbs",
          .blocking = options.blocks == Blocks::none ? Blocking::none : Blocking::locked,
          .scan = options.scan,
          .memory = context.budget.memory,
          .stop = with_share_of_time(context, share_for_blocks).past_deadline(),
          .require_time = [context] { context.require_time("setting up the chains"); }};
}

GibbsSampler::GibbsSampler(const FactorGraph& graph, const GibbsDesign& design)
    : DiscreteMarkovSampler(graph), scan_(design.scan) {
  Builder(*this, design).build();
}

std::vector<std::vector<VariableBlock>> GibbsSampler::blocks() const {
  VariableBlock summed_out;
  const std::vector<bool> barren = barren_variables(graph());
  for (Var variable = 0; !barren_.tables.empty() && variable < barren.size(); ++variable) {
    if (barren[variable]) summed_out.push_back(variable);
  }
  std::vector<std::vector<VariableBlock>> passes;
  for (const std::vector<std::uint32_t>& pass : passes_) {
    auto& own = passes.emplace_back(std::max<std::size_t>(pass.size(), 1), summed_out);
    for (std::size_t i = 0; i < pass.size(); ++i) {
      own[i].insert(own[i].end(), members_[pass[i]].begin(), members_[pass[i]].end());
    }
  }
  return passes;
}

void GibbsSampler::sweep(Chains& chains, float* scratch) const {
  sweep_at(1, chains.sweeps, chains.columns, scratch, chains.random);
}

void GibbsSampler::sweep_at(float power, std::uint64_t number, Columns& columns, float* scratch,
                            Random& random) const {
  const std::vector<std::uint32_t>& pass = passes_[number % passes_.size()];
  for (std::size_t step = 0; step < pass.size(); ++step) {
    const Update& update = updates_[pass[scan_ == Scan::random ? random.below(pass.size()) : step]];
    if (const auto* table = std::get_if<DrawTable>(&update)) {
      draw(*table, columns, random);
    } else {
      std::get<LaneTree>(update).redraw(columns, scratch, random, power);
    }
  }
  if (power == 1) barren_.draw(columns, random);
}

std::unique_ptr<Solver> gibbs_sampler(DiscreteProblem& problem, const Context& context) {
  return std::make_unique<GibbsSampler>(problem.graph, gibbs_design(context));
}

std::unique_ptr<Solver> blocked_gibbs_sampler(DiscreteProblem& problem, const Context& context) {
  GibbsDesign design = gibbs_design(context);
  design.method = "blocked-gibbs";
  design.blocking = Blocking::large;
  return std::make_unique<GibbsSampler>(problem.graph, design);
}

}  // namespace posteriori::detail
