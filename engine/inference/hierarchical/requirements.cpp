#include "inference/hierarchical/requirements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "compile/joint/scalar_program.hpp"
#include "inference/hierarchical/readout.hpp"
#include "inference/solver.hpp"

namespace posteriori::detail {

void check_requirements(JointDensity& density, const ChainSet& chains, Summary& summary) {
  std::vector<Term> tests;
  std::vector<const JointDensity::Requirement*> tested;
  for (const JointDensity::Requirement& requirement : density.requirements) {
    if (density.is_discrete(requirement.holds)) continue;
    tests.push_back(requirement.holds);
    tested.push_back(&requirement);
  }
  const auto has_left = [](const Chain& chain) { return !chain.counts.outside.empty(); };
  if (summary.stopped == Stopped::time || summary.stopped == Stopped::interrupted ||
      std::ranges::none_of(chains.all(), has_left))
    return;
  const ScalarProgram program(tests);
  Vector values;
  for (const Chain& chain : chains.all()) {
    for (const Vector& state : chain.counts.outside) {
      program.compute(values, [&](std::size_t row) { return state[row]; });
      const auto broken = std::ranges::find_if(
          tested, [&](const auto* one) { return values[program.position_of(one->holds)] == 0; });
      if (broken == tested.end()) continue;
      const auto& [holds, label, text] = **broken;
      return summary.warnings.push_back(
          {"invalid-argument",
           density.locate(
               label,
               fmt::format(
                   "for {}, {}; values of the unknowns that break this were taken as impossible",
                   density.name_of(label), text)),
           "if that is not meant, change the priors or use a link function"});
    }
  }
}

void check_forward_requirements(const JointDensity& density, SummedUnknowns* summed,
                                const ChainSet& chains, std::uint64_t seed, Summary& summary) {
  if (density.forward_requirements.empty() || summary.status != Status::estimated) return;
  std::vector<Term> tests;
  tests.reserve(density.forward_requirements.size());
  for (const JointDensity::Requirement& requirement : density.forward_requirements)
    tests.push_back(requirement.holds);
  const Readout readout(density, summed, tests);
  Readout::Memory memory = readout.make_memory();
  Random random(seed, Purpose::checks, 5);
  Vector row(tests.size());
  for (const Vector& state : chains.recent_states()) {
    readout.read(state, memory, random, row);
    const auto place = static_cast<std::size_t>(std::ranges::find(row, 0.0) - row.begin());
    if (place == row.size()) continue;
    const JointDensity::Requirement& broken = density.forward_requirements[place];
    return mark_unreliable(
        summary, "undefined-value",
        density.locate(broken.label, fmt::format("{} is undefined in some draws, since {}",
                                                 density.name_of(broken.label), broken.text)),
        "change the priors or use a link function");
  }
}

}  // namespace posteriori::detail
