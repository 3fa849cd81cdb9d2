// The exponential method, and Method::automatic.

#include <gmock/gmock.h>

#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/problem_texts.hpp"
#include "support/scratch_directory.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;

std::vector<double> reference_at(const tase::ProblemFile& file, double time) {
  tase::Options tight = {Method::rodas5p, 0, tase::Backend::cpu};
  tight.rtol = 1e-13;
  return state_at(file, Matrix::jacobian(), tight, time);
}

class Exponential : public BackendTest {};
TASE_ON_EACH_BACKEND(Exponential);

// With back = 0, every mode's block has one eigenvalue and one eigenvector.
TEST_P(Exponential, TakesALinearProblemInOneStepHoweverSmallItsSymbols) {
  for (const double size : {1e-13, 1e-5, 1.0}) {
    tase::ProblemFile file = pair_on_ring(15);
    for (const char* name : {"back", "odd", "cube", "rate"}) file.set(name, 0);
    file.set("d", size);
    file.set("cross", size);
    const double h = file.grid().spacing();
    const auto symbol = [&](int wave) {
      return size * (32 * std::cos(wave * h) - 2 * std::cos(2 * wave * h) - 30) / (12 * h * h);
    };
    std::vector<double> exact(30);
    for (std::size_t i = 0; i < 15; ++i) {
      const double x = file.grid().x(i);
      exact[15 + i] = std::exp(symbol(2)) * std::cos(2 * x);
      exact[i] = 0.2 + 0.5 * std::exp(symbol(1)) * std::sin(x) + symbol(2) * exact[15 + i];
    }
    EXPECT_LT(
        max_difference(state_at(file, Matrix::automatic(), options(Method::etdrk4, 1), 1), exact),
        5e-14)
        << size;
  }
}

TEST_P(Exponential, HasOrderFour) {
  tase::ProblemFile file = pair_on_ring(12);
  file.set("drive", 1);
  const std::vector<double> exact = reference_at(file, 0.5);
  const auto error = [&](int steps) {
    return relative_error(
        state_at(file, Matrix::automatic(), options(Method::etdrk4, 0.5 / steps), 0.5), exact);
  };
  EXPECT_NEAR(std::log2(error(12) / error(24)), 4, 0.25);
}

TEST_P(Exponential, MeetsItsToleranceAtEventsAndBetweenSteps) {
  tase::ProblemFile file = pair_on_ring(12);
  file.set("drive", 1);
  tase::Observers<double> observers;
  observers.interpolate = true;
  observers.times = {0.0123};
  int seen = 0;
  observers.at_times = [&](double time, tase::Span<const double> state) {
    EXPECT_LT(
        max_difference(std::vector(state.data(), state.data() + 24), reference_at(file, time)),
        1e-5);
    ++seen;
    return tase::Action::proceed;
  };
  observers.events = {{[](double /*t*/, const double* u) { return u[12] - 0.7; }}};
  std::vector<double> state = file.initial_state();
  const tase::Outcome outcome =
      tase::Integrator(file, adaptive(Method::etdrk4, 1e-6)).advance(state, 2, observers);
  EXPECT_EQ(outcome.status, tase::Status::event);
  EXPECT_NEAR(reference_at(file, outcome.time)[12], 0.7, 1e-5);
  EXPECT_EQ(seen, 1);
}

TEST_P(Exponential, RunsEachMemberAsIfAlone) {
  std::vector<tase::ProblemFile> files(2, pair_on_ring(9));
  files[1].set("d", 2);
  std::vector<double> states = files[0].initial_state();
  for (const double value : files[1].initial_state()) states.push_back(value);
  const tase::Options with = adaptive(Method::etdrk4, 1e-4);
  EXPECT_EQ(tase::Ensemble(files, with).advance(states, 0.3)[1].status, tase::Status::ok);
  for (std::size_t member = 0; member < 2; ++member)
    EXPECT_EQ(slice(states, member, 18), state_at(files[member], Matrix::automatic(), with, 0.3));
}

TEST_P(Exponential, RefusesAMatrixWithoutModes) {
  EXPECT_TASE_ERROR(
      invalid_argument, "matrix: etdrk4 needs",
      tase::Integrator(pair_on_ring(9), Matrix::jacobian(), options(Method::etdrk4, 0.1)));
}

class Automatic : public BackendTest {};
TASE_ON_EACH_BACKEND(Automatic);

TEST_P(Automatic, SaysWhatItChoseAndWhy) {
  tase::ProblemFile file = pair_in_channel({6, 5});
  Method asked = Method::automatic;
  const auto expect_choice = [&](const char* method, const char* reason) {
    tase::Integrator solver(file, adaptive(asked, 1e-5));
    std::vector<double> state = file.initial_state();
    solver.advance(state, 0.02);
    SCOPED_TRACE(solver.statistics().choice);
    EXPECT_EQ(solver.method().name(), method);
    EXPECT_THAT(solver.statistics().choice, testing::HasSubstr(reason));
    EXPECT_LT(relative_error(state, reference_at(file, 0.02)), 1e-4);
  };
  file.set("cross", 10);
  expect_choice("etdrk4", "a matrix for each mode");
  file.set("cross", 0.05);
  file.set("drift", 0);
  expect_choice("imex_bdf", "a matrix for each mode");
  file.set("right_a", 1);
  expect_choice("rkc2", "the most time for its work");
  asked = Method::imex_bdf;
  expect_choice("imex_bdf", "Robin");
  asked = Method::automatic;
  file = pair_on_ring(47);
  expect_choice("rkc2", "the most time for its work");
  file.set("odd", 3);
  expect_choice("rodas4p", "this number of points");
}

// Nothing is stiff until the forcing has raised u, and then what is stiff varies along the ring.
tase::ProblemFile growing_stiff() {
  return tase::ProblemFile::parse(R"toml(
[equations]
u = "0.01*dxx(u) - 1e6*(u^3 - (t*(1.2 + sin(x))/50)^3) + (1.2 + sin(x))/50"
[grid]
x = { range = [0, "2*pi"], points = 11 }
[initial]
u = 0
)toml");
}

TEST_P(Automatic, ChangesItsMindAndGoesOnFromACheckpointBitForBit) {
  const ScratchDirectory scratch;
  const tase::ProblemFile file = growing_stiff();
  tase::Integrator solver(file, adaptive(Method::automatic, 1e-4));
  std::vector<double> state = file.initial_state();
  solver.advance(state, 0.01);
  const std::string first = solver.method().name();
  solver.save_checkpoint(scratch.path("early"), state);
  solver.advance(state, 20);
  EXPECT_NE(solver.method().name(), first);
  EXPECT_THAT(solver.statistics().choice, testing::HasSubstr("with the Jacobian"));
  solver.save_checkpoint(scratch.path("late"), state);
  solver.advance(state, 50);
  EXPECT_LT(solver.statistics().steps, 250);
  EXPECT_NEAR(state[0], 1.2, 1e-4);

  for (const std::string name : {"early", "late"}) {
    tase::Integrator again(file, adaptive(Method::automatic, 1e-4));
    std::vector<double> resumed(state.size());
    again.load_checkpoint(scratch.path(name), resumed);
    if (name == "early") again.advance(resumed, 20);
    again.advance(resumed, 50);
    EXPECT_TRUE(same_bits(resumed, state)) << name;
  }
}

TEST_P(Automatic, SeesAPulseInAQuietProblem) {
  tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "dxx(u) + smooth*exp(-(50*(t - 1.37))^2) + where(0.6 < t < 0.6001, sharp, 0)"
    parameters = { smooth = 50, sharp = 0 }
    grid.x = { range = [0, 1], points = 4 }
    initial.u = 0)toml");
  const auto gain = [&] {
    return state_at(file, Matrix::automatic(), adaptive(Method::automatic, 1e-6), 2).front();
  };
  EXPECT_NEAR(gain(), std::sqrt(pi), 1e-4);
  file.set("smooth", 0);
  file.set("sharp", 1e4);
  EXPECT_NEAR(gain(), 1, 1e-9);
}

// The mean of the Jacobian damps the creep of a front, and so would hide its error.
TEST(AutomaticFronts, CreepAtTheirOwnSpeedAndASteadyStateIsCrossedQuickly) {
  tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "d*dxx(u) + rate*u - u^3 + force*(1 + sin(2*pi*x))"
    parameters = { d = 4e-4, rate = 1, force = 0 }
    grid.x = { range = [0, 1], points = 256 }
    initial.u = "0.5*sin(2*pi*x) + 0.4*cos(6*pi*x + 1) + 0.3")toml");
  tase::Options options = {Method::automatic, 0, tase::Backend::cpu};
  options.rtol = 1e-6;
  options.max_steps = 1000;
  EXPECT_LT(
      relative_error(state_at(file, Matrix::automatic(), options, 2000), reference_at(file, 2000)),
      2e-5);
  file.set("d", 0.025);
  file.set("rate", 0);
  file.set("force", 1);
  EXPECT_LT(
      relative_error(state_at(file, Matrix::automatic(), options, 1e7), reference_at(file, 100)),
      1e-6);
}

TEST(AutomaticSystem, TakesTheJacobian) {
  const tase::System<double> system = {
      1, [](double t, const double* u, double* f) { f[0] = -1e8 * (u[0] - std::cos(t)); }};
  tase::Options options = {Method::automatic};
  options.rtol = 1e-7;
  tase::Integrator solver(system, Matrix::automatic(), options);
  std::vector<double> state = {1};
  solver.advance(state, 3);
  EXPECT_NEAR(state[0], std::cos(3), 1e-6);
  EXPECT_EQ(solver.method().name(), "rodas4p");
}

}  // namespace
}  // namespace test
