// The default atol, which follows the sizes of the fields.

#include "support/backend_test.hpp"
#include "support/problem_texts.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;

class Units : public BackendTest {};
TASE_ON_EACH_BACKEND(Units);

// U, V and T are the units of the two fields and of time. The second field starts at 0.
tase::ProblemFile random_pair(std::size_t seed) {
  const std::string walls = R"toml(
    walls.x.u = { left = { value = "U" }, right = { slope = 0 } }
    walls.x.v = { left = { slope = 0 }, right = { value = 0 } })toml";
  tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "(d*dxx(u) - c*dx(u*u/U) + a*u - u^3/U^2 - b*v*U/V + U*s*sin(3*t/T))/T"
    equations.v = "(e*dxx(v) + k*(V*(u/U)^2 - v))/T"
    parameters = { d = 1, e = 1, c = 1, a = 1, b = 1, k = 1, s = 1, U = 1, V = 1, T = 1 }
    grid.x = { range = [0, "2*pi"], points = 15 }
    initial = { u = "U*(1 + 0.5*sin(x))", v = 0 })toml" +
                                                    (seed % 2 == 0 ? "" : walls));
  const std::vector<double> random = random_values(7, seed);
  file.set("d", std::pow(10, random[0]));
  file.set("e", std::pow(10, random[1] - 1));
  file.set("c", random[2] / 4);
  file.set("a", random[3]);
  file.set("b", 1 + random[4]);
  file.set("k", std::pow(10, 2 + 2 * random[5]));
  file.set("s", random[6]);
  return file;
}

TEST_P(Units, ChangeNeitherTheAnswerNorTheSteps) {
  const Method::Name others[] = {Method::rodas4p, Method::imex_bdf, Method::ros34pw2};
  const std::size_t seeds = GetParam() == tase::Backend::cpu ? 60 : 2;
  for (std::size_t seed = 0; seed < seeds; ++seed) {
    const double rtol = seed % 3 == 0 ? 1e-3 : 1e-5;
    const Method method = seed % 5 < 4 ? Method::automatic : others[seed % 3];
    const auto solve = [&](double u, double v, double time) {
      tase::ProblemFile file = random_pair(seed);
      file.set("U", u);
      file.set("V", v);
      file.set("T", time);
      tase::Integrator solver(file, matrix_for(method), adaptive(method, rtol));
      std::vector<double> state = file.initial_state();
      solver.advance(state, 2 * time);
      for (std::size_t i = 0; i < state.size(); ++i) state[i] /= i < state.size() / 2 ? u : v;
      return std::pair(state, static_cast<double>(solver.statistics().steps));
    };
    const std::vector<double> powers = random_values(3, 1000 + seed);
    const auto unit = [&](int i) {
      return std::pow(1e12, seed % 4 == 0 ? std::copysign(1, powers[i]) : powers[i]);
    };
    const auto [plain, plain_steps] = solve(1, 1, 1);
    const auto [scaled, scaled_steps] = solve(unit(0), unit(1), unit(2));
    SCOPED_TRACE(testing::Message() << "seed " << seed << ", " << method.name());
    EXPECT_LT(max_difference(scaled, plain), 20 * rtol);
    EXPECT_NEAR(scaled_steps, plain_steps, plain_steps / 10);
  }
}

tase::ProblemFile faint_wave() {
  return tase::ProblemFile::parse(R"toml(
    equations.u = "dxx(u) - u*u/size*cube"
    parameters = { size = 1e-9, cube = 0 }
    grid.x = { range = [0, "2*pi"], points = 64 }
    initial.u = "size*sin(x)")toml");
}

TEST_P(Units, AFaintWaveDecaysAsThePdeSaysUnlessAGivenAtolCoversIt) {
  const tase::ProblemFile file = faint_wave();
  std::vector<double> exact = file.initial_state();
  for (double& value : exact) value *= std::exp(-2.0);
  tase::Options with = adaptive(Method::rodas4p, 1e-6);
  EXPECT_LT(relative_error(state_at(file, Matrix::jacobian(), with, 2), exact), 1e-5);
  with.atol = 1e-6;
  with.step = 2;
  tase::Integrator solver(file, Matrix::jacobian(), with);
  std::vector<double> state = file.initial_state();
  solver.advance(state, 2);
  EXPECT_EQ(solver.statistics().steps, 1);
}

TEST_P(Units, EachMemberHasItsOwn) {
  std::vector<tase::ProblemFile> files(2, faint_wave());
  files[1].set("size", 1e9);
  std::vector<double> states;
  for (tase::ProblemFile& file : files) {
    file.set("cube", 1);
    for (const double value : file.initial_state()) states.push_back(value);
  }
  EXPECT_EQ(tase::Ensemble(files, adaptive(Method::automatic, 1e-6)).advance(states, 1)[0].status,
            tase::Status::ok);
  std::vector<double> large = slice(states, 1, 64);
  for (double& value : large) value *= 1e-18;
  EXPECT_LT(relative_error(slice(states, 0, 64), large), 1e-5);
}

// v is 0 in exact arithmetic and rounding in ours, and nothing ever feeds w.
TEST_P(Units, FieldsOfRoundingOrOfZerosDoNotHoldTheStepsDown) {
  const tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "0.1*dxx(u) + cos(t)"
    equations.v = "(u + 0.1)*3 - 3*u - 0.3 - v"
    equations.w = "-u*w"
    grid.x = { range = [0, "2*pi"], points = 9 }
    initial = { u = "sin(x)", v = 0, w = 0 })toml");
  tase::Options with = adaptive(Method::automatic, 1e-5);
  with.max_steps = 300;
  const std::vector<double> state = state_at(file, Matrix::automatic(), with, 3);
  EXPECT_NEAR(state[0], std::sin(3), 1e-4);
  EXPECT_LT(norm(slice(state, 1, 9)), 1e-13);
}

// The second species never exceeds 4e-5.
TEST(UnitsOfSystems, RobertsonsKineticsNeedOnlyALooseRtol) {
  const tase::System<double> system = {3, [](double /*t*/, const double* y, double* f) {
                                         f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
                                         f[2] = 3e7 * y[1] * y[1];
                                         f[1] = -f[0] - f[2];
                                       }};
  for (const Method::Name method : {Method::automatic, Method::imex_bdf, Method::rodas5p}) {
    tase::Options options = {method};
    options.rtol = 1e-3;
    std::vector<double> y = {1, 0, 0};
    tase::Integrator(system, Matrix::jacobian(), options).advance(y, 40);
    EXPECT_NEAR(y[0], 0.7158270687, 5e-3) << options.method.name();
    EXPECT_NEAR(y[1], 9.185534765e-6, 2e-7) << options.method.name();
  }
}

}  // namespace
}  // namespace test
