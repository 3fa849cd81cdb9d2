// The time grid, the statistics, and bad input.

#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

using tase::Method;
using tase::Stencil;

class Integration : public BackendTest {
 protected:
  tase::Integrator<double> make(const Method& method, double step) const {
    return make_integrator<double>(Manufactured{}, grid_, 0.2 * Stencil::dxx(grid_),
                                   options(method, step));
  }

  const tase::Grid grid_ = tase::Grid::periodic(24, 0, 2 * pi);
  const std::vector<double> start_ = Manufactured::exact(grid_, 0);
  std::vector<double> state_ = start_;
};

TEST_P(Integration, EndsExactlyAtTheRequestedTime) {
  auto solver = make(Method::trk4, 0.003);
  EXPECT_EQ(solver.advance(state_, 0.1).time, 0.1);
  EXPECT_EQ(solver.time(), 0.1);
  EXPECT_EQ(solver.statistics().steps, 34);
  EXPECT_EQ(solver.step(), 0.1 / 34);
  EXPECT_LT(relative_error(state_, Manufactured::exact(grid_, 0.1)), 1e-9);
}

TEST_P(Integration, RoundingInTheCallersTimesCostsNoStepAndNoFactorisation) {
  auto solver = make(Method::trk2, 0.1);
  double time = 0;
  for (int call = 0; call < 500; ++call) solver.advance(state_, time += 0.3);
  EXPECT_EQ(solver.statistics().steps, 1500);
  EXPECT_EQ(solver.statistics().factorizations, 2);
}

TEST_P(Integration, PausingAfterWholeStepsChangesNothing) {
  std::vector<double> paused = start_;
  make(Method::trk3, 0.01).advance(state_, 0.3);
  auto solver = make(Method::trk3, 0.01);
  for (const double time : {0.0, 0.07, 0.07, 0.2, 0.3}) solver.advance(paused, time);
  EXPECT_EQ(paused, state_);
}

TEST_P(Integration, CountsItsWork) {
  auto solver = make({Method::trk4, {2.5, 2.5, 2.5, 2.5}}, 0.01);
  solver.advance(state_, 0.1);
  EXPECT_EQ(solver.statistics().factorizations, 1);
  EXPECT_EQ(solver.statistics().evaluations, 40);
  EXPECT_EQ(solver.statistics().solves, 160);
  solver.set_step(0.005);
  solver.advance(state_, 0.2);
  EXPECT_EQ(solver.statistics().factorizations, 2);
  EXPECT_EQ(solver.statistics().steps, 30);
  EXPECT_EQ(solver.backend(), GetParam());
  EXPECT_LT(relative_error(state_, Manufactured::exact(grid_, 0.2)), 1e-7);
}

TEST_P(Integration, CanGoOnAfterAFailure) {
  General model;
  model.growth = 1e3;
  auto solver = make_integrator<double>(model, grid_, Stencil(), options(Method::trk2, 0.01));
  EXPECT_TASE_ERROR(integration_failed, "try a smaller step", solver.advance(state_, 1));
  EXPECT_GT(solver.time(), 0);
  EXPECT_LT(solver.time(), 0.1);
  EXPECT_TRUE(std::all_of(state_.begin(), state_.end(), [](double u) { return std::isfinite(u); }));
  state_.assign(state_.size(), 0);
  EXPECT_EQ(solver.advance(state_, 0.1).status, tase::Status::ok);
}

TEST_P(Integration, RefusesBadSettings) {
  for (const double step : {0.0, -1.0, std::nan(""), HUGE_VAL}) {
    EXPECT_TASE_ERROR(invalid_argument, "step: must be positive and finite",
                      make(Method::trk2, step));
  }
  const auto with = [&](const tase::Grid& grid, const tase::Matrix& matrix, double step) {
    make_integrator<float>(General{}, grid, matrix, options(Method::trk2, step));
  };
  EXPECT_TASE_ERROR(invalid_argument, "one stencil per field",
                    with(grid_, {Stencil(), Stencil()}, 1));
  EXPECT_TASE_ERROR(invalid_argument, "matrix: a stencil weight is",
                    with(grid_, Stencil::from_weights({1, NAN, 1}), 1));
  EXPECT_TASE_ERROR(singular_matrix, "singular", with(grid_, Stencil::identity(), 1.0 / 3));
  EXPECT_TASE_ERROR(singular_matrix, "step below 0.0833",
                    with(grid_, Stencil::from_weights({-1, 2, -1}), 1));
  EXPECT_TASE_ERROR(singular_matrix, "float precision", with(grid_, Stencil::dxx(grid_), 1e16));
  for (const std::size_t points : {std::size_t{1} << 40, ~std::size_t{0}}) {
    EXPECT_TASE_ERROR(out_of_memory, "points in 1 member(s) need",
                      with(tase::Grid::periodic(points, 0, 1), Stencil(), 1));
  }
  EXPECT_TASE_ERROR(
      invalid_argument, "threads",
      make_integrator<double>(General{}, grid_, Stencil(), {Method::trk2, 1, GetParam(), -1}));
}

TEST_P(Integration, RefusesBadCallsAndTouchesNothing) {
  auto solver = make(Method::trk2, 0.01);
  EXPECT_TASE_ERROR(invalid_argument, "state: has 23 values, but the problem has 24",
                    solver.advance({state_.data(), 23}, 1));
  EXPECT_TASE_ERROR(invalid_argument, "state: is a null pointer", solver.advance({nullptr, 24}, 1));
  EXPECT_TASE_ERROR(invalid_argument, "end_time", solver.advance(state_, -1));
  EXPECT_TASE_ERROR(invalid_argument, "end_time", solver.advance(state_, NAN));
  EXPECT_TASE_ERROR(invalid_argument, "step: 0.01 needs", solver.advance(state_, 1e300));
  EXPECT_TASE_ERROR(invalid_argument, "step: must be positive", solver.set_step(-1));
  EXPECT_TASE_ERROR(invalid_argument, "time: must be finite", solver.reset(NAN));
  EXPECT_EQ(state_, start_);

  state_[23] = NAN;
  const std::vector<double> with_nan = state_;
  EXPECT_TASE_ERROR(invalid_argument, "state: holds NaN or infinity at field 0, point 23",
                    solver.advance(state_, 1));
  EXPECT_TRUE(same_bits(state_, with_nan));
  EXPECT_EQ(solver.time(), 0);
  EXPECT_EQ(solver.statistics().steps, 0);
}

TEST_P(Integration, MovesWithItsWorkSpace) {
  auto first = make(Method::trk4, 0.01);
  auto second = std::move(first);
  second.advance(state_, 0.1);
  EXPECT_LT(relative_error(state_, Manufactured::exact(grid_, 0.1)), 1e-7);
  // NOLINTNEXTLINE(bugprone-use-after-move)
  EXPECT_TASE_ERROR(invalid_argument, "moved from", first.advance(state_, 1));
}

TASE_ON_EACH_BACKEND(Integration);

}  // namespace
}  // namespace test
