// The library as a guest in its user's process.

#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cfenv>
#include <limits>

#include "support/test_models.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;
using tase::models::Burgers;
using tase::models::GrayScott;

template <class Model>
std::vector<double> short_run(const tase::Grid& grid, const Matrix& matrix,
                              const tase::Options& options) {
  std::vector<double> u = Model::initial_state(grid);
  make_integrator<double>(Model{}, grid, matrix, options).advance(u, 0.02);
  return u;
}

TEST(Process, SubnormalsSurviveInEveryThread) {
  tase::Options options = {Method::trk2, 0.01, tase::Backend::cpu, 2};
  options.check = tase::Check::ignore;
  short_run<Burgers>(Burgers::grid(1 << 17), Matrix::automatic(), options);
  short_run<GrayScott>(GrayScott::grid({256, 256}), Matrix::automatic(), options);
  int flushing = 0;
#pragma omp parallel num_threads(2) reduction(+ : flushing)
  {
    const volatile double smallest = std::numeric_limits<double>::min();
    const volatile double half = smallest / 2;
    flushing += half == 0 ? 1 : 0;
  }
  EXPECT_EQ(flushing, 0);
}

TEST(Process, AHealthyRunDoesNotTrap) {
  constexpr int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  std::feclearexcept(FE_ALL_EXCEPT);
  if (feenableexcept(traps) < 0) GTEST_SKIP() << "this processor has no traps";
  for (const Method method : {Method::trk4, Method::rodas4p}) {
    tase::Options options = {method, 0.01};
    const Matrix matrix = method.is_rosenbrock() ? Matrix::jacobian() : Matrix::automatic();
    for (const std::size_t points : {12, 300})
      short_run<Burgers>(Burgers::grid(points), matrix, options);
    options.rtol = 1e-4;
    short_run<Burgers>(Burgers::grid(50), matrix, options);
  }
  short_run<GrayScott>(GrayScott::grid({30, 22}), Matrix::automatic(), {Method::trk3, 0.01});
  EXPECT_EQ(fedisableexcept(traps), traps);
}

TEST(Process, AForkedChildCanUseThreadsToo) {
  tase::Options options = {Method::trk2, 0.01, tase::Backend::cpu, 2};
  options.check = tase::Check::ignore;
  const auto run = [&] {
    return short_run<Burgers>(Burgers::grid(1 << 17), Matrix::automatic(), options);
  };
  const std::vector<double> expected = run();
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit(run() == expected ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

}  // namespace
}  // namespace test
