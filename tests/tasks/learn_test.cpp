#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <posteriori/posteriori.hpp>
#include <random>
#include <set>

#include "helpers/refusal.hpp"
#include "support/context.hpp"
#include "tasks/learn/counter.hpp"
#include "tasks/learn/equivalence.hpp"

namespace posteriori::test {
namespace {

using detail::Parents;
using detail::Var;

/// Each column copies the sum of two earlier ones, with noise.
std::vector<TextColumn> tangled_columns(std::size_t count, std::size_t rows, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<TextColumn> columns;
  for (std::size_t i = 0; i < count; ++i) {
    TextColumn column{std::string(1, static_cast<char>('A' + i)), {"x", "y", "z"}};
    const std::size_t first = random() % std::max<std::size_t>(i, 1);
    const std::size_t second = random() % std::max<std::size_t>(i, 1);
    for (std::size_t row = 0; row < rows; ++row) {
      const bool copies = i > 0 && random() % 10 < 6;
      column.cells.push_back(copies ? (columns[first].cells[row] + columns[second].cells[row]) / 2
                                    : static_cast<int>(random() % 3));
    }
    columns.push_back(std::move(column));
  }
  return columns;
}

double bic_of_family(const std::vector<TextColumn>& columns, std::size_t child, unsigned parents) {
  std::map<int, std::array<double, 3>> counts;
  const std::size_t rows = columns[0].cells.size();
  for (std::size_t row = 0; row < rows; ++row) {
    int key = 0;
    for (std::size_t i = 0; i < columns.size(); ++i)
      key = 3 * key + ((parents >> i & 1U) != 0 ? columns[i].cells[row] : 0);
    ++counts[key][columns[child].cells[row]];
  }
  double score = -std::pow(3, std::popcount(parents)) * std::log(rows);
  for (const auto& [key, row] : counts) {
    for (const double n : row) score += n > 0 ? n * std::log(n / (row[0] + row[1] + row[2])) : 0;
  }
  return score;
}

/// By dynamic programming over the sets of variables.
double best_bic(const std::vector<TextColumn>& columns) {
  std::vector<double> best(1U << columns.size(), -HUGE_VAL);
  best[0] = 0;
  for (unsigned set = 1; set < best.size(); ++set) {
    for (unsigned last = 0; last < columns.size(); ++last) {
      const unsigned rest = set & ~(1U << last);
      for (unsigned parents = 0; parents <= rest && rest != set; ++parents) {
        if ((parents & ~rest) == 0)
          best[set] = std::max(best[set], best[rest] + bic_of_family(columns, last, parents));
      }
    }
  }
  return best.back();
}

std::set<std::string> arcs_of(const LearnAnswer& answer) {
  std::set<std::string> arcs;
  for (const LearnedArc& arc : answer.arcs) arcs.insert(arc.from + arc.to);
  return arcs;
}

TEST(Learn, ReachesTheBestScoreOfAllGraphs) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const std::vector<TextColumn> columns = tangled_columns(5, 700, seed);
    EXPECT_NEAR(learn(columns).score, best_bic(columns), 1e-6) << seed;
  }
}

void expect_true_tables(std::size_t rows) {
  std::mt19937 random(1);
  detail::Sample sample;
  sample.resize(rows);
  sample.weights.clear();
  for (unsigned variable = 0; variable < 30; ++variable) {
    sample.states.push_back(1 + (variable + 1) % 6);
    std::vector<State>& column = sample.columns.emplace_back().states;
    column.resize(rows);
    // Most rows are alike, so that counts pass the range of a byte.
    for (State& cell : column) cell = (random() % 4 == 0 ? random() : 1) % sample.states.back();
  }
  const Options options;
  const detail::Context context(options);
  const detail::TableCounter counter(sample, context.executor());
  // Few tables and many, small and large.
  for (const std::size_t count : {1, 25}) {
    for (const std::vector<Var>& family : {std::vector<Var>{}, {0}, {2, 1}, {3, 1, 2}}) {
      std::vector<Var> candidates(count);
      std::iota(candidates.begin(), candidates.end(), 29 - count);
      std::vector<std::vector<double>> tables(count);
      counter.count_each(family, candidates, [&](std::size_t i, std::span<const double> table) {
        tables[i].assign(table.begin(), table.end());
      });
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t row = 0; row < sample.rows(); ++row) {
          std::size_t entry = sample.columns[candidates[i]].states[row];
          for (auto next = family.rbegin(); next != family.rend(); ++next)
            entry = entry * sample.states[*next] + sample.columns[*next].states[row];
          --tables[i].at(entry);
        }
        EXPECT_THAT(tables[i], testing::Each(0)) << count << " of " << family.size();
      }
    }
  }
}

TEST(Learn, EveryWayOfCountingGivesTheTrueTables) {
  expect_true_tables(3001);
  expect_true_tables(70'001);
}

TEST(Learn, ScoresALongTableOnAllItsRows) {
  const std::vector<TextColumn> columns = tangled_columns(3, 45'000, 1);
  EXPECT_NEAR(learn(columns).score, best_bic(columns), 1e-5);
}

TEST(Learn, IgnoresTheOrderOfColumnsAndTheThreads) {
  std::vector<TextColumn> columns = tangled_columns(9, 500, 5);
  for (std::size_t row = 0; row < 500; row += 7) columns[row % 9].cells[row] = -1;
  const auto arcs = arcs_of(learn(columns, {}, {.threads = 1}));
  std::ranges::reverse(columns);
  EXPECT_EQ(arcs_of(learn(columns, {}, {.threads = 3})), arcs);
}

TEST(Learn, AWeightCountsAsCopies) {
  const std::vector<TextColumn> columns = tangled_columns(4, 200, 2);
  std::vector<TextColumn> twice = columns;
  for (std::size_t i = 0; i < twice.size(); ++i)
    std::ranges::copy(columns[i].cells, std::back_inserter(twice[i].cells));
  const std::vector<double> weights(200, 2);
  EXPECT_NEAR(learn(columns, {.weights = weights}).score, best_bic(twice), 1e-6);
}

TEST(Learn, BdeuIsTheMarginalLikelihood) {
  // By the chain rule: each row is predicted from those before it, and a quarter of a case in each
  // cell.
  const std::vector<TextColumn> columns{{"A", {"x", "y"}, {0, 0, 0, 1}},
                                        {"B", {"x", "y"}, {0, 0, 1, 1}}};
  EXPECT_NEAR(learn(columns, {.score = Score::bdeu, .require = {{"A", "B"}}}).score,
              std::log(0.25 * (1.25 / 2) * (0.25 / 3) * (0.25 / 4)), 1e-12);
}

/// Each column copies the one before it with the chance `copying`, and then loses half its cells.
std::vector<TextColumn> chain_with_gaps(std::size_t rows, double copying, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<TextColumn> columns;
  for (const char* name : {"A", "B", "C", "D", "E"}) columns.push_back({name, {"x", "y"}});
  for (std::size_t row = 0; row < rows; ++row) {
    auto cell = static_cast<int>(random() % 2);
    for (TextColumn& column : columns) {
      if (random() > copying * std::mt19937::max()) cell = static_cast<int>(random() % 2);
      column.cells.push_back(random() % 2 == 0 ? cell : -1);
    }
  }
  return columns;
}

std::set<std::string> skeleton_of(const LearnAnswer& answer) {
  std::set<std::string> edges;
  for (const LearnedArc& arc : answer.arcs)
    edges.insert(std::min(arc.from, arc.to) + std::max(arc.from, arc.to));
  return edges;
}

const std::set<std::string> chain_skeleton{"AB", "BC", "CD", "DE"};

TEST(Learn, GapsAddNoArcs) {
  for (unsigned seed = 0; seed < 10; ++seed)
    EXPECT_THAT(skeleton_of(learn(chain_with_gaps(300, 0, seed))), testing::IsEmpty()) << seed;
  EXPECT_EQ(skeleton_of(learn(chain_with_gaps(30'000, 0.7, 1))), chain_skeleton);
}

TEST(Learn, GapsAddNoArcsToATableOfCounts) {
  const std::vector<TextColumn> cases = chain_with_gaps(5000, 0.7, 2);
  std::map<std::vector<int>, double> counts;
  for (std::size_t row = 0; row < 5000; ++row) {
    std::vector<int> cells(cases.size());
    for (std::size_t i = 0; i < cases.size(); ++i) cells[i] = cases[i].cells[row];
    ++counts[cells];
  }
  std::vector<TextColumn> columns = chain_with_gaps(0, 0, 0);
  std::vector<double> weights;
  for (const auto& [cells, count] : counts) {
    for (std::size_t i = 0; i < columns.size(); ++i) columns[i].cells.push_back(cells[i]);
    weights.push_back(count);
  }
  EXPECT_EQ(skeleton_of(learn(columns, {.weights = weights})), chain_skeleton);
}

/// A and B cause C, and D is apart.
std::vector<TextColumn> collider_columns() {
  std::vector<TextColumn> columns;
  for (const char* name : {"A", "B", "C", "D"}) columns.push_back({name, {"x", "y"}});
  for (int row = 0; row < 160; ++row) {
    const std::array cells{row & 1, row >> 1 & 1, (row & 3) == 3 ? 1 : 0, row >> 2 & 1};
    for (std::size_t i = 0; i < cells.size(); ++i) columns[i].cells.push_back(cells[i]);
  }
  return columns;
}

TEST(Learn, ARequiredArcIsNotSettledByTheData) {
  const LearnAnswer answer =
      learn(collider_columns(), {.require = {{"D", "C"}}, .forbid = {{"C", "A"}, {"C", "B"}}});
  EXPECT_EQ(arcs_of(answer), (std::set<std::string>{"AC", "BC", "DC"}));
  for (const LearnedArc& arc : answer.arcs) EXPECT_EQ(arc.settled, arc.from != "D") << arc.from;
}

TEST(Learn, TheBootstrapIsSureOfStrongArcs) {
  const LearnAnswer answer = learn(collider_columns(), {.bootstrap = 20}, {.seed = 1});
  EXPECT_EQ(arcs_of(answer), (std::set<std::string>{"AC", "BC"}));
  for (const LearnedArc& arc : answer.arcs) EXPECT_EQ(arc.confidence, 1);
}

TEST(Learn, TanJoinsTheFeaturesThatDependGivenTheClass) {
  EXPECT_THAT(skeleton_of(learn(collider_columns(), {.target = "C"}, {.method = "tan"})),
              testing::AllOf(testing::IsSupersetOf({"AB", "AC", "BC", "CD"}), testing::SizeIs(5)));
}

TEST(Learn, KeepsToTheRulesForArcs) {
  const std::vector<TextColumn> columns = tangled_columns(4, 700, 3);
  const LearnAnswer answer = learn(
      columns, {.require = {{"D", "A"}}, .forbid = {{"A", "B"}, {"B", "A"}}, .max_parents = 1});
  const auto arcs = arcs_of(answer);
  EXPECT_TRUE(arcs.contains("DA") && !arcs.contains("AB") && !arcs.contains("BA"));
  for (const Variable& variable : answer.model.variables()) EXPECT_LE(variable.parents.size(), 1U);
  EXPECT_TRUE(refuses(
      [&] {
        return learn(columns, {.require = {{"A", "B"}, {"B", "A"}}});
      },
      {"cycle"}));
  LearnOptions crowded;
  for (char name = 'B'; name <= 'M'; ++name) crowded.require.push_back({{name}, "A"});
  EXPECT_THROW(static_cast<void>(learn(tangled_columns(13, 50, 1), crowded)), LimitError);
}

TEST(Learn, RefusesWhatItCannotUse) {
  TextColumn notes{"Notes"};
  for (int row = 0; row < 3000; ++row) {
    notes.texts.push_back("note " + std::to_string(row));
    notes.cells.push_back(row / 2);
  }
  EXPECT_TRUE(refuses([&] { return learn({notes}); }, {"'Notes'", "1,500 distinct"}));
  for (int row = 1; row < 3000; ++row) notes.texts[row] = std::to_string(row);
  EXPECT_TRUE(refuses([&] { return learn({notes}); }, {"holds numbers", "row 0 has 'note 0'"}));
  EXPECT_TRUE(refuses([] { return learn({{"A", {"x"}, {}}}); }, {"no rows"}));
  EXPECT_TRUE(refuses(
      [] {
        return learn({{"A", {"x"}, {0, 0}}, {"B", {"x", "y"}, {0, 1}}}, {.target = "A"},
                     {.method = "tan"});
      },
      {"one class"}));
}

using Colliders = std::set<std::array<Var, 3>>;

/// Nothing if the graph has a cycle.
std::optional<Colliders> colliders_of(const Parents& parents) {
  const auto leads = [&](Var from, Var to) { return std::ranges::count(parents[to], from) > 0; };
  std::vector<std::size_t> depth(parents.size());
  Colliders colliders;
  for (std::size_t step = 0; step < parents.size() * parents.size(); ++step) {
    const Var child = step % parents.size();
    for (const Var a : parents[child]) {
      depth[child] = std::max(depth[child], depth[a] + 1);
      for (const Var b : parents[child]) {
        if (a < b && !leads(a, b) && !leads(b, a)) colliders.insert({a, b, child});
      }
    }
  }
  return std::ranges::max(depth) < parents.size() ? std::optional(colliders) : std::nullopt;
}

TEST(Learn, AnArcIsSettledIfNoEquivalentGraphReversesIt) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 60; ++trial) {
    std::vector<std::pair<Var, Var>> arcs;
    for (Var pair = 0; pair < 25; ++pair) {
      if (pair % 5 < pair / 5 && random() % 3 > 0) arcs.emplace_back(pair % 5, pair / 5);
    }
    const auto graph = [&](unsigned reversed) {
      Parents parents(5);
      for (const auto& [from, to] : arcs) {
        (reversed & 1U) != 0 ? parents[from].push_back(to) : parents[to].push_back(from);
        reversed >>= 1U;
      }
      return parents;
    };
    const auto own = colliders_of(graph(0));
    unsigned reversible = 0;
    for (unsigned reversed = 0; reversed < 1U << arcs.size(); ++reversed)
      reversible |= colliders_of(graph(reversed)) == own ? reversed : 0;
    for (const std::vector<bool>& row : detail::compelled_arcs(graph(0))) {
      for (const bool is_compelled : row)
        EXPECT_EQ(is_compelled, (std::exchange(reversible, reversible >> 1U) & 1U) == 0) << trial;
    }
  }
}

}  // namespace
}  // namespace posteriori::test
