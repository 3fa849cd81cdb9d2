#include <gtest/gtest.h>

#include "host/cpu/line_transform.hpp"
#include "support/test_models.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;
using tase::models::GrayScott;

TEST(LineTransforms, BothFollowTheDefinition) {
  namespace cpu = tase::detail::cpu;
  for (const auto make : {cpu::make_line_transform<double>, cpu::make_eigen_transform<double>}) {
    for (const int points : {1, 2, 7, 12, 31}) {
      alignas(64) std::complex<double> values[32] = {};
      alignas(64) std::complex<double> result[32] = {};
      values[points / 3] = {1, 2};
      const auto transform = make(points);
      transform->forward(values, result);
      for (int i = 0; i < points; ++i)
        EXPECT_LT(std::abs(result[i] -
                           values[points / 3] *
                               std::polar(1.0, -2 * pi * (i * (points / 3) % points) / points)),
                  1e-14);
      transform->backward(result, values);
      EXPECT_LT(std::abs(values[points / 3] - std::complex<double>(points, 2 * points)), 1e-12);
    }
  }
}

TEST(Threads, DoNotChangeAVolume) {
  const tase::Grid grid = Swirl<3>::grid({33, 45, 35});
  std::vector<std::vector<double>> results;
  for (const int threads : {1, 3}) {
    results.push_back(random_values(2 * grid.points(), 1));
    make_integrator<double>(
        Swirl<3>{}, grid, {tase::Stencil::laplacian(grid), tase::Stencil()},
        {Method::ros3, 0.01, tase::Backend::cpu, threads, nullptr, tase::Check::ignore})
        .advance(results.back(), 0.01);
  }
  EXPECT_TRUE(same_bits(results[0], results[1]));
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
