// Stiffness that fades leaves A too stiff, which would hide the error from its estimate.

#include "support/backend_test.hpp"
#include "support/problem_texts.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;

// u relaxes towards t, at a rate that rises to a peak and fades. It then stays where it is.
struct Relaxation {
  static constexpr double end = 10;

  double peak;
  double peak_time;
  double rise;
  double fade;

  static Relaxation random(std::size_t seed) {
    const std::vector<double> draw = random_values(4, seed);
    return {std::pow(10, 6.5 + 3.5 * draw[0]), std::max(0.0, 1.5 + 2.5 * draw[1]),
            std::pow(10, 1 + draw[2]), std::pow(10, 1.6 + draw[3])};
  }

  double rate(double t) const {
    return peak * std::exp(std::min(rise * (t - peak_time), fade * (peak_time - t)));
  }

  // The lag behind t is the integral over s of exp(-(the rate's integral from s to the end)).
  double exact() const {
    constexpr int parts = 400000;
    double lag = 0;
    for (int i = 0; i < parts; ++i) {
      const double s = end * (i + 0.5) / parts;
      const double before_peak = s < peak_time ? (peak - rate(s)) / rise : 0;
      lag += std::exp(-before_peak - (rate(std::max(s, peak_time)) - rate(end)) / fade);
    }
    return end - lag * end / parts;
  }

  // The rate follows `clock`, which is t or a field that equals it.
  tase::ProblemFile file(const std::string& clock) const {
    tase::ProblemFile result =
        tase::ProblemFile::parse("definitions.since = '" + clock + " - peak_time'" + R"toml(
        equations.u = "0.01*dxx(u) - peak*exp(min(rise*since, -fade*since))*(u - age)"
        equations.age = "1"
        parameters = { peak = 1, peak_time = 1, rise = 1, fade = 1 }
        grid.x = { range = [0, "2*pi"], points = 6 }
        initial = { u = 0, age = 0 })toml");
    result.set("peak", peak);
    result.set("peak_time", peak_time);
    result.set("rise", rise);
    result.set("fade", fade);
    return result;
  }
};

const Method::Name adaptive_methods[] = {
    Method::automatic, Method::trk2,    Method::trk3,   Method::trk4,     Method::ros34pw2,
    Method::rodas4p,   Method::rodas5p, Method::etdrk4, Method::imex_bdf, Method::rkc2};

// A run may give up, but not that of auto. Returns whether it got through.
bool expect_right_or_failed(tase::Integrator<double> solver, std::size_t size, double exact,
                            double rtol, bool is_auto) {
  std::vector<double> state(size);
  try {
    solver.advance(state, Relaxation::end);
  } catch (const tase::Error& error) {
    EXPECT_FALSE(is_auto) << error.what();
    return false;
  }
  EXPECT_NEAR(state[0], exact, 100 * rtol * Relaxation::end);
  return true;
}

class Fading : public BackendTest {};
TASE_ON_EACH_BACKEND(Fading);

TEST_P(Fading, NeverLeavesAWrongAnswerWithTheStatusOk) {
  const bool is_cpu = GetParam() == tase::Backend::cpu;
  int runs = 0;
  int finished = 0;
  for (std::size_t seed = 0; seed < (is_cpu ? 24 : 1); ++seed) {
    const Relaxation problem = Relaxation::random(seed);
    const double exact = problem.exact();
    const tase::ProblemFile file = problem.file(seed % 2 == 0 ? "age" : "t");
    for (const Method method : adaptive_methods) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", " << method.name());
      const double rtol = seed % 3 == 0 ? 1e-4 : 1e-6;
      tase::Options with = adaptive(method, rtol);
      with.max_steps = is_cpu || method.name() == "auto" ? 20000 : 400;
      if (!is_cpu && method.name() == "rkc2") continue;  // its stages are too many to emulate
      ++runs;
      finished += expect_right_or_failed(tase::Integrator(file, matrix_for(method), with), 12,
                                         exact, rtol, method.name() == "auto");
    }
  }
  EXPECT_GT(finished, runs / 3);
}

// On a GPU these two methods have the guard inside their one kernel. u follows the time until the
// rate has faded, and then stays at (log(peak / fade) + Euler's constant) / fade.
TEST_P(Fading, IsFollowedOnAShortRingAsOnTheCpu) {
  for (const std::string order : {"4", "'spectral'"}) {
    const tase::ProblemFile file = tase::ProblemFile::parse("grid.order = " + order + R"toml(
      grid.x = { range = [0, "2*pi"], points = 6 }
      equations = { u = "0.01*dxx(u) - 1e8*exp(-200*age)*(u - age)", age = "1" }
      initial = { u = 0, age = 0 })toml");
    for (const Method method : {Method::imex_bdf, Method::etdrk4}) {
      tase::Options with = adaptive(method, 1e-4);
      std::vector<std::int64_t> rejections;
      for (const tase::Backend backend : {GetParam(), tase::Backend::cpu}) {
        with.backend = backend;
        std::vector<double> state = file.initial_state();
        tase::Integrator<double> solver(file, with);
        solver.advance(state, 10);
        EXPECT_NEAR(state[0], (std::log(1e8 / 200) + 0.5772156649) / 200, 5e-4) << method.name();
        rejections.push_back(solver.statistics().rejections);
      }
      EXPECT_NEAR(rejections[0], rejections[1], 2) << method.name() << " of order " << order;
    }
  }
}

TEST(FadingInSystems, NeverLeavesAWrongAnswerWithTheStatusOk) {
  int finished = 0;
  for (std::size_t seed = 100; seed < 124; ++seed) {
    const Relaxation problem = Relaxation::random(seed);
    const double exact = problem.exact();
    const tase::System<double> system = {
        1, [=](double t, const double* u, double* f) { f[0] = -problem.rate(t) * (u[0] - t); }};
    for (const Method method : adaptive_methods) {
      if (method.name() == "etdrk4" || method.name() == "rkc2") continue;  // they need a stencil
      for (const Matrix& matrix : {Matrix::jacobian(), Matrix::initial_jacobian()}) {
        const bool is_exact = matrix.kind() == Matrix::jacobian().kind();
        if (!is_exact && method.name().rfind("rodas", 0) == 0) continue;
        SCOPED_TRACE(testing::Message() << "seed " << seed << ", " << method.name() << is_exact);
        tase::Options options = unchecked({method});
        options.rtol = 1e-6;
        options.max_steps = 20000;
        options.max_step = 1 / problem.rise;  // nothing else tells of a burst in a system
        finished += expect_right_or_failed(tase::Integrator(system, matrix, options), 1, exact,
                                           1e-6, is_exact && method.name() == "auto");
      }
    }
  }
  EXPECT_GT(finished, 100);
}

TEST(FadingInSystems, ASaturatedUptakeStopsAtZero) {
  const tase::System<double> system = {
      1, [](double /*t*/, const double* y, double* f) { f[0] = -y[0] / (1e-4 + std::abs(y[0])); }};
  for (const Method::Name method : {Method::imex_bdf, Method::automatic}) {
    tase::Options options = {method};
    options.rtol = 1e-3;
    options.atol = 1e-6;
    std::vector<double> y = {1};
    tase::Integrator(system, Matrix::jacobian(), options).advance(y, 2);
    EXPECT_NEAR(y[0], 0, 1e-3) << options.method.name();
  }
}

// Each jump is shorter than the rounding of the clock. On the slow branch, log(y) - y^2/2 falls at
// the rate 1/mu, and each takes (3/2 - log(2)) mu.
TEST(FadingInSystems, VanDerPolsOscillatorGetsThroughItsJumps) {
  const tase::System<double> system = {2, [](double /*t*/, const double* y, double* f) {
                                         f[0] = y[1];
                                         f[1] = 1e6 * (1 - y[0] * y[0]) * y[1] - y[0];
                                       }};
  tase::Options options = {Method::imex_bdf};
  options.rtol = 1e-6;
  std::vector<double> y = {2, 0};
  tase::Integrator(system, Matrix::jacobian(), options).advance(y, 2e6);
  EXPECT_NEAR(std::log(y[0] / 2) - y[0] * y[0] / 2 + 2, 2 * std::log(2) - 1, 1e-3);
}

}  // namespace
}  // namespace test
