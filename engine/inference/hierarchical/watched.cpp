#include "inference/hierarchical/watched.hpp"

#include <algorithm>

namespace posteriori::detail {

std::vector<TracedNumber> choose_watched(const JointDensity& density,
                                         const ChainQuestion& question) {
  constexpr std::size_t max_of_each_kind = 48;
  std::vector<TracedNumber> watched;
  for (const ChainQuestion::Number& number : question.numbers) {
    if (!number.term.constant() && !question.receive)
      watched.push_back({number.term, number.name, true, number.is_probability});
  }
  for (const bool wants_effects : {false, true}) {
    std::vector<const JointDensity::Unknown*> own;
    for (const JointDensity::Unknown& unknown : density.unknowns) {
      if (!unknown.is_summed_out && unknown.is_effect == wants_effects) own.push_back(&unknown);
    }
    const std::size_t count =
        std::min(own.size(), wants_effects ? max_of_each_kind / 4 : max_of_each_kind);
    for (std::size_t i = 0; i < count; ++i)
      watched.push_back(
          {own[i * own.size() / count]->leaf, density.name_of(own[i * own.size() / count]->label)});
  }
  return watched;
}

}  // namespace posteriori::detail
