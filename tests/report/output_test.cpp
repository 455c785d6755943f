#include "posteriori/output.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <sstream>

#include "posteriori/builder.hpp"
#include "posteriori/causal.hpp"
#include "posteriori/error.hpp"

#include "report/columns.hpp"
#include "report/digits.hpp"
#include "support/names.hpp"
#include "support/text.hpp"

namespace posteriori::detail {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::Not;

Model weather() {
  return ModelBuilder()
      .variable("Rain", {"yes", "no"}, {}, {0.2, 0.8})
      .variable("雲", {"=thin", "a \"very\" thick, grey layer"}, {"Rain"}, {1, 0, 0.5, 0.5})
      .build();
}

Answer sampled(Status status = Status::estimated) {
  Answer answer;
  static_cast<Summary&>(answer) = {.method = "forward",
                                   .status = status,
                                   .stopped = Stopped::samples,
                                   .samples = 12000,
                                   .seed = 7,
                                   .seconds = 0.25,
                                   .diagnostics = {.ess = 4800}};
  answer.marginals = {
      {"Rain", {"yes", "no"}, {{0.2512, 0.004, 0.2434, 0.259}, {0.7488, 0.004, 0.741, 0.7566}}}};
  answer.log_evidence = {std::log(0.6), 0.01, std::log(0.588), std::log(0.612)};
  return answer;
}

template <class AnyAnswer>
std::string written(const AnyAnswer& answer, Format format) {
  std::ostringstream out;
  write_answer(out, weather(), {.evidence = {{"雲", "=THIN"}}}, answer, {.format = format});
  return out.str();
}

std::string shown(const Rounded& rounded) {
  return rounded.value + " in " + rounded.low + " " + rounded.high;
}

TEST(Digits, StopWhereTheErrorBeginsAndRoundIntervalsOutward) {
  EXPECT_EQ(shown(round_probability({0.28417, 0.0004, 0.28339, 0.28491})),
            "0.2842 in 0.2833 0.2850");
  EXPECT_EQ(shown(round_probability({0.28417, 0.03, 0.226, 0.341})), "0.28 in 0.22 0.35");
  EXPECT_EQ(shown(round_probability({0, 0, 0, 3.7e-3})), "0.0000 in 0.0000 0.0037");
  EXPECT_EQ(shown(round_probability({2.34e-9, 2e-10, 1.95e-9, 2.73e-9})),
            "2.3e-9 in 1.9e-9 2.8e-9");
}

TEST(Digits, ShowOnlyACertaintyAsZeroOrOne) {
  EXPECT_EQ(round_probability({0}).value, "0");
  EXPECT_EQ(round_probability({1}).value, "1");
  EXPECT_EQ(round_probability({1e-30}).value, "1.00e-30");
  EXPECT_EQ(round_probability({1 - 1e-12}).value, ">0.999999");
  EXPECT_EQ(as_percentage({0.9995}), ">99.9%");
}

TEST(Digits, ReachPastTheRangeOfADouble) {
  EXPECT_EQ(round_exponential({std::log(2.5) - 1000 * std::log(10)}).value, "2.50000e-1000");
  EXPECT_EQ(round_exponential({-HUGE_VAL}).value, "0");
  EXPECT_EQ(count_of(1048576, "draw"), "1,048,576 draws");
}

TEST(Table, ShowsBarsIntervalsAndHowTheAnswerWasReached) {
  EXPECT_EQ(written(sampled(), Format::table),
            "Probabilities given 雲 = =thin\n"
            "\n"
            "Variable  State  Probability  95% interval\n"
            "Rain      yes    0.251        0.243 – 0.259  █████\n"
            "          no     0.749        0.741 – 0.757  ███████████████\n"
            "\n"
            "P(evidence) = 0.600 (95%: 0.588 – 0.612) · log = -0.51\n"
            "forward · estimated · 12,000 samples · seed 7 · 250 ms\n"
            "effective samples 4,800\n");
}

TEST(Table, AlignsByWidthOnTheScreen) {
  std::ostringstream out;
  write_info(out, weather());
  EXPECT_THAT(out.str(), HasSubstr("\nRain      yes, no\n雲        =thin, "));
}

TEST(Table, BreaksAParagraphAtSpacesAndLineEnds) {
  const std::string word(76, 'x');
  std::ostringstream out;
  TextBuffer buffer(out);
  Page{buffer, {}}.paragraph(word + " one two\n\nthree");
  buffer.flush();
  EXPECT_EQ(out.str(), word + " one\ntwo\n\nthree\n");
}

TEST(EveryFormat, CarriesAnUnreliableStatus) {
  const Answer answer = sampled(Status::unreliable);
  EXPECT_THAT(written(answer, Format::table), testing::StartsWith("UNRELIABLE"));
  EXPECT_THAT(written(answer, Format::csv), HasSubstr(",0.259,unreliable\n"));
  EXPECT_EQ(json::parse(written(answer, Format::json))["status"], "unreliable");
}

TEST(EveryFormat, GivesABiasedMethodNoErrorBars) {
  const Answer answer = sampled(Status::approximate);
  EXPECT_THAT(written(answer, Format::table), Not(HasSubstr("95% interval")));
  EXPECT_THAT(written(answer, Format::csv), HasSubstr("Rain,yes,0.2512,,,,approximate\n"));
  EXPECT_FALSE(json::parse(written(answer, Format::json))["marginals"]["Rain"].contains("se"));
}

TEST(Json, KeepsEveryDigitAndNeverHoldsNan) {
  Answer answer = sampled();
  answer.log_evidence->low = -HUGE_VAL;
  answer.diagnostics.rhat = NAN;
  answer.warnings = {{"odd", "a \"quote\", a \\, a\nbreak and \xff"}};
  const json parsed = json::parse(written(answer, Format::json));
  EXPECT_EQ(parsed["marginals"], json::parse(R"({"Rain": {"states": ["yes", "no"],
      "p": [0.2512, 0.7488], "se": [0.004, 0.004], "low": [0.2434, 0.741],
      "high": [0.259, 0.7566]}})"));
  EXPECT_EQ(parsed["log_evidence"]["value"], std::log(0.6));
  EXPECT_TRUE(parsed["log_evidence"]["low"].is_null());
  EXPECT_EQ(parsed["diagnostics"], json({{"ess", 4800}, {"rhat", nullptr}}));
  EXPECT_EQ(parsed["warnings"][0]["message"], "a \"quote\", a \\, a\nbreak and \uFFFD");
}

TEST(Csv, ListsAJointTableWithTheLastVariableFastest) {
  Answer answer;
  answer.joint = {{"Rain", "雲"}, {{0.2}, {0}, {0.4}, {0.4}}};
  EXPECT_THAT(written(answer, Format::csv),
              testing::StartsWith("Rain,雲,p,se,low,high,status\n"
                                  "yes,'=thin,0.2,0,0.2,0.2,exact\n"
                                  "yes,\"a \"\"very\"\" thick, grey layer\",0,0,0,0,exact\n"));
}

TEST(Csv, GuardsFormulasButNotNumbers) {
  EXPECT_EQ(csv_cell("=1+1", false), "'=1+1");
  EXPECT_EQ(csv_cell("=1+1", true), "=1+1");
  EXPECT_EQ(csv_cell("-2.5", false), "-2.5");
  EXPECT_EQ(csv_cell("", false), "\"\"");
}

TEST(MostProbableState, IsCalledSoOnlyWhenProven) {
  MapAnswer answer;
  answer.assignment = {{"Rain", "no"}};
  answer.log_weight = -1;
  EXPECT_THAT(written(answer, Format::table), HasSubstr("Most probable state"));
  EXPECT_EQ(written(answer, Format::csv), "variable,state,log_weight,status\nRain,no,-1,exact\n");
  answer.status = Status::approximate;
  EXPECT_THAT(written(answer, Format::table), HasSubstr("Best state found"));
}

TEST(EveryFormat, RefusesWhatItHasNoPlaceFor) {
  MapAnswer ranked;
  ranked.assignment = {{"Rain", "no"}};
  ranked.top.resize(2);
  EXPECT_THROW(written(ranked, Format::uai), InputError);
  EffectAnswer effect;
  effect.arms.emplace_back().do_.credible = Credible{};
  EXPECT_THROW(written(effect, Format::csv), InputError);
}

TEST(DrawWriter, WritesOneHeaderAndReportsABrokenStream) {
  constexpr std::size_t rows = 5000;  // Several buffers' worth.
  const Draws draws{rows,
                    {std::vector<State>(rows, 0), std::vector<State>(rows, 1)},
                    std::vector<double>(rows, -0.5)};
  std::string expected = "Rain,雲,log_weight\n";
  for (std::size_t row = 0; row < 2 * rows; ++row) {
    expected += "yes,\"a \"\"very\"\" thick, grey layer\",-0.5\n";
  }
  std::ostringstream out;
  DrawWriter writer(out, weather());
  EXPECT_TRUE(writer.write(draws) && writer.write(draws));
  EXPECT_TRUE(out.str() == expected);
  out.setstate(std::ios::badbit);
  EXPECT_FALSE(writer.write(draws));
}

TEST(Printable, EscapesWhatWouldActOnATerminal) {
  EXPECT_EQ(detail::printable("é\x1b[2J\n\xff"), "é\\x1b[2J\\x0a\\xff");
}

}  // namespace
}  // namespace posteriori::detail
