#include "cli/shell.hpp"

namespace posteriori::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Drawing : public Shell {
 protected:
  /// Runs the program with only the test's own folder on its path.
  [[nodiscard]] Outcome run_without_graphviz(const std::string& arguments) const {
    return shell("program=$(command -v posteriori); PATH=$PWD $program " + arguments);
  }

  const std::string calls_ = " networks/alarm.json Burglary -e JohnCalls=true -e MaryCalls=true ";
};

TEST_F(Drawing, ChoosesTheFormatByTheEnding) {
  for (const std::string file : {"a.svg", "a.PNG", "a.dot"}) {
    EXPECT_EQ(run("draw" + calls_ + "-o " + file).exit, 0);
  }
  EXPECT_THAT(read("a.svg"), AllOf(testing::StartsWith("<svg"), HasSubstr("28.4%")));
  EXPECT_THAT(read("a.PNG"), testing::StartsWith("\x89PNG"));
  EXPECT_EQ(read("a.dot"), run("draw" + calls_).out);
  EXPECT_THAT(run("draw" + calls_ + "-o a.jpg").err, HasSubstr(".svg, .png or .dot"));
}

TEST_F(Drawing, DoesWhatItCanWithoutGraphviz) {
  write("a.svg", "earlier");
  const Outcome refused = run_without_graphviz("draw" + calls_ + "-o a.svg");
  EXPECT_EQ(refused.exit, 2);
  EXPECT_THAT(refused.err, HasSubstr("install graphviz"));
  EXPECT_EQ(read("a.svg"), "earlier");
  EXPECT_THAT(run_without_graphviz("draw" + calls_).out, HasSubstr("28.4%"));

  const Outcome report = run_without_graphviz("query" + calls_ + "--report a.html");
  EXPECT_EQ(report.exit, 0);
  EXPECT_THAT(report.err, HasSubstr("no picture"));
  EXPECT_THAT(read("a.html"), AllOf(HasSubstr("0.284172"), HasSubstr("</html>")));
}

TEST_F(Drawing, WritesNothingWhenGraphvizFails) {
  write("dot", "#!/bin/sh\nprintf '<svg'; printf 'out of \\033[2Jluck' >&2; exit 1\n");
  ASSERT_EQ(shell("chmod +x dot").exit, 0);
  const auto before = listing();
  const Outcome outcome = run_without_graphviz("draw" + calls_ + "-o a.svg");
  EXPECT_EQ(outcome.exit, 2);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("luck"), Not(HasSubstr("\x1b"))));
  EXPECT_EQ(listing(), before);
}

TEST_F(Drawing, ReportsACommandThatRepeatsTheRun) {
  const std::string sampling = "-m likelihood-weighting -n 1e5 --format csv";
  const Outcome first = run("query" + calls_ + sampling + R"( --report "it's \$(a b).html")");
  const std::string page = read("it's $(a b).html");
  EXPECT_THAT(page, AllOf(HasSubstr("<polyline"), HasSubstr("17.6%"), Not(HasSubstr("<script")),
                          Not(HasSubstr("href=")), Not(HasSubstr("src="))));
  const std::size_t start = page.find("posteriori query");
  const std::string command = page.substr(start, page.find("</pre>") - start);
  const auto files = listing();
  EXPECT_EQ(shell(command).out, first.out);
  EXPECT_EQ(listing(), files);
  EXPECT_EQ(run("query" + calls_ + sampling + command.substr(command.find(" --seed"))).out,
            first.out);
}

TEST_F(Drawing, ReportsMethodsSideBySide) {
  EXPECT_EQ(run("compare" + calls_ + "-n 1e4 --seed 1 --report a.html").exit, 0);
  EXPECT_THAT(read("a.html"), AllOf(HasSubstr("Side by side"), HasSubstr("<b>gibbs</b>"),
                                    HasSubstr(R"(class="truth")"), Not(HasSubstr("nan"))));
}

TEST_F(Drawing, RefusesAReportThatWouldReplaceAnotherFile) {
  ASSERT_EQ(shell("cp networks/alarm.json own.json").exit, 0);
  EXPECT_THAT(run("query own.json --report own.json").err, HasSubstr("--report own.json would"));
  EXPECT_THAT(run("query own.json --report a -o ./a").err, HasSubstr("a file of its own"));
}

}  // namespace
}  // namespace posteriori::test
