#include <fmt/format.h>
#include <cmath>
#include <numbers>

#include "helpers/numbers.hpp"

namespace posteriori::test {
namespace {

Model fire() {
  return numbers(
             {"m ~ gamma(3, 1)", "y ~ normal(m, 0.001)", "cost = m * if(Fire == 'yes', 1e9, 1)"})
      .variable("Fire", {"yes", "no"}, {}, {1e-6, 1 - 1e-6})
      .build();
}

TEST(Tails, ARareAndCostlyStateIsCountedOrElseReported) {
  const Query prior{{"cost"}};
  const Query measured{{"cost"}, {{"y", 2.0}}};
  for (const auto& [asked, mean] : {std::pair(prior, 3.0), std::pair(measured, 2.0)}) {
    const Answer answer = query(fire(), asked, {.samples = 50'000, .seed = 1});
    expect_trusted(answer, answer.distribution("cost").mean, mean * 1001);
    EXPECT_LT(answer.distribution("cost").mean.se, 100);
    EXPECT_THAT(query(fire(), asked, {.method = "gibbs", .samples = 20'000, .seed = 1}).warnings,
                has_code("unseen-tail"));
  }
}

TEST(Tails, ARareBranchAndASkewedMeanAreRight) {
  const Model model =
      numbers({"z ~ normal(0, 1)", "cost = z + 1e7*(z > 4.5)", "skewed ~ lognormal(0, 3.5)",
               "k ~ poisson(1e-7)", "claims = 1e9*k + z"})
          .build();
  for (const auto& [name, truth] :
       {std::pair("cost", 33.976731), std::pair("skewed", std::exp(6.125)),
        std::pair("claims", 100.0)}) {
    const Answer answer = query(model, {{name}}, {.samples = 200'000, .seed = 1});
    expect_trusted(answer, answer.distribution(name).mean, truth);
  }
}

TEST(Tails, AMeanThatDoesNotExistIsNeverEstimated) {
  const Model model = numbers({"wild ~ half_cauchy(1)", "t ~ student_t(30, 0, 0.3)",
                               "grown = exp(t)", "u ~ uniform(0, 1)", "inverse = 1/u"})
                          .build();
  for (const char* name : {"wild", "grown", "inverse"}) {
    for (std::uint64_t seed = 0; seed < 10; ++seed) {
      EXPECT_THAT(query(model, {{name}}, {.samples = 20'000, .seed = seed}).warnings,
                  has_code("infinite-variance"))
          << name;
    }
  }
}

TEST(Tails, QuantilesAndDeviationsHaveIntervalsThatCover) {
  const Model model =
      numbers({"k ~ bernoulli(0.1)", "size ~ gamma(1, 1)", "paid = k*size"}).build();
  for (const char* method : {"forward", "gibbs"}) {
    int hits = 0;
    for (std::uint64_t seed = 0; seed < 100; ++seed) {
      const Distribution paid =
          query(model, {{"paid"}}, {.method = method, .samples = 30'000, .seed = seed})
              .distribution("paid");
      const Estimate top = paid.quantile_estimates.back();
      hits += top.low <= std::numbers::ln2 && std::numbers::ln2 <= top.high ? 1 : 0;
      hits += paid.sd_estimate.low <= std::sqrt(0.19) && std::sqrt(0.19) <= paid.sd_estimate.high
                  ? 1
                  : 0;
      ASSERT_EQ(paid.quantile(0.5), 0);
      ASSERT_LT(top.high - top.low, 0.2);
    }
    EXPECT_GE(hits, 182) << method;
  }
}

}  // namespace
}  // namespace posteriori::test
