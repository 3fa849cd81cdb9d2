#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "host/analysis/fourier.hpp"
#include "support/test_models.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;
using tase::models::GrayScott;

TEST(LineTransforms, FollowTheDefinition) {
  for (const int points : {1, 2, 7, 12, 31, 47, 94, 360, 2209}) {
    std::vector<std::complex<double>> values(points);
    const std::complex<double> pulse = values[points / 3] = {1, 2};
    const tase::detail::Fourier fourier(points);
    fourier.forward(values.data());
    for (int i = 0; i < points; ++i)
      ASSERT_LT(std::abs(values[i] -
                         pulse * std::polar(1.0, -2 * pi * (i * (points / 3) % points) / points)),
                1e-14);
    fourier.backward(values.data());
    EXPECT_LT(std::abs(values[points / 3] / (1.0 * points) - pulse), 1e-14);
  }
}

// Applies T_p to a constant, a long wave and a short one, each of which it scales by a known
// factor.
template <class Real>
double error_of_operator(const tase::Grid& grid, const std::vector<double>& omega,
                         double stiffness) {
  const int last = grid.dimensions() - 1;
  std::vector<Real> values(grid.points());
  std::vector<double> expected(grid.points());
  for (const auto& [along_x, along_last] : {std::pair{0, 0}, {1, 0}, {2, 7}}) {
    const auto symbol = [&](std::size_t mode, int axis) {
      const double spacing = grid.axis(axis).spacing();
      const auto alias = static_cast<double>(mode % grid.axis(axis).points());
      return -std::pow(2 * std::sin(alias * spacing / 2) / spacing, 2);
    };
    double factor = 0;
    for (const double w : omega)
      factor += (1 - factor) /
                (1 + w * (0.5 - stiffness * (symbol(along_x, 0) + symbol(along_last, last))));
    for (std::size_t i = 0; i < grid.points(); ++i) {
      const double wave =
          std::cos(along_x * grid.x(i) + along_last * (last == 1 ? grid.y(i) : grid.z(i)) + 1);
      values[i] += static_cast<Real>(wave);
      expected[i] += factor * wave;
    }
  }
  tase::Operator<Real>(
      grid, stiffness * tase::Stencil::laplacian(grid, 2) - 0.5 * tase::Stencil::identity(),
      {{tase::Tableau{{{}}, {1}}, omega}, 1, tase::Backend::cpu})
      .apply(values);
  return max_difference(values, expected);
}

// One solve sweeps along x, and two transform there. The widest grid needs several strips.
TEST(VolumeOperator, IsRightAtEveryStiffnessOnEveryInstructionSet) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const tase::Grid& grid :
         {Swirl<2>::grid({101, 37}), Swirl<2>::grid({3, 700}), Swirl<2>::grid({1, 2}),
          Swirl<2>::grid({8, 16}), Swirl<3>::grid({9, 5, 31})}) {
      for (const double stiffness : {1e-20, 1e-4, 1.0, 1e6, 1e30}) {
        for (const std::vector<double>& omega : {std::vector{0.5}, {3.0, 1.5}}) {
          SCOPED_TRACE(testing::Message()
                       << hwy::TargetName(target) << ", " << grid.points() << " points, "
                       << stiffness << ", " << omega.size() << " solve(s)");
          EXPECT_LT(error_of_operator<double>(grid, omega, stiffness), 1e-13);
          EXPECT_LT(error_of_operator<float>(grid, omega, stiffness), 1e-5);
        }
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

template <int Dimensions>
void expect_no_effect_of_threads(const tase::Grid& grid) {
  const tase::Stencil compact = tase::Stencil::laplacian(grid, 2);
  for (const Matrix& matrix :
       {Matrix{compact, tase::Stencil()}, {compact, tase::Stencil::laplacian(grid)}}) {
    std::vector<std::vector<double>> results;
    for (const int threads : {1, 3}) {
      results.push_back(random_values(2 * grid.points(), 1));
      make_integrator<double>(
          Swirl<Dimensions>{}, grid, matrix,
          {Method::ros3, 0.01, tase::Backend::cpu, threads, nullptr, tase::Check::ignore})
          .advance(results.back(), 0.01);
    }
    EXPECT_TRUE(same_bits(results[0], results[1]));
  }
}

TEST(Threads, DoNotChangeAVolume) {
  expect_no_effect_of_threads<2>(Swirl<2>::grid({231, 215}));
  expect_no_effect_of_threads<3>(Swirl<3>::grid({33, 45, 35}));
}

TEST(VolumeMatrices, KeepTheThreePointsOfTheModel) {
  for (const std::size_t points : {33, 50, 77}) {
    const tase::Grid grid = GrayScott::grid({points, 21});
    const std::vector<double> u = GrayScott::initial_state(grid);
    const Matrix matrix = tase::choose_matrix(GrayScott{}, grid, u, Method::ros3, 1);
    for (const tase::Stencil& stencil : matrix.stencils()) {
      EXPECT_GT(stencil.weight(1), 0);
      EXPECT_EQ(stencil.weight(2), 0);
    }
  }
}

// Each verdict on a large grid is held against what the run then does.
TEST(VolumeChecks, ForetellTheRun) {
  const tase::Grid grid = GrayScott::grid({40, 33});
  const GrayScott model = {0.02, 0.01};
  const Matrix diffusion = {0.02 * tase::Stencil::laplacian(grid, 2),
                            0.01 * tase::Stencil::laplacian(grid, 2)};
  const auto run = [&](const Matrix& matrix, const Method& method, double step, bool at_rest) {
    std::vector<double> u = GrayScott::initial_state(grid);
    for (std::size_t i = 0; at_rest && i < u.size(); ++i) u[i] = i < grid.points() ? 1 : 0;
    auto solver = make_ensemble<double>(std::vector{model}, grid, {matrix},
                                        {method, step, tase::Backend::cpu});
    tase::StepCheck check = solver.check(u).front();
    u[0] += 1e-3;
    EXPECT_EQ(solver.advance(u, (at_rest ? 400 : 200) * step).front().status != tase::Status::ok,
              check.looks_unstable)
        << method.name() << " " << step << ": " << check.verdict.condition;
    return check;
  };
  EXPECT_EQ(run(diffusion, Method::trk4, 2, true).verdict.answer, tase::Answer::yes);
  EXPECT_EQ(run(0.3 * diffusion, Method::trk4, 2, true).verdict.answer, tase::Answer::no);
  for (const Method method : {Method::trk2, Method::trk4, Method::ros34pw2}) {
    const tase::StepCheck check = run(0.2 * diffusion, method, 2, false);
    ASSERT_TRUE(check.looks_unstable);
    EXPECT_FALSE(run(0.2 * *check.suggested_kappa * diffusion, method, 2, false).looks_unstable);
    EXPECT_FALSE(run(0.2 * diffusion, method, *check.suggested_step, false).looks_unstable);
    for (const double step : {0.1, 2.0, 30.0})
      EXPECT_FALSE(run(Matrix::automatic(), method, step, false).looks_unstable);
  }
}

TEST(VolumeChecks, NeverClaimLessGrowthThanTheSpectrumShows) {
  const tase::Grid grid = Swirl<2>::grid({15, 17});
  const std::vector<double> u = Swirl<2>::exact(grid, 0);
  for (const double kappa : {0.05, 0.2, 1.0}) {
    const Matrix matrix = {kappa * tase::Stencil::laplacian(grid) - tase::Stencil::identity(),
                           -tase::Stencil::identity()};
    const tase::StepCheck check =
        make_integrator<double>(Swirl<2>{}, grid, matrix, {Method::trk3, 0.5}).check(u).front();
    EXPECT_GE(check.growth_bound.value(),
              tase::Splitting(Swirl<2>{}, grid, matrix, u).spectral_radius(Method::trk3, 0.5));
  }
}

}  // namespace
}  // namespace test
