// Verdicts on waves, and what a large A costs.

#include <gmock/gmock.h>

#include "support/vectors.hpp"
#include "tase/tase.hpp"

namespace test {
namespace {

using tase::Answer;
using tase::Grid;
using tase::Method;
using tase::Stencil;

struct VibratingString {
  double unit;  // of the velocity
  auto operator()(tase::Point p) const { return rates(p.u<1>() / unit, unit * dxx(p.u<0>())); }
};

struct ThinFilm {
  auto operator()(tase::Point p) const {
    return -dx(p.u() * p.u() * p.u() * (dxxx(p.u()) + dx(p.u())));
  }
};

// RK4 is stable up to 1.2247 h.
TEST(Verdicts, AnUnstableWaveGetsNoYesInAnyUnits) {
  constexpr auto wall = tase::Boundary::dirichlet;
  for (const Grid& grid : {Grid::bounded(15, 0, 1, wall, wall),
                           Grid::bounded(301, 0, 1, wall, wall), Grid::periodic(200, 0, 1)}) {
    for (const double unit : {1e-6, 1.0, 1e6}) {
      tase::Integrator solver(VibratingString{unit}, grid, tase::Matrix{Stencil(), Stencil()},
                              {Method::trk4, 1.4 * grid.spacing()});
      const std::vector<double> rest(2 * grid.points());
      const tase::StepCheck check = solver.check(rest).front();
      EXPECT_NE(check.verdict.answer, Answer::yes) << grid.points() << ", " << unit;
      EXPECT_TRUE(check.looks_unstable);
      EXPECT_FALSE(check.suggested_kappa);
      EXPECT_LT(check.suggested_step.value(), 1.25 * grid.spacing());
    }
  }
}

TEST(Verdicts, TheAutomaticMatrixConvergesAndALargeOneIsReported) {
  const Grid grid = Grid::periodic(64, 0, 2 * std::sqrt(2.0) * pi);
  std::vector<double> start(grid.points());
  for (std::size_t i = 0; i < start.size(); ++i)
    start[i] = 1 + 0.1 * std::cos(grid.x(i) / std::sqrt(2.0));
  const auto solve = [&](const tase::Matrix& matrix, const tase::Options& options) {
    std::vector<double> h = start;
    tase::Integrator solver(ThinFilm{}, grid, matrix, options);
    solver.advance(h, 3);
    return std::pair(h, solver.stability().front());
  };
  const std::vector<double> exact = solve(tase::Matrix::jacobian(), {Method::rodas4p, 0.002}).first;
  const auto coarse = solve(tase::Matrix::automatic(), {Method::trk4, 0.02});
  const auto fine = solve(tase::Matrix::automatic(), {Method::trk4, 0.0025});
  const auto finest = solve(tase::Matrix::automatic(), {Method::trk4, 0.000625});
  EXPECT_LT(max_difference(coarse.first, exact), 1e-7);
  // Where A differs from the Jacobian, the stiff modes converge with order 3.
  EXPECT_GT(max_difference(fine.first, exact), 64 * max_difference(finest.first, exact));
  EXPECT_FALSE(fine.second.looks_slowed);

  const auto slowed = solve(300 * tase::Matrix::automatic(), {Method::trk4, 0.02});
  EXPECT_GT(max_difference(slowed.first, exact), 0.01);
  EXPECT_TRUE(slowed.second.looks_slowed);
  EXPECT_THAT(slowed.second.verdict.advice, testing::HasSubstr("slows the solution"));
  const auto mended =
      solve(300 * tase::Matrix::automatic(), {Method::trk4, slowed.second.accurate_step.value()});
  EXPECT_LT(max_difference(mended.first, exact), 1e-3);
}

}  // namespace
}  // namespace test
