// Adaptive steps find the pulses and switches of a problem file.

#include <numeric>

#include "support/backend_test.hpp"
#include "support/problem_texts.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;

class Pulses : public BackendTest {};
TASE_ON_EACH_BACKEND(Pulses);

// Of s = (t - at)/width, with its integral over s.
struct PulseShape {
  const char* text;
  double area;
};
const PulseShape pulse_shapes[] = {{"exp(-s^2)", std::sqrt(pi)},
                                   {"where(0 < s < 1, 1, 0)", 1},
                                   {"(tanh(4*s) - tanh(4*(s - 1)))", 2},
                                   {"max(0, 1 - abs(s))", 1},
                                   {"sech(s)^2", 2},
                                   {"(Heaviside(s) - Heaviside(s - 2))", 2},
                                   {"1/(1 + s^8)", pi / 4 / std::sin(pi / 8)},
                                   {"where(abs(s) < 1, cos(pi*s/2), 0)", 4 / pi}};

// `term` reads `pulse`, whose integral is 1.
tase::ProblemFile pulsed(const PulseShape& shape, const std::string& term, double at,
                         double width) {
  tase::ProblemFile file = tase::ProblemFile::parse(
      "definitions.s = '(t - at)/width'\ndefinitions.pulse = '" + std::string(shape.text) +
      "/area/width'\nequations.u = 'd*dxx(u) + " + term + R"toml('
      parameters = { at = 1, width = 1, area = 1, d = 1 }
      grid.x = { range = [0, "2*pi"], points = 8 }
      initial.u = 1)toml");
  file.set("at", at);
  file.set("width", width);
  file.set("area", shape.area);
  return file;
}

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

// The mean of u gains 1 from a source, and the factor e from a rate of growth.
TEST_P(Pulses, AreFoundDownToAMillionthOfTheRun) {
  const Method::Name methods[] = {Method::automatic, Method::rodas5p, Method::imex_bdf,
                                  Method::automatic, Method::etdrk4,  Method::ros34pw2,
                                  Method::trk4};
  const std::pair<const char*, double> terms[] = {
      {"pulse", 2}, {"pulse*(1 + sin(x))", 2}, {"pulse*u", std::exp(1.0)}};
  for (std::size_t seed = 0; seed < (GetParam() == tase::Backend::cpu ? 168 : 2); ++seed) {
    const std::vector<double> draw = random_values(3, seed);
    const double end = std::pow(10, 6 * draw[0]);
    const double width = end * (seed % 5 < 3 ? 1e-6 : std::pow(10, 1.5 * draw[1] - 4.5));
    const auto [term, total] = terms[seed % 3];
    tase::ProblemFile file =
        pulsed(pulse_shapes[seed % 8], term, end * (0.5 + 0.4 * draw[2]), width);
    file.set("d", 1 / end);
    const tase::Options with = adaptive(methods[seed % 7], 1e-5);
    EXPECT_NEAR(mean_of(state_at(file, matrix_for(with.method), with, end)), total, 1e-3)
        << "seed " << seed << ": " << pulse_shapes[seed % 8].text << ", " << with.method.name();
  }
}

TEST_P(Pulses, OfAPacemakerAllCount) {
  const tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "dxx(u) + where(mod(t - 30, 100) < 1e-3, 1e3, 0) + where(sin(t/50) > 1 - 2e-10, 1e3, 0)"
    grid.x = { range = [0, 1], points = 4 }
    initial.u = 0)toml");
  EXPECT_NEAR(state_at(file, Matrix::automatic(), adaptive(Method::automatic, 1e-6), 500).front(),
              5 + 2 * 2, 1e-4);
}

TEST_P(Pulses, AtAWallAreFound) {
  const tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "dxx(u)"
    grid = { x = { range = [0, 1], points = 7 }, order = 2 }
    walls.x.u = { left = { slope = 0 }, right = { slope = "1e4*exp(-(1e4*(t - 61))^2)" } }
    initial.u = 0)toml");
  EXPECT_NEAR(mean_of(state_at(file, Matrix::automatic(), adaptive(Method::automatic, 1e-5), 100)),
              std::sqrt(pi), 1e-3);
}

TEST_P(Pulses, ThatAreAbsentLeaveTheStepsLong) {
  const tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "dxx(u) + t"
    grid.x = { range = [0, 1], points = 4 }
    initial.u = 1)toml");
  tase::Integrator solver(file, adaptive(Method::automatic, 1e-4));
  std::vector<double> state = file.initial_state();
  solver.advance(state, 2);
  EXPECT_NEAR(state[0], 3, 1e-3);
  EXPECT_LT(solver.statistics().steps, 25);
}

}  // namespace
}  // namespace test
