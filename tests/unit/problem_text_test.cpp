#include <gmock/gmock.h>

#include "support/expect_error.hpp"
#include "support/scratch_directory.hpp"
#include "support/vectors.hpp"
#include "tase/tase.h"
#include "tase/tase.hpp"

namespace test {
namespace {

using tase::ProblemFile;

// The rate begins at line 2, column 6, and `more` at line 9.
std::string text_with(const std::string& rate, const std::string& more = "") {
  return "[equations]\nu = '" + rate +
         "'\n[grid]\nx = { range = [0, 1], points = 4 }\n[initial]\nu = 1\n[run]\nt_end = 1\n" +
         more;
}

std::string repeated(const std::string& part, int count) {
  std::string text;
  for (int i = 0; i < count; ++i) text += part;
  return text;
}

void expect_mistake(const std::string& text, const std::string& message) {
  EXPECT_TASE_ERROR(file_failure, message, ProblemFile::parse(text, "f").initial_state());
}

TEST(ProblemText, AMistakeInAnExpressionGetsItsPlaceAndCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"dxxx(u) + lapalcian(u)", "f:2:16: unknown function 'lapalcian'; did you mean 'laplacian'?"},
      {"u +", "f:2:9: the expression ends"},
      {"(u", "f:2:6: this '(' is never closed"},
      {"2u", "f:2:7: an operator is missing"},
      {"dx(u, u)", "f:2:6: 'dx' takes 1 argument, but has 2"},
      {"dy(u)", "f:2:6: 'dy' needs the axis y"},
      {"u²", "f:2:7: the character '²'"},
      {"u − 1,5", "f:2:11: a comma belongs"},
      {"1e999*u", "f:2:6: this is infinite"},
      {"noise(1)", "f:2:6: an equation cannot depend on noise"},
      {"u; system(\"id\")", "f:2:7: the character ';'"}};
  for (const auto& [rate, message] : cases) expect_mistake(text_with(rate), message);
}

TEST(ProblemText, AMistakeInTheTablesGetsItsPlaceAndCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"rtl = 1", "f:9:1: unknown key 'rtl' in [run]; did you mean 'rtol'?"},
      {"method = 'rodas4'", "f:9:10: unknown method 'rodas4'; did you mean 'rodas4p'?"},
      {"[walls.x]\nu={left={value='u'}}", "f:10:17: a wall cannot depend on a field"},
      {"[walls.y]", "f:9:8: 'y' is no axis"},
      {"[parameters]\nu = 1", "f:10:1: 'u' already names a field"},
      {"[definitions]\na='b'\nb='1'", "f:10:4: 'b' is not defined yet"},
      {"[tables]\na='none.csv'", "f:10:3: 'a': none.csv: cannot read"},
      {"step = k", "f:9:8: not valid TOML"}};
  for (const auto& [more, message] : cases) expect_mistake(text_with("u", more), message);
}

TEST(ProblemText, WhatIsBeyondALimitIsRefused) {
  expect_mistake(text_with(repeated("(", 5000) + "u" + repeated(")", 5000)), "100");
  expect_mistake(text_with(repeated("-", 5000) + "u"), "100");
  expect_mistake(text_with(repeated("dxx(", 17) + "u" + repeated(")", 17)), "32");
  expect_mistake(text_with("u" + repeated("*u + 1", 5000)), "4000");
  expect_mistake(text_with("u", repeated("# padding\n", 120000)), "1048576");
}

TEST(ProblemText, TakesAMarkAnyLineEndsGreekAndTheOrderOfTheFile) {
  const ProblemFile file = ProblemFile::parse(
      "\xef\xbb\xbf[initial]\r\n\"ψ\" = \"−ε*x\"\r\na = 2\r\n[equations]\r\n\"ψ\" = 'a'\r\na = "
      "0\r\n"
      "[parameters]\r\nε = 4\r\n[grid]\r\nx = { range = [0, 1], points = 2 }\r\n[walls.x]\r\n");
  EXPECT_THAT(file.fields(), testing::ElementsAre("ψ", "a"));
  EXPECT_THAT(file.initial_state(), testing::ElementsAre(-1, -3, 2, 2));
  EXPECT_EQ(file.options().method.name(), "auto");
  EXPECT_FALSE(file.end_time());
}

TEST(ProblemText, ReadsTablesAndStatesFromBesideTheFile) {
  const ScratchDirectory scratch;
  scratch.write("rates.csv", "1\n2\n3\n");
  scratch.write("start.csv", "4\n5\n6\n");
  ProblemFile file = ProblemFile::load(scratch.write(
      "decay.toml",
      "[equations]\nu = '-k*a*u'\n[parameters]\nk = 1\n[tables]\na = 'rates.csv'\n[grid]\n"
      "x = { range = [0, 1], points = 3 }\n[initial]\nu = { file = 'start.csv' }\n"));
  file.set("k", 0.5);
  std::vector<double> state = file.initial_state();
  tase::Integrator(file, file.options()).advance(state, 2);
  EXPECT_LT(
      max_difference(state, std::vector{4 * std::exp(-1), 5 * std::exp(-2), 6 * std::exp(-3)}),
      1e-5);
  EXPECT_TASE_ERROR(invalid_argument, "'q'", file.set("q", 1));
  file.set_points({4});
  EXPECT_TASE_ERROR(file_failure, "rates.csv", file.initial_state());
}

TEST(ProblemText, RunsFromC) {
  tase_problem* problem = nullptr;
  tase_error error;
  EXPECT_EQ(tase_problem_parse(&problem, text_with("v").c_str(), &error), TASE_FILE_FAILURE);
  EXPECT_THAT(error.message, testing::HasSubstr(":2:6: "));
  const ScratchDirectory scratch;
  const std::string path = scratch.write("p.toml", text_with("-k*u", "[parameters]\nk = 1\n"));
  ASSERT_EQ(tase_problem_load(&problem, path.c_str(), &error), TASE_OK) << error.message;
  tase_problem_info info = {};
  info.struct_size = sizeof info;
  double u[4] = {};
  tase_integrator* solver = nullptr;
  EXPECT_EQ(tase_problem_set(problem, "k", 3, &error), TASE_OK);
  EXPECT_EQ(tase_problem_describe(problem, &info, &error), TASE_OK);
  EXPECT_EQ(tase_problem_initial_state(problem, u, &error), TASE_OK);
  EXPECT_EQ(tase_integrator_create_for_problem(&solver, problem, nullptr, &error), TASE_OK);
  tase_problem_destroy(problem);
  EXPECT_EQ(tase_integrator_advance(solver, u, info.end_time, &error), TASE_OK) << error.message;
  tase_integrator_destroy(solver);
  EXPECT_EQ(info.size, 4U);
  EXPECT_NEAR(u[3], std::exp(-3), 1e-6);
}

}  // namespace
}  // namespace test
