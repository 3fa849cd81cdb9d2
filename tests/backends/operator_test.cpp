#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

using tase::Method;
using tase::Stencil;

class OperatorAlone : public BackendTest {
 protected:
  template <class Real>
  static double distance(const tase::Grid& grid, const tase::Matrix& matrix, const Method& method,
                         double step) {
    std::vector<Real> values =
        random_values<Real>(grid.points() * matrix.stencils().size(), grid.points());
    std::vector<double> expected = converted<double>(values);
    tase::Operator<Real>(grid, matrix, options(method, step)).apply(values);
    reference::Operator<double>(grid.points(), matrix, method.omega(), step).apply(expected.data());
    return max_difference(values, expected);
  }
};

TEST_P(OperatorAlone, AgreesWithTheReference) {
  std::size_t seed = 0;
  for (const std::size_t points : {1, 2, 5, 31, 257, 1024, 2048, 2049, 4097, 20011}) {
    for (const Method method : trk_methods) {
      const RandomCase c(points, 100, ++seed);
      const tase::Matrix matrix = {c.stencil, -3 * Stencil::identity(), Stencil(), 0.1 * c.stencil};
      EXPECT_LE(distance<double>(c.grid, matrix, method, c.step), 1e-13) << points;
      EXPECT_LE(distance<float>(c.grid, matrix, method, c.step), 1e-5) << points;
    }
  }
}

TEST_P(OperatorAlone, MoreTilesThanTheRingHasThreads) {
  const RandomCase c(1000003, 1e8, 0);
  EXPECT_LE(distance<double>(c.grid, c.stencil, Method::trk2, c.step), 1e-10);
}

TEST_P(OperatorAlone, DoubleRootsAndPureAdvection) {
  const tase::Grid grid = tase::Grid::periodic(101, 0, 101);
  // With w k = 1, the first gives I - A = (I - 5 L)^2 for the second difference L.
  for (const Stencil& stencil :
       {10 * Stencil::dxx(grid, 2) - 25 * Stencil::dxxxx(grid, 2), 30 * Stencil::dx(grid),
        -30 * Stencil::dxxx(grid, 2), Stencil::from_weights({40, -40, 0}),
        Stencil::from_weights({0, 0, -60, 80, -20})}) {
    EXPECT_LE(distance<double>(grid, stencil, {Method::trk2, {1, 1}}, 1), 1e-12);
  }
}

// A Fourier mode is an eigenvector, so the answer is known even where LU has lost its digits. This
// uses the paper's weighted sum, and so also shows that the product form equals it.
TEST_P(OperatorAlone, ScalesAFourierModeByThePublishedSum) {
  const tase::Grid grid = tase::Grid::periodic(50021, 0, 2 * pi);
  const double h = grid.spacing();
  const double step = 0.3;  // k |A| = 7.6e7
  const double symbol = -step * std::pow(2 * std::sin(h) / h, 2);
  for (const Method method : trk_methods) {
    double factor = 0;
    for (const double w : method.omega()) {
      double beta = 1;
      for (const double other : method.omega())
        beta *= other == w ? 1 : (1 / w) / (1 / w - 1 / other);
      factor += beta / (1 - w * symbol);
    }
    std::vector<double> values(grid.points());
    std::vector<double> expected(grid.points());
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = 1 + std::cos(2 * grid.x(i));
      expected[i] = 1 + factor * std::cos(2 * grid.x(i));
    }
    tase::Operator(grid, Stencil::dxx(grid, 2), options(method, step)).apply(values);
    EXPECT_LE(max_difference(values, expected), 1e-11);
  }
}

TEST_P(OperatorAlone, ChangesItsStepAndSurvivesARefusedOne) {
  const tase::Grid grid = tase::Grid::periodic(300, 0, 1);
  const Stencil stencil = Stencil::dxx(grid) + Stencil::identity();
  tase::Operator stabilize(grid, stencil, options(Method::trk2, 0.1));
  stabilize.set_step(0.01);
  EXPECT_TASE_ERROR(singular_matrix, "step below 0.333", stabilize.set_step(0.5));
  EXPECT_TASE_ERROR(invalid_argument, "step: must be positive", stabilize.set_step(0));
  EXPECT_EQ(stabilize.step(), 0.01);
  EXPECT_EQ(stabilize.backend(), GetParam());

  std::vector<double> values = random_values(300, 1);
  std::vector<double> expected = values;
  EXPECT_TASE_ERROR(invalid_argument, "slope: has 299 values",
                    stabilize.apply({values.data(), 299}));
  stabilize.apply(values);
  tase::Operator(grid, stencil, options(Method::trk2, 0.01)).apply(expected);
  EXPECT_EQ(values, expected);
}

TEST_P(OperatorAlone, RefusesAGridThatCannotFit) {
  EXPECT_TASE_ERROR(out_of_memory, "grid: 1000000000000000 points need",
                    tase::Operator(tase::Grid::periodic(1000000000000000, 0, 1), Stencil(),
                                   options(Method::trk2, 1)));
}

TASE_ON_EACH_BACKEND(OperatorAlone);

}  // namespace
}  // namespace test
