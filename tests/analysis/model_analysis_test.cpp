// Analysis of stencil models: the Jacobian, the automatic A, and the two routes against each other.

#include <gtest/gtest.h>

#include "support/expect_error.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

using tase::Answer;
using tase::Grid;
using tase::Method;
using tase::Point;
using tase::Route;
using tase::Stencil;
using tase::models::Burgers;

template <class Model>
void expect_exact_jacobian(const Model& model, std::size_t points) {
  constexpr std::size_t fields = tase::detail::ModelTraits<Model>::fields;
  const Grid grid = Grid::periodic(points, 0, 3);
  const std::vector<double> state = random_values(fields * points, 1);
  const std::vector<double> direction = random_values(fields * points, 2);
  std::vector<double> product(state.size());
  for (const auto& entry : tase::jacobian(model, grid, state, 0.7).entries)
    product[entry.row] += entry.value * direction[entry.column];

  reference::Integrator<long double, Model> plain(
      model, grid, tase::Matrix(std::vector<Stencil>(fields)), Method::trk2, 1);
  std::vector<long double> quotient(state.size());
  for (const long double move : {1e-7L, -1e-7L}) {
    std::vector<long double> moved(state.size());
    std::vector<long double> rate(state.size());
    for (std::size_t i = 0; i < state.size(); ++i) moved[i] = state[i] + move * direction[i];
    plain.evaluate(moved, 0.7, rate);
    for (std::size_t i = 0; i < state.size(); ++i) quotient[i] += rate[i] / (2 * move);
  }
  EXPECT_LT(max_difference(product, quotient), 1e-9) << points;
}

TEST(Jacobian, MatchesDifferenceQuotients) {
  for (const std::size_t points : {1, 2, 5, 60}) {
    expect_exact_jacobian(Vocabulary{}, points);
    expect_exact_jacobian(Manufactured{}, points);
    expect_exact_jacobian(
        ThreeFields{RandomCase(points, 1, 5).model, RandomCase(points, 1, 3).model}, points);
    expect_exact_jacobian(
        [](Point p) { return pow(2 + p.u(), p.u()) + pow(p.u(), 3) + sqrt(p.x()); }, points);
  }
  const std::vector<double> zeros(4);
  EXPECT_TASE_ERROR(
      invalid_argument, "its derivative is inf",
      tase::jacobian([](Point p) { return sqrt(p.u()); }, Grid::periodic(4, 0, 1), zeros));
  EXPECT_TASE_ERROR(invalid_argument, "state: has 4 values",
                    tase::jacobian(Burgers{}, Burgers::grid(5), zeros));
}

double distance(const Stencil& left, const Stencil& right) {
  double largest = 0;
  for (int k = -2; k <= 2; ++k)
    largest = std::max(largest, std::abs(left.weight(k) - right.weight(k)));
  return largest / std::abs(right.weight(0));
}

TEST(AutomaticMatrix, IsTheStiffPartAloneWhereThatIsEnough) {
  const Grid grid = Burgers::grid();
  const std::vector<double> state = Burgers::initial_state(grid);
  const auto chosen = [&](const auto& model) {
    return tase::choose_matrix(model, grid, state, Method::trk4, 0.01).stencils().at(0);
  };
  EXPECT_LT(distance(chosen(Burgers{}), 0.1 * Stencil::dxx(grid)), 1e-3);
  EXPECT_LT(distance(chosen([](Point p) { return -tase::dxxxx<2>(p.u()) - p.u(); }),
                     -Stencil::dxxxx(grid, 2)),
            1e-9);
  EXPECT_LT(distance(chosen([](Point p) { return (2 + cos(p.x())) * tase::dxx<2>(p.u()); }),
                     3 * Stencil::dxx(grid, 2)),
            1e-9);
  EXPECT_LT(distance(chosen([](Point p) { return sin(p.t()) - 1e6 * p.u(); }),
                     -1e6 * Stencil::identity()),
            1e-9);
  EXPECT_EQ(chosen([](Point p) { return p.u() * (1 - p.u()); }).weight(0), 0);
}

TEST(AutomaticMatrix, TakesAMildDecayOnlyForAWMethod) {
  const auto decay = [](const auto& model, const Grid& grid, const Method& method) {
    const std::vector<double> state = random_values(grid.points(), 1);
    return tase::choose_matrix(model, grid, state, method, 0.01).stencils().at(0).weight(0);
  };
  const Grid line = Grid::periodic(8, 0, 1);
  const auto on_line = [](Point p) { return -0.5 * p.u(); };
  const auto on_plane = [](Point p) { return p.y() - 0.5 * p.u(); };
  for (const auto& [method, expected] : {std::pair{Method::trk3, 0.0}, {Method::ros3, -0.5}}) {
    EXPECT_EQ(decay(on_line, line, method), expected);
    EXPECT_EQ(decay(on_plane, Grid::product(line, line), method), expected);
  }
}

template <class Model>
void expect_tamed(const Model& model, const std::vector<double>& start, double step, double bound) {
  for (const Method::Name method : {Method::trk2, Method::trk3, Method::trk4}) {
    std::vector<double> state = start;
    tase::Integrator solver(
        model, Grid::periodic(start.size() / tase::detail::ModelTraits<Model>::fields, 0, 2 * pi),
        {method, step});
    for (int i = 1; i <= 200; ++i) {
      solver.advance(state, i * step);
      ASSERT_LT(max_difference(state, std::vector<double>(state.size())), bound)
          << method << ", step " << i;
    }
    // No A can stop a second-order method from slowly amplifying an undamped oscillation.
    const tase::StepCheck& check = solver.stability().at(0);
    EXPECT_TRUE(!check.looks_unstable ||
                (method == Method::trk2 && check.spectral_radius < 1 + 1e-4))
        << method;
  }
}

TEST(AutomaticMatrix, TamesWhatTheStiffPartAloneDoesNot) {
  const std::vector<double> wave = Burgers::initial_state(Burgers::grid());
  expect_tamed(Burgers{0.01}, wave, 0.5, 1.5);
  expect_tamed([](Point p) { return -dx(p.u()); }, wave, 0.05, 1.1);
  expect_tamed([](Point p) { return -0.01 * dxxx(p.u()); }, wave, 0.01, 1.1);
  expect_tamed([](Point p) { return -dxxxx(p.u()); }, wave, 0.1, 1.1);
  expect_tamed([](Point p) { return 1e-3 * dxx(p.u()) - 100 * p.u() * p.u() * p.u(); }, wave, 0.5,
               1.1);
  expect_tamed([](Point p) { return rates(dxx(p.u<0>()) + 400 * p.u<1>(), -p.u<0>()); }, wave, 0.5,
               25);
}

TEST(StepCheck, ItsAdviceWorks) {
  const Burgers model = {0.01};
  for (const Route route : {Route::dense, Route::sparse}) {
    const Grid grid = Burgers::grid(100);
    const std::vector<double> state = Burgers::initial_state(grid);
    const auto with = [&](double kappa, Route by) {
      return tase::Splitting(model, grid, kappa * model.matrix(grid), state, 0, by);
    };
    for (const Method::Name method : {Method::trk2, Method::trk4}) {
      const tase::StepCheck check = tase::check_step(with(1, route), method, 0.5);
      EXPECT_EQ(check.verdict.answer, Answer::no);
      EXPECT_NEAR(check.spectral_radius.value(), with(1, Route::dense).spectral_radius(method, 0.5),
                  1e-5);
      EXPECT_LT(with(check.suggested_kappa.value(), Route::dense).spectral_radius(method, 0.5),
                1 + 1e-7);
      EXPECT_LT(with(1, Route::dense).spectral_radius(method, check.suggested_step.value()),
                1 + 1e-7);
      EXPECT_LT(check.suggested_kappa, 4);
      EXPECT_GT(check.suggested_step, 0.07);
    }
  }
}

TEST(StepCheck, CoversConservedAndGrowingModes) {
  const Grid grid = Grid::periodic(60, 0, 2 * pi);
  const std::vector<double> state(60);
  for (const Route route : {Route::dense, Route::sparse}) {
    const auto transport = [](Point p) { return dxx(p.u()) - 0.5 * dx(p.u()); };
    const tase::Splitting conserving(transport, grid, Stencil::dxx(grid), state, 0, route);
    const tase::StepCheck proved = tase::check_step(conserving, Method::trk4, 2);
    EXPECT_EQ(proved.verdict.answer, Answer::yes);
    EXPECT_FALSE(proved.relative_to_growth);
    EXPECT_GT(tase::analyze(conserving, Method::trk4).certified_step, 10);

    const auto growth = [](Point p) { return dxx(p.u()) + p.u(); };
    const tase::StepCheck growing =
        tase::check_step({growth, grid, Stencil::dxx(grid), state, 0, route}, Method::trk4, 0.1);
    EXPECT_EQ(growing.verdict.answer, Answer::yes);
    EXPECT_TRUE(growing.relative_to_growth);
    EXPECT_NEAR(growing.problem_growth.value(), std::exp(0.1), 3e-3);
    EXPECT_TRUE(tase::check_step({growth, grid, 0.3 * Stencil::dxx(grid), state, 0, route},
                                 Method::trk4, 0.1)
                    .looks_unstable);
  }
}

TEST(Rosenbrock, GetsTheSpectralTestAndNoCertificate) {
  const tase::SparseMatrix jacobian = tase::SparseMatrix::from_dense(2, {-13, 15, -15, -7});
  const tase::SparseMatrix matrix = tase::SparseMatrix::from_dense(2, {-10, 0, 0, -4});
  for (const Route route : {Route::dense, Route::sparse}) {
    const tase::Splitting splitting(jacobian, matrix, route);
    const tase::StabilityReport report = tase::analyze(splitting, Method::ros34pw2);
    EXPECT_FALSE(report.certified_step);
    EXPECT_THAT(report.notes.at(0), testing::HasSubstr("only the spectral test"));
    for (const double share : {0.95, 1.05}) {
      const double step = share * report.critical_step.value();
      const tase::StepCheck check = tase::check_step(splitting, Method::ros34pw2, step);
      EXPECT_FALSE(check.growth_bound);
      std::vector<double> state = {1, 1};
      tase::Integrator(tase::LinearSystem{jacobian}, matrix, {Method::ros34pw2, step})
          .advance(state, 200 * step);
      EXPECT_EQ(norm(state) > 1, share > 1);
      EXPECT_EQ(check.verdict.answer == Answer::no, share > 1);
    }
  }
  EXPECT_TASE_ERROR(invalid_argument, "is a Rosenbrock method",
                    tase::StabilityDiagram{Method::ros2});
}

TEST(Routes, AgreeOnTheFieldOfValues) {
  const tase::models::FitzHughNagumo model;
  const Grid grid = model.grid(43);
  const std::vector<double> state = model.initial_state(grid);
  const tase::Splitting dense(model, grid, model.matrix(grid), state, 0, Route::dense);
  const tase::Splitting sparse(model, grid, model.matrix(grid), state, 0, Route::sparse);
  for (const double q : {0.0, 0.4, 1.0, 2.0}) {
    const auto expected = dense.field_of_values(q);
    const auto points = sparse.field_of_values(q);
    for (std::size_t i = 0; i < points.size(); ++i) {
      const auto turn =
          std::polar(1.0, -2 * pi * static_cast<double>(i) / static_cast<double>(points.size()));
      EXPECT_NEAR((points[i] * turn).real(), (expected[i] * turn).real(), 1e-4) << q;
    }
  }
}

}  // namespace
}  // namespace test
