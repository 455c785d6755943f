#include "cli/shell.hpp"

namespace posteriori::test {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

class Convert : public Shell {};

TEST_F(Convert, WritesTheModelToStandardOutputAndTheChangesToStandardError) {
  const Outcome outcome = run("convert networks/alarm.json - --to uai");
  EXPECT_EQ(outcome.exit, 0);
  EXPECT_THAT(outcome.out, StartsWith("BAYES\n5\n"));
  EXPECT_THAT(outcome.err, HasSubstr("UAI has no names"));
}

TEST_F(Convert, RefusesAMissingOutputAndOneThatIsTheInput) {
  EXPECT_THAT(run("convert networks/alarm.json").err, HasSubstr("OUT"));
  ASSERT_EQ(run("convert networks/alarm.json a.net").exit, 0);
  const Outcome outcome = run("convert a.net ./a.net --to json");
  EXPECT_EQ(outcome.exit, 2);
  EXPECT_THAT(outcome.err, HasSubstr("overwrite"));
  EXPECT_THAT(read("a.net"), StartsWith("net"));
}

}  // namespace
}  // namespace posteriori::test
