#include "cli/shell.hpp"
#include "posteriori/data.hpp"

namespace posteriori::test {
namespace {

using Images = Shell;

TEST_F(Images, ARestoredPictureIsTheSameInEveryFormat) {
  const std::string command = "map networks/restoration.json --data photo=networks/key.png -o ";
  for (const char* file : {"x.png", "x.pgm", "x.npy"}) {
    const Outcome outcome = run(command + file);
    EXPECT_EQ(outcome.exit, 0);
    EXPECT_THAT(outcome.err, testing::Not(testing::HasSubstr("warning")));
  }
  Array states = load_array(folder() / "x.npy");
  EXPECT_THAT(states.shape, testing::ElementsAre(96, 160));
  EXPECT_EQ(states.values[48 * 160 + 38], 0);   // The hole in the key's ring.
  EXPECT_EQ(states.values[48 * 160 + 100], 1);  // Its shaft.
  for (double& state : states.values) state *= 255;
  EXPECT_EQ(load_array(folder() / "x.png").values, states.values);
  EXPECT_EQ(load_array(folder() / "x.pgm").values, states.values);
}

TEST_F(Images, AreReadAsTextTooAndRefusedIfCutShort) {
  write("a.pgm", "P2\n# A comment.\n3 2\n255\n0 10 20\n30 40 255\n");
  EXPECT_THAT(load_array(folder() / "a.pgm").values, testing::ElementsAre(0, 10, 20, 30, 40, 255));
  write("b.pgm", "P5 3 2 255\nabc");
  write("b.png", read("networks/key.png").substr(0, 500));
  for (const std::string file : {"b.pgm", "b.png"}) {
    const Outcome outcome = run("map networks/restoration.json --data photo=" + file);
    EXPECT_EQ(outcome.exit, 2);
    EXPECT_THAT(outcome.err, testing::HasSubstr(file));
  }
}

}  // namespace
}  // namespace posteriori::test
