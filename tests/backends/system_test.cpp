// General systems, and one conformance suite for every shifted solver.

#include <set>

#include "support/backend_test.hpp"
#include "support/device.hpp"
#include "support/expect_error.hpp"
#include "support/vectors.hpp"
#include "tase/detail/cuda/kernel_support.cuh"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;
using tase::SparseMatrix;

// Gaussian elimination with partial pivoting, of (I - A) x = b.
std::vector<double> dense_solution(const SparseMatrix& a, const std::vector<double>& b) {
  const std::size_t size = b.size();
  std::vector<std::vector<long double>> rows(size, std::vector<long double>(size + 1));
  for (const auto& entry : a.entries) rows[entry.row][entry.column] -= entry.value;
  for (std::size_t i = 0; i < size; ++i) {
    rows[i][i] += 1;
    rows[i][size] = b[i];
  }
  for (std::size_t j = 0; j < size; ++j) {
    std::swap(rows[j],
              *std::max_element(&rows[j], rows.data() + size, [j](const auto& p, const auto& q) {
                return std::abs(p[j]) < std::abs(q[j]);
              }));
    for (std::size_t i = 0; i < size; ++i) {
      const long double factor = i == j ? 0 : rows[i][j] / rows[j][j];
      for (std::size_t k = j; k <= size && factor != 0; ++k) rows[i][k] -= factor * rows[j][k];
    }
  }
  std::vector<double> x(size);
  for (std::size_t i = 0; i < size; ++i) x[i] = static_cast<double>(rows[i][size] / rows[i][i]);
  return x;
}

enum class Spectrum { stable, indefinite, singular };

// Couples each unknown to those at the given offsets.
SparseMatrix random_matrix(std::size_t size, const std::vector<std::size_t>& offsets, bool cyclic,
                           bool symmetric, Spectrum spectrum, std::size_t seed) {
  const std::vector<double> random = random_values(size * (2 * offsets.size() + 1), seed);
  const double* next = random.data();
  SparseMatrix matrix = {size, size};
  std::vector<double> sums(size);
  for (std::size_t i = 0; i < size; ++i) {
    for (const std::size_t offset : offsets) {
      if (!cyclic && i + offset >= size) continue;
      const std::size_t j = (i + offset) % size;
      const double forth = 1.5 + *next++;
      const double back = symmetric ? forth : 1.5 + *next++ / 4;
      matrix.entries.insert(matrix.entries.end(), {{i, j, forth}, {j, i, back}});
      sums[i] += forth;
      sums[j] += back;
    }
  }
  for (std::size_t i = 0; i < size; ++i) {
    matrix.entries.push_back({i, i,
                              spectrum == Spectrum::stable     ? -sums[i]
                              : spectrum == Spectrum::singular ? 1 - sums[i]
                                                               : 6 * *next++});
  }
  return matrix;
}

class Systems : public BackendTest {
 protected:
  // One step of Euler's method from 0, on u' = b, is one solve.
  template <class Real>
  std::vector<Real> solve(const SparseMatrix& a, const std::vector<double>& b) {
    tase::Integrator<Real> solver(tase::LinearSystem{{a.rows, a.rows}, b}, a,
                                  options({tase::Tableau{{{}}, {1}}, {1}}, 1));
    std::vector<Real> x(b.size());
    solver.advance(x, 1);
    solvers_.insert(last_solver_ = solver.statistics().solver);
    return x;
  }

  std::set<std::string> solvers_;
  std::string last_solver_;
};

TEST_P(Systems, EverySolverConformsToDenseLu) {
  const struct {
    std::size_t size;
    std::vector<std::size_t> offsets;
    const char* solver;
  } shapes[] = {{9, {1}, "banded"},       {203, {1}, "banded"},       {150, {1, 2}, "banded"},
                {131, {1, 3}, "banded"},  {260, {1, 2, 5}, "banded"}, {290, {1, 7}, "banded"},
                {144, {1, 12}, "sparse"}, {3, {1}, "dense"},          {7, {1, 2, 3}, "dense"}};
  std::size_t seed = 0;
  for (const auto& shape : shapes) {
    for (int variant = 0; variant < 4; ++variant) {
      const auto make = [&](Spectrum spectrum) {
        return random_matrix(shape.size, shape.offsets, variant % 2 == 0, variant / 2 == 0,
                             spectrum, ++seed);
      };
      SCOPED_TRACE(testing::Message() << "size " << shape.size << ", variant " << variant);
      const std::vector<double> b = random_values(shape.size, seed);
      const SparseMatrix stable = make(Spectrum::stable);
      EXPECT_LT(relative_error(solve<double>(stable, b), dense_solution(stable, b)), 1e-13);
      EXPECT_THAT(last_solver_, testing::HasSubstr(shape.solver));
      EXPECT_LT(relative_error(solve<float>(stable, b), dense_solution(stable, b)), 1e-5);
      const SparseMatrix indefinite = make(Spectrum::indefinite);
      EXPECT_LT(relative_error(solve<double>(indefinite, b), dense_solution(indefinite, b)), 1e-11);
      EXPECT_TASE_ERROR(singular_matrix, "I - w k A is singular",
                        solve<double>(make(Spectrum::singular), b));
    }
  }
  EXPECT_EQ(solvers_.size(), 5U);  // banded, and dense and sparse by Cholesky and by LU
}

TEST_P(Systems, ABandThatNeedsPivotingGoesToTheSparseLu) {
  std::vector<double> rows;
  for (int i = 0; i < 100; ++i) rows.insert(rows.end(), {1, 1, -1});  // I - A has a zero diagonal
  const SparseMatrix matrix = SparseMatrix::from_band(100, 1, 1, rows);
  const std::vector<double> b = random_values(100, 1);
  EXPECT_LT(relative_error(solve<double>(matrix, b), dense_solution(matrix, b)), 1e-13);
  EXPECT_THAT(last_solver_, testing::HasSubstr("sparse LU"));
}

// A chain u_i' = 5 (u_(i-1) - u_i) - u_i^3 + forcing, of which u_i = sin(t + i) is the solution.
constexpr int chain_size = 40;

struct ChainCall {
  double time;
  const double* u;
  double* result;
  double shift;  // if not 0, solves with I + 5 shift I instead
};

TASE_HOST_DEVICE void chain_at(const ChainCall& call, int i) {
  if (call.shift != 0) {
    call.result[i] /= 1 + 5 * call.shift;
    return;
  }
  const int j = i > 0 ? i - 1 : 0;
  const double wave = sin(call.time + i);
  call.result[i] = 5 * (call.u[j] - call.u[i]) - pow(call.u[i], 3.0) + cos(call.time + i) -
                   5 * (sin(call.time + j) - wave) + pow(wave, 3.0);
}

__global__ void chain_kernel(ChainCall call) {
  chain_at(call, static_cast<int>(threadIdx.x));
}

SparseMatrix chain_jacobian(double /*time*/, const double* u) {
  SparseMatrix jacobian = {chain_size, chain_size};
  for (std::size_t i = 0; i < chain_size; ++i) {
    jacobian.entries.insert(jacobian.entries.end(),
                            {{i, i, -5 - 3 * u[i] * u[i]}, {i, i > 0 ? i - 1 : 0, 5}});
  }
  return jacobian;
}

std::vector<double> chain_solution(double time) {
  std::vector<double> values(chain_size);
  for (int i = 0; i < chain_size; ++i) values[i] = std::sin(time + i);
  return values;
}

tase::System<double> chain(bool on_device, int* evaluations) {
  const auto run = [on_device](const ChainCall& call) {
    if (on_device)
      return require(tase::detail::cuda::launch(chain_kernel, 1, chain_size, 0, nullptr, call));
    for (int i = 0; i < chain_size; ++i) chain_at(call, i);
  };
  tase::System<double> system;
  system.size = chain_size;
  system.on_device = on_device;
  system.rhs = [=](double time, const double* u, double* result) {
    ++*evaluations;
    run({time, u, result, 0});
  };
  system.solve = [=](double shift, double* x) { run({0, nullptr, x, shift}); };
  return system;
}

class Callbacks : public BackendTest {
 protected:
  double error(const Matrix& matrix, const Method& method, int steps) {
    std::vector<double> state = chain_solution(0);
    tase::Integrator(system_, matrix, options(method, 0.5 / steps)).advance(state, 0.5);
    return max_difference(state, chain_solution(0.5));
  }
  double order(const Matrix& matrix, const Method& method) {
    return std::log2(error(matrix, method, 64) / error(matrix, method, 128));
  }

  int evaluations_ = 0;
  tase::System<double> system_ = chain(GetParam() == tase::Backend::cuda, &evaluations_);
};

TEST_P(Callbacks, KeepTheirOrderWithEveryKindOfMatrix) {
  const std::vector<double> zeros(chain_size);
  EXPECT_NEAR(order(chain_jacobian(0, zeros.data()), Method::trk2), 2, 0.2);
  EXPECT_NEAR(order(-5 * tase::Stencil::identity(), Method::ros34pw2), 3, 0.2);
  EXPECT_NEAR(error(Matrix::own_solver(), Method::trk3, 8),
              error(-5 * tase::Stencil::identity(), Method::trk3, 8), 1e-13);
  EXPECT_NEAR(order(Matrix::own_solver(), Method::ros34pw2), 3, 0.2);
  system_.jacobian = chain_jacobian;
  EXPECT_NEAR(order(Matrix::jacobian(), Method::ros3), 3, 0.2);
  EXPECT_NEAR(order(Matrix::initial_jacobian(), Method::ros3), 2, 0.2);
}

TEST_P(Callbacks, DifferenceQuotientsTakeOneEvaluationPerColour) {
  const double without_pattern = error(Matrix::jacobian(), Method::ros2, 10);
  EXPECT_EQ(std::exchange(evaluations_, 0), 10 * (3 + chain_size));
  system_.pattern = chain_jacobian(0, chain_solution(0).data());
  EXPECT_NEAR(error(Matrix::jacobian(), Method::ros2, 10), without_pattern, 1e-12);
  EXPECT_EQ(evaluations_, 10 * (3 + 2));
  system_.jacobian = chain_jacobian;
  EXPECT_NEAR(error(Matrix::jacobian(), Method::ros2, 10), without_pattern, 1e-7);
}

TEST_P(Callbacks, AreCheckedBeforeLaunchAndMayThrow) {
  tase::Options settings = options(Method::trk2, 2);
  settings.check = tase::Check::refuse;
  std::vector<double> state = chain_solution(0);
  EXPECT_TASE_ERROR(unstable_step, "step <= ",
                    tase::Integrator(system_, tase::Stencil(), settings).advance(state, 4));

  system_.rhs = [inner = system_.rhs](double time, const double* u, double* result) {
    if (time > 0.3) throw std::domain_error("mine");
    inner(time, u, result);
  };
  tase::Integrator solver(system_, Matrix::own_solver(), options(Method::ros4, 0.1));
  EXPECT_THROW(solver.advance(state, 1), std::domain_error);
  EXPECT_NEAR(solver.time(), 0.25, 0.051);
  solver.advance(state, std::max(0.3, solver.time()));
  EXPECT_LT(max_difference(state, chain_solution(0.3)), 1e-2);

  system_.on_device = !system_.on_device;
  EXPECT_TASE_ERROR(invalid_argument, "backend: does not match",
                    tase::Integrator(system_, tase::Stencil(), settings));
}

TEST_P(Callbacks, TheCheckerFindsAWrongDerivative) {
  tase::System<double> system = chain(false, &evaluations_);
  system.jacobian = chain_jacobian;
  EXPECT_TRUE(tase::check_derivatives(system, chain_solution(0.2), 1).passed);
  system.jacobian = [](double time, const double* u) {
    SparseMatrix jacobian = chain_jacobian(time, u);
    jacobian.entries.push_back({7, 30, 0.01});
    return jacobian;
  };
  const tase::DerivativeCheck wrong = tase::check_derivatives(system, chain_solution(0.2), 1);
  EXPECT_FALSE(wrong.passed);
  EXPECT_EQ(std::pair(wrong.row, wrong.column), (std::pair<std::size_t, std::size_t>(7, 30)));

  tase::System<double> forced = {
      1, [](double time, const double* u, double* result) { *result = *u * time * time; }};
  for (const double factor : {2, 1}) {
    forced.time_derivative = [factor](double time, const double* u, double* result) {
      *result = factor * *u * time;
    };
    EXPECT_EQ(tase::check_derivatives(forced, {3.0}, 1).passed, factor == 2);
  }
}

TASE_ON_EACH_BACKEND(Systems);
TASE_ON_EACH_BACKEND(Callbacks);

class SparseJacobians : public BackendTest {};
TASE_ON_EACH_BACKEND(SparseJacobians);

// ros2 solves with I - k J / 2. With the second diagonal that needs pivots.
TEST_P(SparseJacobians, AreSolvedWithAndWithoutPivots) {
  constexpr std::size_t size = 60;
  for (const double diagonal : {-5.0, 2.0, 2 - 1e-9}) {
    tase::SparseMatrix jacobian = {size, size};
    for (std::size_t i = 0; i < size; ++i) {
      jacobian.entries.push_back({i, i, diagonal});
      jacobian.entries.push_back({i, (i + 23) % size, 3});
      jacobian.entries.push_back({i, (7 * i + 3) % size, 0.5});
    }
    const std::vector<double> start = random_values(size, 1);
    std::vector<double> state = start;
    tase::Integrator(tase::LinearSystem{jacobian}, tase::Matrix::jacobian(),
                     options(tase::Method::ros2, 1))
        .advance(state, 1);
    std::vector<double> expected = start;  // by the trapezoidal rule
    for (const auto& entry : jacobian.entries)
      expected[entry.row] += entry.value * (start[entry.column] + state[entry.column]) / 2;
    EXPECT_LT(relative_error(state, expected), 1e-13) << diagonal;
  }
}

}  // namespace
}  // namespace test
