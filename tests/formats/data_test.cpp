#include "posteriori/data.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <sstream>

#include "helpers/refusal.hpp"
#include "helpers/scratch_folder.hpp"

namespace posteriori::test {
namespace {

class DataFiles : public ScratchFolder {};

void expect_two_by_three(const Array& array) {
  EXPECT_THAT(array.shape, testing::ElementsAre(2, 3));
  EXPECT_THAT(array.values, testing::ElementsAre(1, 2, 3, 4, testing::IsNan(), 6));
}

TEST_F(DataFiles, AgreeOnAMatrixWhicheverWayTheyKeepIt) {
  for (const char* text :
       {R"({"x": [[1, 2, 3], [4, null, 6]]})",
        "\"x\" <-\r\nstructure(c(1L, 4L, 2L, NA, 3L, 6L), .Dim = c(2L, 3L))\r\n",
        R"(`x` <- structure(c(1, 4, 2, NA, 3, 6), dim = 2:3, dimnames = list(c("a", "b"), NULL)))",
        "list(x = structure(c(1, 4, 2, NA, 3, 6), .Dim = c(2, 3)))",
        "# WinBUGS\nlist(N = 2, x = structure(.Data = c(1, 2, 3, 4, NA, 6), .Dim = c(2, 3)))",
        "x[,1] x[,2] x[,3]\n1 2 3\n4 NA 6\nEND\n"}) {
    SCOPED_TRACE(text);
    expect_two_by_three(load_data(write("data.txt", text)).at("x"));
  }
  for (const char* text : {"1,2,3\n4,,6\n", ",0,1,2\n0,1,2,3\n1,4,,6\n",
                           "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1,2,3\n\"2\",4,NA,6\n"}) {
    SCOPED_TRACE(text);
    expect_two_by_three(load_array(write("x.csv", text)));
  }
  std::ostringstream npy;
  write_npy(npy, {{1, 2, 3, 4, NAN, 6}, {2, 3}});
  expect_two_by_three(load_array(write("x.npy", npy.str())));
}

TEST_F(DataFiles, GiveAVectorForEachColumnOfATable) {
  const Data csv = load_data(write("d.csv", "y;arm\n1,5;drug\n;placebo\n"));
  EXPECT_THAT(csv.at("y").values, testing::ElementsAre(1.5, testing::IsNan()));
  EXPECT_THAT(csv.at("arm").labels, testing::ElementsAre("drug", "placebo"));
  const Data frame = load_data(
      write("d.R", R"(structure(list(y = 3:4), class = "data.frame", row.names = c(NA, -2L)))"));
  EXPECT_THAT(frame.at("y").values, testing::ElementsAre(3, 4));
}

TEST_F(DataFiles, AreRefusedWhereTheyCouldBeMisread) {
  const auto reading = [&](const char* text) {
    return [=, this] { return load_data(write("d.txt", text)); };
  };
  EXPECT_TRUE(
      refuses(reading("\nx <- structure(c(1, 2, 3), .Dim = c(2, 2))"), {"d.txt:2", "3 values"}));
  EXPECT_TRUE(refuses(reading("d <- list(x = structure(.Data = 1:4, .Dim = c(2, 2)))"),
                      {"by rows", "by columns"}));
  EXPECT_TRUE(refuses(reading("x <- matrix(1:4, 2)"), {"matrix()", "dump()"}));
  EXPECT_TRUE(refuses(reading("x <- 1\nx <- 2"), {"'x'", "twice"}));
  EXPECT_TRUE(refuses(reading(R"({"x": [[1, 2], [3]]})"), {"'x'", "differ in length"}));
  EXPECT_TRUE(refuses(reading("a[] b[]\n1 2\n3\n4 5\nEND"), {"2 values"}));
  EXPECT_TRUE(refuses([&] { return load_data(write("d.csv", "[\n")); }, {"no rows"}));
  EXPECT_TRUE(refuses([&] { return load_array(write("x.npy", "\x93NUMPY\x01")); }, {"x.npy"}));
}

TEST_F(DataFiles, SayHowAnAmbiguousNumberWasRead) {
  std::vector<std::string> codes;
  const Data data = load_data(write("d.csv", "y\n1.476\n730\n1.512\n"),
                              [&](const Warning& notice) { codes.push_back(notice.code); });
  EXPECT_EQ(data.at("y").values.front(), 1476);
  EXPECT_THAT(codes, testing::ElementsAre("doubtful-notation"));
}

TEST(WrittenImage, NeedsAGreyForEachPixel) {
  std::ostringstream png;
  const Array greys{{0, 1, 2}, {20, 20}};
  EXPECT_TRUE(refuses([&] { write_image(png, greys, ImageFormat::png); }, {"3 values"}));
}

}  // namespace
}  // namespace posteriori::test
