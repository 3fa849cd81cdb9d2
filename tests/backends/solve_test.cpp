// Whole runs of problem files: the grid, sensitivities and conditions to stop.

#include <gmock/gmock.h>

#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Method;
using tase::ProblemFile;

class WholeRuns : public BackendTest {
 protected:
  static tase::Options watched(double rtol) {
    tase::Options result = adaptive(Method::automatic, rtol);
    result.check = tase::Check::report;
    return result;
  }
  // A file's initial value is the solution, at any time.
  static std::vector<double> solution_at(ProblemFile file, double time) {
    file.set_start_time(time);
    return file.initial_state();
  }
};
TASE_ON_EACH_BACKEND(WholeRuns);

ProblemFile cole_hopf(const std::string& axis = "") {
  return ProblemFile::parse(R"toml(
    equations.u = "nu*dxx(u) - u*dx(u)"
    parameters = { nu = 0.5, a = 1.5 }
    initial.u = "2*nu*exp(-nu*t)*sin(x)/(a + exp(-nu*t)*cos(x))"
    grid.x.range = [0, "2*pi"]
    )toml" + axis);
}

TEST_P(WholeRuns, ChooseTheirGrid) {
  const tase::Solution<> found = tase::solve({cole_hopf()}, {0.2}, watched(1e-5));
  EXPECT_EQ(found.resolution.meets_tolerance, true);
  EXPECT_LT(relative_error(found.states, solution_at(found.problems.front(), 0.2)), 3e-5);
  const tase::Solution<float> rough = tase::solve<float>({cole_hopf()}, {0.2}, watched(1e-3));
  EXPECT_LT(relative_error(rough.states, solution_at(rough.problems.front(), 0.2)), 3e-3);
  EXPECT_TASE_ERROR(invalid_argument, "\"auto\"", tase::Integrator(cole_hopf(), watched(1e-3)));
}

TEST_P(WholeRuns, WatchAGivenGrid) {
  ProblemFile file = cole_hopf("grid.x.points = 12");
  file.set("a", 1.05);
  const tase::Solution<> found = tase::solve({file}, {0.1}, watched(1e-4));
  const double error = relative_error(found.states, solution_at(file, 0.1));
  EXPECT_TRUE(found.resolution.is_coarse);
  EXPECT_THAT(found.resolution.error.value_or(0),
              testing::AllOf(testing::Gt(error / 4), testing::Lt(4 * error)));
  file.set_points({256});
  EXPECT_FALSE(tase::solve({file}, {0.1}, watched(1e-4)).resolution.needs_warning());
}

TEST_P(WholeRuns, ShowTheOrderOfTheirDifferences) {
  const auto levels =
      tase::converge(cole_hopf("grid.x.points = 32"), {0.1, 2}, adaptive(Method::exp_adams, 1e-9));
  EXPECT_NEAR(levels.at(1).order.value_or(0), 4, 0.3);
}

TEST_P(WholeRuns, GiveSensitivities) {
  ProblemFile file = cole_hopf("grid.x.points = 64\ngrid.order = 'spectral'");
  const std::vector<double> states =
      tase::solve({file.with_sensitivities({"nu"})}, {0.5}, watched(1e-7)).states;
  file.set("nu", 0.5 + 1e-4);
  std::vector<double> change = solution_at(file, 0.5);
  file.set("nu", 0.5 - 1e-4);
  const std::vector<double> below = solution_at(file, 0.5);
  for (std::size_t i = 0; i < change.size(); ++i) change[i] = (change[i] - below[i]) / 2e-4;
  EXPECT_LT(relative_error(slice(states, 1, 64), change), 1e-5);
}

TEST_P(WholeRuns, StopEachMemberOnTheirCondition) {
  std::vector<ProblemFile> members(3, ProblemFile::parse(R"toml(
    equations.u = "d*dxx(u)"
    parameters.d = 1
    initial.u = "cos(x)"
    grid = { x = { range = [0, "2*pi"], points = 8 }, order = "spectral" }
    run = { t_start = 2, stop = "maximum(u) < exp(-1)" })toml"));
  members[1].set("d", 0.1);
  members[2].set("d", 4);
  const std::vector<tase::Outcome> outcomes = tase::solve(members, {4.0}, watched(1e-8)).outcomes;
  EXPECT_EQ(outcomes[0].status, tase::Status::event);
  EXPECT_NEAR(outcomes[0].time, 3, 1e-6);
  EXPECT_EQ(outcomes[1].status, tase::Status::ok);
  EXPECT_NEAR(outcomes[2].time, 2.25, 1e-6);
}

}  // namespace
}  // namespace test
