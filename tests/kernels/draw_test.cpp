#include <ostream>
#include <set>
#include <string>

#include "kernels/checks.hpp"
#include "kernels/draw_table.hpp"
#include "kernels/lane_tables.hpp"

namespace posteriori::test {
namespace {

using namespace detail;
using Form = DrawTable::Form;

/// How often each state is drawn in each row, with parents drawn uniformly. The child is last.
std::vector<double> count_draws(const DrawTable& table, std::span<const Slot> slots,
                                std::size_t cells, std::size_t lanes, int blocks) {
  Random random = stream(1);
  Columns columns = random_columns(slots, lanes, random);
  const Index index = Index::over(slots);
  Lanes<std::int32_t> offsets(lanes);
  std::vector<double> counts(cells);
  for (int block = 0; block < blocks; ++block) {
    draw(table, columns, random);
    compute_offsets(index, columns, offsets.data());
    for (const std::int32_t cell : offsets) ++counts.at(cell);
  }
  return counts;
}

struct Shape {
  std::string name;
  std::vector<std::uint32_t> states;  ///< The parents', then the child's.
  std::size_t distinct_rows;
  Form form;
};

// Otherwise each test's name ends in the struct's bytes, which change from run to run.
std::ostream& operator<<(std::ostream& out, const Shape& shape) { return out << shape.name; }

/// Rows of any scale, with zeros and entries too small to own a byte.
std::vector<double> uneven_weights(const Shape& shape) {
  const std::size_t states = shape.states.back();
  Random random = stream(2);
  std::vector<double> pool(shape.distinct_rows * states);
  for (double& weight : pool) weight = random.below(5) == 0 ? 0 : std::pow(random.uniform(), 3);
  for (std::size_t first = 0; first < pool.size(); first += states) {
    pool[first + random.below(states)] += random.uniform();
  }
  std::size_t cells = 1;
  for (const std::uint32_t count : shape.states) cells *= count;
  std::vector<double> weights(cells);
  for (std::size_t cell = 0; cell < cells; ++cell) weights[cell] = pool[cell % pool.size()];
  return weights;
}

class DrawTableOfShape : public testing::TestWithParam<Shape> {};

TEST_P(DrawTableOfShape, FollowsItsWeightsOnEveryTarget) {
  const std::vector<Slot> slots = slots_for(GetParam().states);
  const std::vector<double> weights = uneven_weights(GetParam());
  const DrawTable table(slots.back(), std::span(slots).first(slots.size() - 1), weights);
  EXPECT_EQ(table.form, GetParam().form);

  expect_drawn_from(weights, slots.back().states,
                    count_draws(table, slots, weights.size(), max_lanes, 500));
  on_every_target([&] { return count_draws(table, slots, weights.size(), 3 * chunk_lanes, 50); });
}

INSTANTIATE_TEST_SUITE_P(
    Shapes, DrawTableOfShape,
    testing::Values(Shape{"OneState", {3, 1}, 3, Form::shuffle},
                    Shape{"Root", {4}, 1, Form::shuffle},
                    Shape{"Binary", {2, 2, 2}, 4, Form::shuffle},
                    Shape{"FullPage", {4, 1, 4, 3}, 16, Form::shuffle},
                    Shape{"SeveralPages", {5, 3, 4, 3}, 60, Form::shuffle},
                    Shape{"AllPages", {16, 16, 1}, 256, Form::shuffle},
                    Shape{"RepeatedRows", {10, 20, 4}, 7, Form::shuffle},
                    Shape{"RepeatedRowsPastAByte", {9, 10, 11, 3}, 20, Form::shuffle},
                    Shape{"WideParent", {700, 2}, 9, Form::shuffle},
                    Shape{"ParentOf256States", {256, 5}, 256, Form::slots},
                    Shape{"ManyStates", {3, 70}, 3, Form::slots},
                    Shape{"MostNarrowStates", {20, 255}, 20, Form::slots},
                    Shape{"SlotsPastAByte", {30, 30, 6}, 200, Form::slots},
                    Shape{"ManyRows", {20, 20, 4}, 400, Form::alias},
                    Shape{"FewestWideStates", {2, 256}, 2, Form::alias},
                    Shape{"MostStates", {65535}, 1, Form::alias}),
    testing::PrintToStringParamName());

TEST(DrawTable, KeepsProbabilitiesFarBelowOneIn256) {
  const std::vector<double> weights = {2e-5, 1, 0, 3e-4, 1e-300};
  const std::vector<Slot> slots = slots_for({5});
  const DrawTable table(slots[0], {}, weights);
  expect_drawn_from(weights, 5, count_draws(table, slots, 5, max_lanes, 2000));
}

TEST(DrawTable, LeavesRoomForAStateThatRoundingWouldLose) {
  const DrawTable table({0, 3}, {}, std::vector{0.5, 0.5, 1e-14});
  EXPECT_FALSE(table.rest.empty());
}

TEST(DrawTable, UsesNoRandomnessForDeterministicRows) {
  const std::vector<Slot> slots = slots_for({2, 2, 2});
  const DrawTable either(slots[2], std::span(slots).first(2),
                         std::vector<double>{1, 0, 0, 1, 0, 1, 0, 1});
  ScalarRandom states = stream(1);
  Columns columns = random_columns(slots, chunk_lanes, states);
  Random random = stream(2);
  draw(either, columns, random);
  for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
    EXPECT_EQ(columns[2][lane], columns[0][lane] | columns[1][lane]);
  }
  EXPECT_EQ(*random.bytes(chunk_lanes), *stream(2).bytes(chunk_lanes));
}

std::vector<double> count_draws_from_logs(const std::vector<double>& weights, int blocks) {
  constexpr std::size_t lanes = 2 * chunk_lanes;
  const Slot slot{0, static_cast<std::uint32_t>(weights.size())};
  Random random = stream(3);
  Columns columns(2, lanes);
  Lanes<float> logs;
  for (const double weight : weights)
    logs.insert(logs.end(), lanes, lane_log(std::log(weight) - 9));
  std::vector<double> counts(weights.size());
  Lanes<float> row(logs.size());
  for (int block = 0; block < blocks; ++block) {
    std::copy_n(logs.data(), logs.size(), row.data());
    draw_from_logs(row.data(), slot, columns, random);
    for (std::size_t lane = 0; lane < lanes; ++lane) ++counts.at(columns.get(slot, lane));
  }
  return counts;
}

TEST(DrawFromLogs, FollowsTheWeightsOnEveryTarget) {
  const std::vector<std::vector<double>> cases = {
      {3},    {1, 1}, {1, 4},          {900, 1},
      {0, 1}, {1, 0}, {0, 2, 0, 5, 0}, uneven_weights({"", {300}, 1, Form::alias})};
  for (const std::vector<double>& weights : cases) {
    expect_drawn_from(weights, weights.size(), count_draws_from_logs(weights, 2000));
    on_every_target([&] { return count_draws_from_logs(weights, 10); });
  }
}

}  // namespace
}  // namespace posteriori::test
