// The Chebyshev method, and the contest in which auto may choose it.

#include <gmock/gmock.h>

#include <set>

#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/problem_texts.hpp"
#include "support/scratch_directory.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;

class Chebyshev : public BackendTest {};
TASE_ON_EACH_BACKEND(Chebyshev);

// The source makes u = cos(t) (2 + sin(x)) the solution.
tase::ProblemFile chosen_wave() {
  return tase::ProblemFile::parse(R"toml(
    definitions.w = "cos(t)*(2 + sin(x))"
    equations.u = "d*dxx(u) - u^3 + w^3 + d*cos(t)*sin(x) - sin(t)*(2 + sin(x))"
    parameters.d = 2
    grid.x = { range = [0, "2*pi"], points = 45 }
    initial.u = "2 + sin(x)")toml");
}

TEST_P(Chebyshev, FollowsItsToleranceInBothPrecisions) {
  const tase::ProblemFile file = chosen_wave();
  std::vector<double> exact = file.initial_state();
  for (double& value : exact) value *= std::cos(0.5);
  for (const double rtol : {1e-3, 1e-5}) {
    EXPECT_LT(relative_error(state_at(file, Matrix::automatic(), adaptive(Method::rkc2, rtol), 0.5),
                             exact),
              10 * rtol);
  }
  std::vector<float> state = converted<float>(file.initial_state());
  tase::Integrator<float>(file, adaptive(Method::rkc2, 1e-3)).advance(state, 0.5);
  EXPECT_LT(relative_error(state, exact), 1e-2);
}

TEST_P(Chebyshev, TakesMoreStagesAsTheRootOfTheStiffness) {
  const auto stages_at = [](double diffusivity) {
    tase::ProblemFile file = chosen_wave();
    file.set("d", diffusivity);
    tase::Options with = adaptive(Method::rkc2, 0.1);
    with.step = with.max_step = 1.0 / 64;
    tase::Integrator solver(file, with);
    std::vector<double> state = file.initial_state();
    solver.advance(state, 1.0 / 16);
    EXPECT_NEAR(state[0], 2 * std::cos(1.0 / 16), 1e-3);
    EXPECT_EQ(solver.statistics().solves, 0);
    return static_cast<double>(solver.statistics().evaluations);
  };
  EXPECT_NEAR(stages_at(4000) / stages_at(1000), 2, 0.1);
}

TEST_P(Chebyshev, RunsEachMemberAsIfAlone) {
  std::vector<tase::ProblemFile> files(2, pair_in_channel({5, 6}));
  files[1].set("d", 2);
  std::vector<double> states = files[0].initial_state();
  for (const double value : files[1].initial_state()) states.push_back(value);
  const tase::Options with = adaptive(Method::rkc2, 1e-3);
  EXPECT_EQ(tase::Ensemble(files, with).advance(states, 0.1)[1].status, tase::Status::ok);
  for (std::size_t member = 0; member < 2; ++member)
    EXPECT_EQ(slice(states, member, 60), state_at(files[member], Matrix::automatic(), with, 0.1));
}

TEST_P(Chebyshev, NeedsAToleranceAndAConstantMatrix) {
  EXPECT_TASE_ERROR(invalid_argument, "rtol: rkc2",
                    tase::Integrator(chosen_wave(), options(Method::rkc2, 0.1)));
  EXPECT_TASE_ERROR(
      invalid_argument, "matrix: rkc2",
      tase::Integrator(chosen_wave(), Matrix::jacobian(), adaptive(Method::rkc2, 1e-3)));
}

tase::Options auto_on_cpu(double rtol) {
  tase::Options options = {Method::automatic, 0, tase::Backend::cpu};
  options.rtol = rtol;
  return options;
}

// A front on a plane is hardly stiff, and no constant A fits its diffusion.
TEST(Contest, GoesOnFromAnyCheckpointBitForBit) {
  const ScratchDirectory scratch;
  const tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "div_grad(0.002 + 0.02*u^2, u) + u*(1 - u)"
    grid = { x = { range = [0, 4], points = 45 }, y = { range = [0, 4], points = 39 } }
    initial.u = "exp(-8*((x - 2)^2 + (y - 2)^2))")toml");
  constexpr int legs = 17;
  tase::Integrator solver(file, auto_on_cpu(1e-4));
  std::vector<double> state = file.initial_state();
  std::set<std::string> methods;
  for (int leg = 0; leg < legs; ++leg) {
    solver.save_checkpoint(scratch.path(std::to_string(leg)), state);
    solver.advance(state, std::exp2(leg - 2));
    methods.insert(solver.method().name());
  }
  EXPECT_THAT(methods, testing::Contains("rkc2"));
  EXPECT_GT(methods.size(), 1U);
  EXPECT_LT(max_difference(state, std::vector(state.size(), 1.0)), 1e-3);
  for (int from = 0; from < legs; ++from) {
    tase::Integrator again(file, auto_on_cpu(1e-4));
    std::vector<double> resumed(state.size());
    again.load_checkpoint(scratch.path(std::to_string(from)), resumed);
    for (int leg = from; leg < legs; ++leg) again.advance(resumed, std::exp2(leg - 2));
    EXPECT_TRUE(same_bits(resumed, state)) << from;
  }
}

// The total stays, and the end is uniform.
TEST(Contest, LeavesAnIterationThatStallsAtHighContrast) {
  const tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "div_grad(1 + 1e5*exp(-20*(2 + cos(3*x) + cos(2*y))), u)"
    grid = { x = { range = [0, "2*pi"], points = 33 }, y = { range = [0, "2*pi"], points = 29 }, order = 2 }
    initial.u = "2 + sin(x)*cos(y)")toml");
  tase::Integrator solver(file, auto_on_cpu(1e-6));
  std::vector<double> state = file.initial_state();
  solver.advance(state, 20);
  EXPECT_LT(max_difference(state, std::vector(state.size(), 2.0)), 1e-5);
  EXPECT_LT(solver.statistics().solves, 5000);
}

}  // namespace
}  // namespace test
