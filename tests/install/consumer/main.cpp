#include <cmath>
#include <iostream>
#include <posteriori/posteriori.hpp>

namespace {

/// A backend of one's own: importance sampling from a proposal that favours no state.
posteriori::Answer guess_uniformly(const posteriori::Problem& problem) {
  return problem.importance_sample([&](std::mt19937_64& random, std::span<posteriori::State> draw) {
    double log_chance = 0;
    for (std::size_t i = 0; i < draw.size(); ++i) {
      const std::size_t states = problem.model().variables()[problem.unknowns()[i]].states.size();
      draw[i] = static_cast<posteriori::State>(random() % states);
      log_chance -= std::log(states);
    }
    return log_chance;
  });
}

bool finds_the_burglar(const posteriori::Model& model, const std::string& method) {
  const posteriori::Query query{.targets = {"Burglary"},
                                .evidence = {{"JohnCalls", "true"}, {"MaryCalls", "true"}}};
  const posteriori::Answer answer = posteriori::query(
      model, query,
      {.method = method, .samples = 100000, .seed = 1, .backends = {{"guess", guess_uniformly}}});
  posteriori::write_answer(std::cout, model, query, answer);
  return answer.method == method && std::abs(answer.probability("Burglary", "true") - 0.284) < 0.02;
}

}  // namespace

int main(int count, char** words) {
  if (count != 2) return 2;
  const posteriori::Model model = posteriori::load(words[1]);
  return finds_the_burglar(model, "gibbs") && finds_the_burglar(model, "guess") ? 0 : 1;
}
