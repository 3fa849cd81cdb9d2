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
      {"[walls.x]\nu={left={value='noise(1)'}}", "f:10:17: a wall cannot"},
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

TEST(ProblemText, AForeignSpellingIsToldWhatToWrite) {
  const std::pair<const char*, const char*> cases[] = {
      {"u_xx", "write dxx(u)"},
      {"uxxx", "write dxxx(u)"},
      {"u_t = u", "write only the right-hand side"},
      {"u.^2", "write ^ without the dot"},
      {"1d-3*u", "as in 1e-3"},
      {"E", "exp(1)"},
      {"1 if x < 1 else 0", "write where("},
      {"|u|", "write abs(z)"},
      {"u % 2", "write mod(a, b)"},
      {"u(x - 1)", "a neighbour is shift(u, 1)"},
      {"diff(u)", "write dx(u)"},
      {"diff(u, t)", "by x, y or z"},
      {"sinc(u)", "write where(z == 0, 1, sin(z)/z)"},
      {"Piecewise((1, x < 1))", "must be True"},
      {"sqtr(u)", "did you mean 'sqrt'?"},
      {"Sin(u)", "did you mean 'sin'?"}};
  for (const auto& [rate, message] : cases) expect_mistake(text_with(rate), message);
  for (const char* lacking :
       {"gamma", "erfi", "erfinv", "asech", "log3", "expi", "sinpi", "besselj", "cosd"}) {
    try {
      ProblemFile::parse(text_with(std::string(lacking) + "(u)"));
      ADD_FAILURE() << lacking;
    } catch (const tase::Error& error) {
      EXPECT_THAT(error.what(), testing::Not(testing::HasSubstr("did you mean")));
    }
  }
  expect_mistake(text_with("sec(1 - u)", "[parameters]\nsec = 1"), "a product needs its *");
  expect_mistake("equations.u_t = 'u'\ngrid.x = { range = [0, 1], points = 4 }",
                 "write u = in place of u_t =");
  expect_mistake("[equations]\ndu/dt = 'u'", "write u = for the time derivative");
  expect_mistake(text_with("u", "step = 1;"), "without a semicolon");
  expect_mistake(text_with("u", "step = 1 % short"), "a comment begins with #");
  expect_mistake(text_with("u", "rtol = (0.1, 0.2)"), "square brackets");
}

TEST(ProblemText, DerivativesMayBeSpeltAsInSympyAndPyPde) {
  const auto weights = [](const std::string& rate) {
    const ProblemFile file = ProblemFile::parse(text_with(rate, "[parameters]\n'\u03bc' = 3"));
    std::vector<double> values;
    const std::vector<double> state = file.initial_state();
    for (const auto& entry : tase::jacobian(file, state).entries) values.push_back(entry.value);
    return values;
  };
  for (const char* rate : {"3*diff(u, x, 2)", "3*Derivative(u(x, t), (x, 2))", "3*diff(u, x, x)",
                           "3*d2_dx2(u)", "\u00b5*laplace(u)"})
    EXPECT_EQ(weights(rate), weights("3*dxx(u)")) << rate;
}

TEST(ProblemText, WhatIsUnlikelyToBeMeantGetsANote) {
  using testing::ElementsAre;
  using testing::HasSubstr;
  EXPECT_THAT(ProblemFile::parse(text_with("u", "[walls]")).notes(),
              ElementsAre(HasSubstr("write [walls.x]")));
  EXPECT_THAT(
      ProblemFile::parse(text_with("k*u", "step = 'h'\n[parameters]\nk = 1\nh = 1\nrtol = 1"))
          .notes(),
      ElementsAre(HasSubstr("'rtol', so its value has no effect; a setting of the run")));
  ProblemFile file = ProblemFile::parse(text_with("u"));
  file.set_initial("u", "noise(0.01)");
  EXPECT_THAT(file.notes(), ElementsAre(HasSubstr("write 0.01*noise(1)")));
  file.set_initial("u", "4*x + 0*noise(7)");
  EXPECT_THAT(file.notes(), ElementsAre());
  EXPECT_THAT(file.initial_state(), ElementsAre(0, 1, 2, 3));
  EXPECT_TASE_ERROR(invalid_argument, "initial: 'u': an initial value cannot depend on a field",
                    file.set_initial("u", "u"));
}

TEST(ProblemText, AnInfiniteConstantIsRefusedWhereItMatters) {
  const auto run = [](const std::string& rate) {
    const ProblemFile file = ProblemFile::parse(text_with(rate, "[parameters]\nc = 0"), "f");
    std::vector<double> state = file.initial_state();
    tase::Integrator(file, file.options()).advance(state, 1);
    return state.front();
  };
  EXPECT_TASE_ERROR(invalid_argument,
                    "f:2:5: a constant in the equation of 'u' is infinite, since c = 0",
                    run("1 + dxx(u)/c"));
  EXPECT_NEAR(run("where(c > 0, u/c, 2)"), 3, 1e-6);
}

// A table a on 4 x 3 cells of [0, 4] x [0, 6], which is 10 x + y.
class Tables : public testing::Test {
 protected:
  std::vector<double> read(const std::string& content) const {
    scratch_.write("a.csv", content);
    return ProblemFile::load(scratch_.write("p.toml", R"(
        equations.u = 0
        tables.a = "a.csv"
        initial.u = "a - 10*x - y"
        grid = { x = { range = [0, 4], points = 4 }, y = { range = [0, 6], points = 3 } }
        walls = { x = {}, y = {} })"))
        .initial_state();
  }
  static std::string pivot(const std::string& corner, const std::vector<double>& rows,
                           const std::vector<double>& columns, bool are_rows_x) {
    std::string text = corner;
    for (const double column : columns) text += "," + std::to_string(column);
    for (const double row : rows) {
      text += "\n" + std::to_string(row);
      for (const double column : columns)
        text += "," + std::to_string(are_rows_x ? 10 * row + column : 10 * column + row);
    }
    return text;
  }

  const std::vector<double> x_ = {0.5, 1.5, 2.5, 3.5};
  const std::vector<double> y_ = {1, 3, 5};
  ScratchDirectory scratch_;
};

TEST_F(Tables, APivotIsReadByItsLabels) {
  for (const std::string& content : {pivot("", x_, y_, true), pivot("x", x_, y_, true),
                                     pivot("y", y_, x_, false), pivot("x\\y", x_, {5, 3, 1}, true),
                                     pivot("x", {0, 0.5, 1.5, 2.5, 3.5, 4}, {0, 1, 3, 5, 6}, true),
                                     pivot("", {0, 0.5, 1.5, 2.5, 3.5, 4}, {0, 1, 3, 5, 6}, true)})
    EXPECT_THAT(read(content), testing::Each(0)) << content;
}

TEST_F(Tables, OneThatIsTransposedOrAtNodesIsRefusedForThat) {
  EXPECT_TASE_ERROR(file_failure, "is transposed", read(pivot("", y_, x_, false)));
  EXPECT_TASE_ERROR(file_failure, "is transposed", read("1.5,2,3,4\n5,6,7,8\n9,1,2,3\n"));
  EXPECT_TASE_ERROR(file_failure, "centres of its cells, from 0.5 to 3.5",
                    read(pivot("x", {0, 1, 2, 3, 4}, y_, true)));
  EXPECT_TASE_ERROR(file_failure, "at nodes", read(pivot("x", x_, {0, 3, 6}, true)));
}

TEST(ProblemText, AFieldTakesNoOtherFieldsColumn) {
  const ScratchDirectory scratch;
  const ProblemFile file =
      ProblemFile::load(scratch.write("p.toml",
                                      "equations = { u = 0, v = 0 }\ninitial = { u = 's.csv', v = "
                                      "'s.csv' }\ngrid.x = { range = [0, 3], points = 3 }"));
  scratch.write("s.csv", "x,u\n0,5.5\n1,7.5\n2,6.5\n");
  EXPECT_TASE_ERROR(file_failure, "has values for u, but none for v", file.initial_state());
  scratch.write("s.csv", "# name: start\n# type: matrix\n5\n7\n6\n");
  ProblemFile kept = file;
  kept.read_files();
  scratch.write("s.csv", "changed");
  EXPECT_THAT(kept.initial_state(), testing::ElementsAre(5, 7, 6, 5, 7, 6));
}

}  // namespace
}  // namespace test
