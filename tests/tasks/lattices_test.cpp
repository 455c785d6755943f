#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "helpers/refusal.hpp"
#include "posteriori/posteriori.hpp"

namespace posteriori::test {
namespace {

Array noise_array(std::vector<std::size_t> shape, double scale, unsigned seed) {
  std::mt19937 random(seed);
  Array array{{}, std::move(shape)};
  std::size_t size = 1;
  for (const std::size_t length : array.shape) size *= length;
  while (array.values.size() < size)
    array.values.push_back(scale * (static_cast<double>(random()) / 2147483648.0 - 1));
  return array;
}

Array potts_table(std::size_t states, double reward) {
  Array table{std::vector<double>(states * states), {states, states}};
  for (std::size_t state = 0; state < states; ++state) table.values[state * (states + 1)] = reward;
  return table;
}

/// The stencil against elimination, which shares no code with it.
void expect_exact_marginals(const Model& model, const std::string& method,
                            const Query& asked = {}) {
  const Array truth = query(model, asked, {.method = "exact"}).array("x");
  const Answer answer = query(model, asked, {.method = method, .samples = 40'000, .seed = 1});
  EXPECT_EQ(answer.status, Status::estimated);
  EXPECT_THAT(answer.array("x").values,
              testing::Pointwise(testing::NanSensitiveDoubleNear(0.03), truth.values));
}

TEST(Lattices, GibbsAgreesWithEliminationOnAnyAxesAndStates) {
  const std::vector<std::vector<std::size_t>> shapes{{131, 2},     {5, 67, 2}, {3, 4, 5},
                                                     {2, 3, 3, 3}, {2, 3, 19}, {1, 1, 2}};
  for (const auto& shape : shapes) {
    SCOPED_TRACE(fmt::format("{}", fmt::join(shape, " x ")));
    expect_exact_marginals(
        grid(noise_array(shape, 1, 1), noise_array({shape.back(), shape.back()}, 0.6, 2)), "gibbs");
  }
}

TEST(Lattices, KeepToZerosFindingsAndHugeWeights) {
  Array unary = noise_array({4, 5, 3}, 1, 3);
  for (double& log : unary.values) log += 1e7;
  unary.values[0] = -HUGE_VAL;
  unary.values[10] += 800;
  Array pairwise = noise_array({3, 3}, 0.5, 4);
  pairwise.values[2] = -HUGE_VAL;
  const Query asked{.evidence = {{"x[3,3]", "2"}}, .likelihood = {{"x[4,1]", {1, 0, 5}}}};
  for (const char* method : {"gibbs", "swendsen-wang"})
    expect_exact_marginals(grid(unary, pairwise), method, asked);
}

TEST(Lattices, MayHaveDiagonalsSeamsAndCouplingsThatVary) {
  constexpr std::string_view text = R"json({
    "variables": [{"name": "x[i,j]", "for": {"i": 5, "j": 5}, "states": ["off", "on"]}],
    "factors": [
      {"for": {"i": 4, "j": 5}, "log_density": "w[i,j] * (x[i,j] == x[i+1,j])"},
      {"for": {"i": 5, "j": 4}, "scope": ["x[i,j]", "x[i,j+1]"], "log_table": [[0.3, 0], [-0.4, 0.5]]},
      {"for": {"i": 5}, "scope": ["x[i,5]", "x[i,1]"], "log_table": [[0.8, 0], [0, 0.8]]},
      {"for": {"i": 4, "j": [2, 5]}, "scope": ["x[i,j]", "x[i+1,j-1]"], "table": [[1.3, 1], [1, 1.3]]},
      {"for": {"i": 5, "j": 5}, "log_density": "w[j,i] * (x[i,j] == 'on')"}]})json";
  const Model model = parse(text, {.data = {{"w", noise_array({5, 5}, 1, 5)}}});
  EXPECT_THAT(query(model, {}, {.method = "gibbs", .samples = 800, .seed = 1}).explanation,
              testing::Contains(testing::HasSubstr("lattice")));
  for (const char* method : {"gibbs", "swendsen-wang"}) expect_exact_marginals(model, method);
}

TEST(Lattices, GiveTheMeansOfExpressions) {
  const Model model = grid(noise_array({4, 4, 3}, 1, 8), potts_table(3, 0.5));
  const Query asked{.expect = {"x[1,1] * x[1,2]", "x[2,2] == x[3,2]", "sin(x[4,4])"}};
  const Answer truth = query(model, asked, {.method = "exact"});
  const Answer answer = query(model, asked, {.method = "gibbs", .samples = 40'000, .seed = 1});
  EXPECT_EQ(answer.status, Status::estimated);
  for (std::size_t i = 0; i < asked.expect.size(); ++i)
    EXPECT_NEAR(answer.expectations.at(i).value, truth.expectations.at(i).value, 0.04);
}

TEST(Lattices, ClustersMoveAColdFieldOnWhichGibbsOwnsUpToFreezing) {
  Array unary = noise_array({70, 70, 2}, 0, 0);
  unary.values[1] = std::log(3);
  const Model model = grid(unary, potts_table(2, 4));
  const Query asked{.targets = {"x[70,35]"}};
  EXPECT_EQ(query(model, asked, {.method = "gibbs", .samples = 2000, .seed = 1}).status,
            Status::unreliable);
  const Answer answer = query(model, asked, {.samples = 3000, .seed = 1});
  EXPECT_EQ(answer.method, "swendsen-wang");
  EXPECT_NEAR(answer.probability("x[70,35]", "1"), 0.75, 0.04);
}

TEST(Lattices, IntervalsCoverAndThreadsChangeNothing) {
  const Array unary = noise_array({90, 110, 2}, 2, 6);
  const Model independent = grid(unary, potts_table(2, 0));
  const Answer answer = query(independent, {}, {.method = "gibbs", .samples = 4000, .seed = 1});
  double covered = 0;
  for (std::size_t i = 0; i < unary.values.size(); i += 2) {
    const double p = 1 / (1 + std::exp(unary.values[i + 1] - unary.values[i]));
    covered += answer.sites.value().p[i].low <= p && p <= answer.sites.value().p[i].high ? 1 : 0;
  }
  EXPECT_NEAR(covered / (90 * 110), 0.96, 0.025);
  const auto on = [&](unsigned threads) {
    Options options{.method = "gibbs", .samples = 200, .seed = 1};
    options.threads = threads;
    options.chains = 2;
    return query(grid(unary, potts_table(2, 0.5)), {}, options).array("x").values;
  };
  EXPECT_EQ(on(1), on(3));
}

TEST(GraphCut, ProvesTheBestStateOfABinaryAttractiveField) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    Array pairwise = noise_array({2, 2}, 0.4, seed);
    pairwise.values[0] += 1.7;
    Array unary = noise_array({6, 9, 2}, 2.5, seed);
    unary.values[seed] = -HUGE_VAL;
    const Model model = grid(unary, pairwise);
    const MapAnswer cut = map(model, {}, {.method = "graph-cut"});
    EXPECT_EQ(cut.status, Status::exact);
    EXPECT_NEAR(cut.log_weight, map(model, {}, {.method = "exact"}).log_weight, 1e-9);
  }
}

TEST(GraphCut, ServesAFieldThatIsNoLattice) {
  ModelBuilder builder;
  const Array logs = noise_array({14, 14}, 1, 7);
  for (int i = 0; i < 14; ++i) {
    builder.variable(fmt::format("v{}", i), {"a", "b"});
    builder.factor({fmt::format("v{}", i)}, {1, std::exp(6 * logs.values[i * 15])});
    for (int j = 0; j < i; ++j) {
      const double reward = std::exp(std::max(logs.values[i * 14 + j], 0.0));
      builder.factor({fmt::format("v{}", i), fmt::format("v{}", j)}, {reward, 1, 1, reward});
    }
  }
  const Model model = builder.build();
  const MapAnswer cut = map(model, {}, {.method = "graph-cut"});
  EXPECT_EQ(cut.status, Status::exact);
  EXPECT_NEAR(cut.log_weight, map(model, {}, {.method = "exact"}).log_weight, 1e-9);
  EXPECT_NEAR(query(model, {}, {.method = "swendsen-wang", .samples = 40'000, .seed = 1})
                  .probability("v3", "a"),
              query(model, {}, {.method = "exact"}).probability("v3", "a"), 0.02);
}

TEST(Lattices, NoSearchClaimsMoreThanItFoundOrBoundsBelowTheBest) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const std::size_t states = 2 + seed % 3;
    const Model model =
        grid(noise_array({5, 6, states}, 1, seed),
             seed < 6 ? potts_table(states, 0.8) : noise_array({states, states}, 1, seed));
    const double best = map(model, {}, {.method = "exact"}).log_weight;
    for (const char* method : {"graph-cut", "icm"}) {
      const MapAnswer found = map(model, {}, {.method = method, .seed = 1});
      EXPECT_LE(found.log_weight, best + 1e-9);
      EXPECT_GE(found.log_bound, best - 1e-9);
      EXPECT_TRUE(found.status != Status::exact || found.log_weight > best - 1e-9);
    }
  }
}

TEST(Lattices, RefuseArraysThatDoNotFit) {
  EXPECT_TRUE(refuses(
      [] {
        return grid(noise_array({4, 4, 3}, 1, 1), potts_table(2, 1));
      },
      {"pairwise"}));
  Array unary = noise_array({4, 4, 2}, 1, 1);
  unary.values[5] = NAN;
  EXPECT_TRUE(refuses([&] { return grid(unary, potts_table(2, 1)); }, {"unary"}));
}

}  // namespace
}  // namespace posteriori::test
