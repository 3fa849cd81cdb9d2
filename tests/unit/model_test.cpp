// The model vocabulary, stencils and the reference solver, against known answers.

#include <gtest/gtest.h>

#include "support/expect_error.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

using tase::Grid;
using tase::Method;
using tase::Point;
using tase::Stencil;

template <class Model>
std::vector<double> rate_of(const Model& model, const Grid& grid,
                            const std::vector<double>& state) {
  std::vector<double> rate(state.size());
  reference::Integrator<double, Model>(model, grid, Stencil(), Method::trk2, 1)
      .evaluate(state, 0.25, rate);
  return rate;
}

std::vector<double> times(const Stencil& stencil, const std::vector<double>& values) {
  const std::size_t size = values.size();
  std::vector<double> result(size);
  for (std::size_t i = 0; i < size; ++i) {
    for (int k = -2; k <= 2; ++k)
      result[i] += stencil.weight(k) * values[(i + 2 * size + k) % size];
  }
  return result;
}

// For u = sin x.
template <class Model>
double observed_order(const Model& model, int degree) {
  const auto error = [&](std::size_t points) {
    const Grid grid = Grid::periodic(points, 0, 2 * pi);
    return max_difference(rate_of(model, grid, Manufactured::exact(grid, 0)),
                          Manufactured::exact(grid, -degree * pi / 4));
  };
  return std::log2(error(32) / error(64));
}

TEST(Differences, HaveTheirOrders) {
  EXPECT_NEAR(observed_order([](Point p) { return tase::dx<2>(p.u()); }, 1), 2, 0.02);
  EXPECT_NEAR(observed_order([](Point p) { return tase::dxx<2>(p.u()); }, 2), 2, 0.02);
  EXPECT_NEAR(observed_order([](Point p) { return tase::dxxx<2>(p.u()); }, 3), 2, 0.02);
  EXPECT_NEAR(observed_order([](Point p) { return tase::dxxxx<2>(p.u()); }, 4), 2, 0.02);
  EXPECT_NEAR(observed_order([](Point p) { return dx(p.u()); }, 1), 4, 0.02);
  EXPECT_NEAR(observed_order([](Point p) { return dxx(p.u()); }, 2), 4, 0.02);
  EXPECT_NEAR(observed_order([](Point p) { return dxxx(p.u()); }, 3), 4, 0.02);
  EXPECT_NEAR(observed_order([](Point p) { return dxxxx(p.u()); }, 4), 4, 0.02);
  EXPECT_NEAR(observed_order([](Point p) { return dx(dxx(sin(p.x()))); }, 3), 4, 0.02);
}

TEST(Differences, EqualTheStencilsOfTheSameName) {
  const Grid grid = Grid::periodic(11, 0, 7);
  const std::vector<double> u = random_values(11, 1);
  const auto model = [](Point p) {
    return dx(p.u()) + 2 * tase::dx<2>(p.u()) + 3 * dxx(p.u()) + 4 * tase::dxx<2>(p.u()) +
           5 * tase::dxxx<2>(p.u()) - 6 * tase::dxxxx<2>(p.u()) + 7 * tase::shift<1>(p.u());
  };
  const Stencil stencil = Stencil::dx(grid) + 2 * Stencil::dx(grid, 2) + 3 * Stencil::dxx(grid) +
                          4 * Stencil::dxx(grid, 2) + 5 * Stencil::dxxx(grid, 2) -
                          Stencil::dxxxx(grid, 2) * 6 + Stencil::from_weights({0, 0, 7});
  EXPECT_LT(max_difference(rate_of(model, grid, u), times(stencil, u)), 1e-12);
}

TEST(Model, FunctionsMeanWhatTheySay) {
  const std::vector<double> values = random_values(50, 1);
  const std::vector<double> rate = rate_of(Vocabulary{}, Grid::periodic(50, 0, 1), values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double u = values[i];
    const double expected = std::sqrt(std::abs(u) + 1) + std::log(2 + std::sin(u)) * std::exp(-u) +
                            std::tan(u / 4) + std::atan(u) + std::erf(u) + std::tanh(u) -
                            std::tanh(2 * u) + std::pow(2 + std::cos(u), 1.5) + std::min(u, 0.25) -
                            std::max(0.1, u) + (u > 0 ? u - values[(i + 49) % 50] : 0.5) +
                            (u < 0.3 ? u : 0) + (u <= -0.5 ? 1 : u) + (u <= 0.7 ? u : 2);
    EXPECT_NEAR(rate[i], expected, 1e-14);
  }
}

TEST(Model, SeesPositionTimeAndSpacing) {
  const auto model = [](Point p) { return 100 * p.x() + 10 * p.spacing() + p.t(); };
  EXPECT_EQ(rate_of(model, Grid::periodic(2, 3, 7), {0, 0}), (std::vector{320.25, 520.25}));
}

TEST(Model, FieldsAndRadiusAreDeduced) {
  EXPECT_EQ(tase::detail::ModelTraits<ThreeFields>::fields, 3);
  EXPECT_EQ(tase::detail::ModelTraits<ThreeFields>::radius, 3);
  EXPECT_EQ(tase::detail::ModelTraits<tase::models::Burgers>::radius, 2);
}

TEST(Model, KuramotoSivashinskyModesGrowAtTheirLinearRate) {
  const tase::models::KuramotoSivashinsky model;
  const Grid grid = model.grid(2048);
  std::vector<double> state(2048);
  for (std::size_t i = 0; i < state.size(); ++i) state[i] = 1e-8 * std::cos(grid.x(i) / 2);
  tase::Integrator(model, grid, {Method::trk4, 0.05}).advance(state, 10);
  EXPECT_NEAR(std::log(state[0] / 1e-8) / 10, 0.25 - 0.0625, 1e-4);
}

TEST(Reference, CyclicLuInvertsItsMatrix) {
  const Stencil matrix = Stencil::from_weights({0.5, -2, 6, -1, 0.25});
  for (const std::size_t size : {1, 2, 3, 4, 5, 6, 7, 50, 3001}) {
    const std::vector<double> expected = random_values(size, size);
    std::vector<double> values = times(matrix, expected);
    reference::CyclicLu<double>({0.5, -2, 6, -1, 0.25}, size).solve(values.data());
    EXPECT_LT(max_difference(values, expected), 1e-14) << size;
  }
}

TEST(Reference, DampsAStiffModeByThePublishedFactor) {
  const auto model = [](Point p) { return -1e12 * p.u(); };
  for (const auto& [method, factor] :
       {std::pair{Method::trk2, 0.5}, {Method::trk3, -6.3e-6}, {Method::trk4, 0.2703948}}) {
    std::vector<double> state = {1};
    reference::Integrator<double, decltype(model)>(model, Grid::periodic(1, 0, 1),
                                                   -1e12 * Stencil::identity(), method, 1)
        .advance(state, 0, 1);
    EXPECT_NEAR(state[0], factor, 1e-7);
  }
}

TEST(BadInput, GridsAndStencils) {
  EXPECT_TASE_ERROR(invalid_argument, "points", Grid::periodic(0, 0, 1));
  EXPECT_TASE_ERROR(invalid_argument, "begin < end", Grid::periodic(4, 1, 1));
  EXPECT_TASE_ERROR(invalid_argument, "finite", Grid::periodic(4, 0, NAN));
  EXPECT_TASE_ERROR(invalid_argument, "weights: a stencil has 1, 3 or 5",
                    Stencil::from_weights({1, 2}));
  EXPECT_TASE_ERROR(invalid_argument, "not 7", Stencil::from_weights(std::vector<double>(7)));
  EXPECT_TASE_ERROR(invalid_argument, "order", Stencil::dx(Grid::periodic(4, 0, 1), 3));
  EXPECT_TASE_ERROR(invalid_argument, "7 points", Stencil::dxxxx(Grid::periodic(4, 0, 1), 4));
  EXPECT_TASE_ERROR(
      out_of_memory, "points",
      tase::models::Burgers::initial_state(Grid::periodic(std::size_t{1} << 50, 0, 1)));
}

TEST(BadInput, Methods) {
  using tase::Tableau;
  EXPECT_EQ(Method(Method::from_name("trk3")).name(), "trk3");
  EXPECT_TASE_ERROR(invalid_argument, "unknown name 'rk4'", Method::from_name("rk4"));
  EXPECT_TASE_ERROR(invalid_argument, "omega: trk3 needs 3", Method(Method::trk3, {1, 2}));
  EXPECT_TASE_ERROR(invalid_argument, "omega: must be positive", Method(Method::trk2, {1, 0}));
  EXPECT_TASE_ERROR(invalid_argument, "omega: needs 1 to 8", Method(Tableau{{{}}, {1}}, {}));
  EXPECT_TASE_ERROR(invalid_argument, "1 to 16 stages", Method(Tableau{}, {1}));
  EXPECT_TASE_ERROR(invalid_argument, "a has 1 rows", Method(Tableau{{{}}, {0, 1}}, {1}));
  EXPECT_TASE_ERROR(invalid_argument, "row 1 of a", Method(Tableau{{{}, {}}, {0, 1}}, {1}));
  EXPECT_TASE_ERROR(invalid_argument, "not explicit", Method(Tableau{{{0.5}}, {1}}, {1}));
  EXPECT_TASE_ERROR(invalid_argument, "sum to 1", Method(Tableau{{{}}, {0.9}}, {1}));
}

}  // namespace
}  // namespace test
