#include "program/program_test.hpp"

namespace test {
namespace {

using Shape = std::vector<std::size_t>;

TEST_F(Program, RunsInEveryDimensionAndReadsItsOwnOutput) {
  for (const auto& [points, shape] : {std::pair{"allen-cahn --points 40", Shape{1, 40}},
                                      {"gray-scott --points 9x12", Shape{2, 9, 12}},
                                      {"allen-cahn --points 5x6x7", Shape{1, 5, 6, 7}}}) {
    const std::string run = std::string(points) + " --operator auto --step 0.015625 ";
    const tase::Array whole = output_of(run + "--t-end 0.125 --plot field.svg");
    EXPECT_EQ(whole.shape, shape);
    EXPECT_THAT(scratch_.read("field.svg"),
                testing::HasSubstr(shape.size() > 2 ? "u(x, y" : "u(x, t)"));
    for (const char* file : {"half.npy", "half.csv"}) {
      ASSERT_EQ(emulated("run " + run + "--backend cuda --t-end 0.0625 --output " + file).status,
                0);
      EXPECT_LT(
          max_difference(output_of(run + "--t-end 0.0625 --initial " + file).values, whole.values),
          1e-10);
    }
  }
  expect_refusal("run allen-cahn --initial half.npy", "has shape (1, 5, 6, 7)");
  expect_refusal("run burgers --points 8x8", "does not come in 2");
  expect_refusal("run gray-scott --points 8x", "--points");
  expect_refusal("analyze gray-scott", "up to 10000 unknowns");
  EXPECT_THAT(tase("analyze allen-cahn --points 6x7 --step 0.1").out,
              testing::HasSubstr("the spectral radius is 1.1"));
}

}  // namespace
}  // namespace test
