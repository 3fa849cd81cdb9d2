#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/vectors.hpp"
#include "tase/tase.h"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;

// Linear elements for u_t = u_xx with u = 0 at both ends of [0, 1]. A sine keeps its shape.
struct HeatElements {
  static constexpr std::size_t nodes = 31;
  static constexpr double h = 1.0 / (nodes + 1);

  static tase::SparseMatrix tridiagonal(double side, double centre) {
    tase::SparseMatrix matrix = {nodes, nodes};
    for (std::size_t i = 0; i < nodes; ++i) {
      matrix.entries.push_back({i, i, centre});
      if (i > 0) matrix.entries.push_back({i, i - 1, side});
      if (i > 0) matrix.entries.push_back({i - 1, i, side});
    }
    return matrix;
  }
  static tase::LinearSystem system() {
    tase::LinearSystem result = {tridiagonal(1 / h, -2 / h)};
    result.mass = tridiagonal(h / 6, 4 * h / 6);
    return result;
  }
  static std::vector<double> exact(double time) {
    const double rate = 6 * (1 - std::cos(pi * h)) / (h * h * (2 + std::cos(pi * h)));
    std::vector<double> values(nodes);
    for (std::size_t i = 0; i < nodes; ++i)
      values[i] = std::exp(-rate * time) * std::sin(pi * h * static_cast<double>(i + 1));
    return values;
  }
};

class MassMatrix : public BackendTest {};
TASE_ON_EACH_BACKEND(MassMatrix);

TEST_P(MassMatrix, FiniteElementsDecayAtTheirOwnRateInEveryFamily) {
  const tase::LinearSystem system = HeatElements::system();
  for (const Method::Name method :
       {Method::trk4, Method::ros34pw2, Method::rodas4p, Method::automatic}) {
    const Matrix matrix = method == Method::rodas4p ? Matrix::jacobian() : system.jacobian;
    std::vector<double> state = HeatElements::exact(0);
    tase::Integrator(system, matrix, adaptive(method, 1e-6)).advance(state, 0.1);
    EXPECT_LT(max_difference(state, HeatElements::exact(0.1)), 1e-5) << Method(method).name();
  }
}

// u' = -v with 0 = v - 2 u, given as sums of the two, so that no row of M is empty.
TEST_P(MassMatrix, ASingularOneMendsTheFirstState) {
  tase::LinearSystem system = {tase::SparseMatrix::from_dense(2, {-2, 0, 2, -2})};
  system.mass = tase::SparseMatrix::from_dense(2, {1, 0, 1, 0});
  std::vector<double> state = {1, 77};
  tase::Integrator(system, Matrix::jacobian(), adaptive(Method::rodas4p, 1e-8)).advance(state, 1);
  EXPECT_LT(max_difference(state, std::vector{std::exp(-2), 2 * std::exp(-2)}), 1e-7);
  EXPECT_TASE_ERROR(invalid_argument, "takes no algebraic equations; use",
                    tase::Integrator(system, Matrix::jacobian(), adaptive(Method::trk4, 1e-8)));
}

int algebraic_robertson(double /*t*/, const double* u, double* f, void* /*user*/) {
  f[0] = -0.04 * u[0] + 1e4 * u[1] * u[2];
  f[1] = -f[0] - 3e7 * u[1] * u[1];
  f[2] = u[0] + u[1] + u[2] - 1;
  return 0;
}

// The values at t = 40 are those that Hairer and Wanner give.
TEST(Algebraic, RobertsonReachesItsKnownValuesFromC) {
  const int starts[] = {0, 1, 2, 2};
  const int columns[] = {0, 1};
  const double ones[] = {1, 1};
  tase_system system = {};
  system.struct_size = sizeof system;
  system.size = 3;
  system.rhs = algebraic_robertson;
  system.mass_row_starts = starts;
  system.mass_columns = columns;
  system.mass_values = ones;
  for (const char* method : {"rodas4p", "rodas5p", "auto"}) {
    tase_options options = {};
    options.struct_size = sizeof options;
    options.method = method;
    options.rtol = 1e-8;
    options.atol = 1e-12;
    tase_integrator* solver = nullptr;
    tase_error error;
    ASSERT_EQ(tase_integrator_create(&solver, &system, &options, &error), TASE_OK) << error.message;
    double u[] = {1, 0, 0.3};
    EXPECT_EQ(tase_integrator_advance(solver, u, 40, &error), TASE_OK) << error.message;
    tase_integrator_destroy(solver);
    EXPECT_NEAR(u[0], 0.7158270687, 1e-7);
    EXPECT_NEAR(u[1], 9.185534765e-6, 1e-11);
    EXPECT_NEAR(u[2], 0.2841637457, 1e-7);
  }
}

tase::Integrator<double> constrained(const tase::System<double>::Function& rhs) {
  tase::System<double> system = {2, rhs};
  system.mass = {2, 2, {{0, 0, 1}}};
  tase::Options options = {Method::rodas4p};
  options.rtol = 1e-7;
  return {system, Matrix::jacobian(), options};
}

TEST(Algebraic, HoldsBetweenStepsAndAfterAnEvent) {
  auto solver = constrained([](double t, const double* u, double* f) {
    f[0] = 1;
    f[1] = u[1] - u[0] * std::sin(5 * t);
  });
  tase::Observers<double> observers;
  observers.interpolate = true;
  for (int i = 1; i <= 40; ++i) observers.times.push_back(0.0499 * i);
  double worst = -1;
  observers.at_times = [&](double t, tase::Span<const double> u) {
    worst = std::max(worst, std::abs(u.data()[1] - u.data()[0] * std::sin(5 * t)));
    return tase::Action::proceed;
  };
  observers.events = {{[](double t, const double* /*u*/) { return t - 1; }}};
  std::vector<double> state = {0, 0};
  ASSERT_EQ(solver.advance(state, 2, observers).status, tase::Status::event);
  state[0] += 3;
  solver.advance(state, 2, observers);
  EXPECT_NEAR(state[1], 5 * std::sin(10), 1e-6);
  EXPECT_GE(worst, 0);
  EXPECT_LT(worst, 5e-6);
}

TEST(Algebraic, RefusesAHigherIndexAndEquationsWithoutARoot) {
  std::vector<double> state = {1, 1};
  EXPECT_TASE_ERROR(invalid_argument, "not of index 1",
                    constrained([](double t, const double* u, double* f) {
                      f[0] = u[1];
                      f[1] = u[0] - t;
                    }).advance(state, 1));
  EXPECT_TASE_ERROR(invalid_argument, "algebraic equations",
                    constrained([](double /*t*/, const double* u, double* f) {
                      f[0] = 1;
                      f[1] = 2 + u[1] * u[1];
                    }).advance(state, 1));
  EXPECT_EQ(state, std::vector<double>(2, 1));
}

}  // namespace
}  // namespace test
