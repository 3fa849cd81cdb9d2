// The ways in which a multistep method is known to fail.

#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/problem_texts.hpp"
#include "support/scratch_directory.hpp"
#include "support/test_models.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;

class Multistep : public BackendTest {
 protected:
  // Without `cross` it takes the recurrences, and with it transforms.
  static tase::ProblemFile problem(std::size_t points, double cross) {
    tase::ProblemFile file = pair_on_ring(points);
    for (const char* name : {"back", "odd"}) file.set(name, 0);
    file.set("cross", cross);
    file.set("drive", 1);
    return file;
  }
  static std::vector<double> exact_at(const tase::ProblemFile& file, double time) {
    tase::Options tight = {Method::rodas5p, 0, tase::Backend::cpu};
    tight.rtol = 1e-13;
    return state_at(file, Matrix::jacobian(), tight, time);
  }
};
TASE_ON_EACH_BACKEND(Multistep);

// Order 6 would take 4.6 times the steps for 1e4 times the accuracy, and order 4 takes 10 times.
TEST_P(Multistep, ReachesAHighOrderWithEveryKindOfMatrix) {
  const tase::ProblemFile file = problem(13, 0.5);
  const tase::Stencil diffusion = 0.3 * tase::Stencil::dxx(file.grid());
  const std::vector<double> exact = exact_at(file, 2);
  for (const Matrix& matrix : {Matrix::automatic(), Matrix::jacobian(), Matrix::initial_jacobian(),
                               Matrix{diffusion, diffusion}}) {
    std::vector<std::int64_t> steps;
    for (const double rtol : {1e-5, 1e-9}) {
      tase::Integrator solver(file, matrix, adaptive(Method::imex_bdf, rtol));
      std::vector<double> state = file.initial_state();
      solver.advance(state, 2);
      EXPECT_LT(max_difference(state, exact), 10 * rtol) << solver.statistics().solver;
      steps.push_back(solver.statistics().steps);
    }
    EXPECT_LT(steps[1], 5.5 * steps[0]);
  }
}

TEST_P(Multistep, KeepsItsOrderOverCallsOfAnyLength) {
  using tase::models::Burgers;
  const tase::Grid grid = Burgers::grid(9);
  std::vector<double> exact = Burgers::initial_state(grid);
  make_integrator<double>(Burgers{}, grid, Matrix::jacobian(), adaptive(Method::rodas5p, 1e-12))
      .advance(exact, 1);
  const auto steps_with = [&](const std::vector<double>& lengths) {
    auto solver = make_integrator<double>(Burgers{}, grid, Matrix::automatic(),
                                          adaptive(Method::imex_bdf, 1e-10));
    std::vector<double> state = Burgers::initial_state(grid);
    std::size_t calls = 0;
    while (solver.time() < 1)
      solver.advance(state, std::min(1.0, solver.time() + lengths[calls++ % lengths.size()]));
    EXPECT_LT(max_difference(state, exact), 1e-9) << lengths.back();
    return static_cast<double>(solver.statistics().steps) - static_cast<double>(calls);
  };
  const double alone = steps_with({1});
  EXPECT_LT(steps_with({0.004}), alone / 2);
  EXPECT_LT(steps_with({0.031}), 1.2 * alone);
  EXPECT_LT(steps_with({0.05, 1e-11}), 1.2 * alone);
  EXPECT_LT(steps_with({0.013, 0.002, 0.07, 0.0051}), 1.5 * alone);
}

TEST_P(Multistep, StartsAgainAfterAChangedState) {
  tase::ProblemFile file = problem(9, 0);
  file.set("drive", 0);
  tase::Integrator solver(file, adaptive(Method::imex_bdf, 1e-7));
  std::vector<double> state = file.initial_state();
  solver.advance(state, 0.5);
  state = file.initial_state();
  solver.advance(state, 1);
  EXPECT_LT(max_difference(state, exact_at(file, 0.5)), 1e-6);
}

TEST(MultistepSystem, CrossesAJumpWhetherOrNotItIsTold) {
  const tase::System<double> system = {
      1, [](double t, const double* u, double* f) { f[0] = (t < 1 ? 1 : -3) - u[0]; }};
  for (const bool is_told : {true, false}) {
    tase::Options options = {Method::imex_bdf};
    options.rtol = 1e-8;
    if (is_told) options.stop_times = {1};
    tase::Integrator solver(system, Matrix::jacobian(), options);
    std::vector<double> state = {0};
    solver.advance(state, 2);
    EXPECT_NEAR(state[0], -3 + (4 - std::exp(-1)) * std::exp(-1), 1e-7);
    EXPECT_LT(solver.statistics().steps, 250);
  }
}

TEST_P(Multistep, IsNotDisturbedByOutputAndGoesOnFromACheckpointBitForBit) {
  const ScratchDirectory scratch;
  for (const double cross : {0.0, 0.5}) {
    const tase::ProblemFile file = problem(19, cross);
    const tase::Options with = adaptive(Method::automatic, 1e-6);
    tase::Integrator solver(file, with);
    std::vector<double> state = file.initial_state();
    tase::Observers<double> observers;
    observers.interpolate = true;
    observers.times = {1e-5, 0.0123, 0.3};
    observers.at_times = [&](double time, tase::Span<const double> seen) {
      EXPECT_LT(max_difference(std::vector(seen.data(), seen.data() + 38), exact_at(file, time)),
                1e-5);
      return tase::Action::proceed;
    };
    solver.advance(state, 0.4, observers);
    EXPECT_EQ(solver.method().name(), "imex_bdf");
    EXPECT_TRUE(same_bits(state, state_at(file, Matrix::automatic(), with, 0.4)));
    solver.save_checkpoint(scratch.path("run"), state);
    solver.advance(state, 1);

    tase::Integrator again(file, with);
    std::vector<double> resumed(state.size());
    again.load_checkpoint(scratch.path("run"), resumed);
    again.advance(resumed, 1);
    EXPECT_TRUE(same_bits(resumed, state));
  }
}

TEST_P(Multistep, FindsAnEventAndGoesOn) {
  const tase::ProblemFile file = problem(12, 0);
  tase::Observers<double> observers;
  observers.events = {{[](double /*t*/, const double* u) { return u[12] - 0.7; }}};
  tase::Integrator solver(file, adaptive(Method::imex_bdf, 1e-7));
  std::vector<double> state = file.initial_state();
  EXPECT_EQ(solver.advance(state, 1, observers).status, tase::Status::event);
  EXPECT_NEAR(exact_at(file, solver.time())[12], 0.7, 1e-6);
  EXPECT_EQ(solver.advance(state, 1, observers).status, tase::Status::ok);
  EXPECT_LT(max_difference(state, exact_at(file, 1)), 1e-6);
}

TEST_P(Multistep, RunsEachMemberAsIfAloneAlsoInFloat) {
  using tase::models::Burgers;
  const tase::Grid grid = Burgers::grid(21);
  const std::vector<Burgers> models = {{0.1}, {2}};
  const std::vector<double> start = Burgers::initial_state(grid);
  std::vector<float> states(start.begin(), start.end());
  states.insert(states.end(), start.begin(), start.end());
  const tase::Options with = adaptive(Method::imex_bdf, 1e-5);
  EXPECT_EQ(
      make_ensemble<float>(models, grid, {Matrix::automatic()}, with).advance(states, 1)[1].status,
      tase::Status::ok);
  for (std::size_t member = 0; member < 2; ++member) {
    std::vector<float> alone(start.begin(), start.end());
    make_integrator<float>(models[member], grid, Matrix::automatic(), with).advance(alone, 1);
    EXPECT_TRUE(std::equal(alone.begin(), alone.end(), &states[21 * member]));
    std::vector<double> exact = start;
    make_integrator<double>(models[member], grid, Matrix::jacobian(),
                            adaptive(Method::rodas4p, 1e-7))
        .advance(exact, 1);
    EXPECT_LT(max_difference(std::vector<double>(alone.begin(), alone.end()), exact), 5e-5);
  }
}

TEST(MultistepRing, GivesTheSameBitsOnAnyThreadsAndIsRightAtAnySize) {
  using tase::models::FitzHughNagumo;
  for (const std::size_t points : {1, 2, 7, 16, 33, 2051, 20011}) {
    const tase::Grid grid = FitzHughNagumo::grid(points);
    const auto by = [&](const Method& method, double rtol, int threads) {
      tase::Options options = {method, 0, tase::Backend::cpu, threads};
      options.rtol = rtol;
      std::vector<double> state = FitzHughNagumo::initial_state(grid);
      make_integrator<double>(FitzHughNagumo{}, grid,
                              method.needs_jacobian() ? Matrix::jacobian() : Matrix::automatic(),
                              options)
          .advance(state, 0.3);
      return state;
    };
    const std::vector<double> state = by(Method::imex_bdf, 1e-6, 1);
    EXPECT_TRUE(same_bits(state, by(Method::imex_bdf, 1e-6, 2))) << points;
    EXPECT_LT(max_difference(state, by(Method::rodas4p, 1e-8, 1)), 1e-5) << points;
  }
}

TEST_P(Multistep, RefusesFixedStepsAndAMassMatrix) {
  EXPECT_TASE_ERROR(invalid_argument, "rtol: imex_bdf",
                    tase::Integrator(problem(9, 0), options(Method::imex_bdf, 0.1)));
  const tase::SparseMatrix one = tase::SparseMatrix::from_dense(1, {2});
  EXPECT_TASE_ERROR(invalid_argument, "no mass matrix",
                    tase::Integrator(tase::LinearSystem{one, {}, one}, Matrix::jacobian(),
                                     adaptive(Method::imex_bdf, 1e-3)));
}

}  // namespace
}  // namespace test
