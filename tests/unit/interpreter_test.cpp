// The passes over an equation, and the two ways in which the CPU runs it.

#include <gmock/gmock.h>
#include <hwy/targets.h>

#include <random>

#include "host/equation/program.hpp"
#include "host/text/file_access.hpp"
#include "support/environment.hpp"
#include "support/expect_error.hpp"
#include "support/random_formulas.hpp"
#include "tase/tase.hpp"

namespace test {
namespace {

using tase::Method;
using tase::ProblemFile;

// Two fields with random bounded terms in time, a table and all axes, on odd sizes. The first axis
// may have walls that move.
ProblemFile random_problem(unsigned seed) {
  const int dimensions = 1 + static_cast<int>(seed % 3);
  const char* across = dimensions == 1 ? "dxxx" : dimensions == 2 ? "dyy" : "dz";
  const char* place = dimensions == 1 ? "x" : dimensions == 2 ? "x*y" : "(x*y + z)";
  Formulas formulas(seed, true);
  std::string text = "[equations]\nu = 'laplacian(u) + tanh(" + formulas.make(3).text +
                     ")*v + a*sin(t + " + place + ")'\nv = 'k*v + sin(" +
                     formulas.make(seed % 2 == 0 ? 3 : 1).text + ") + 0.01*" + across +
                     "(u*v)'\n[tables]\na = 'given'\n[parameters]\nk = -0.75\n[initial]\nu = "
                     "'sin(1 + x)'\nv = 'cos(" +
                     place + ")'\n[grid]\norder = " + (seed % 4 < 2 ? "2" : "4") + "\n";
  for (int axis = 0; axis < dimensions; ++axis)
    text += std::string(1, "xyz"[axis]) + " = { range = [0, 9], points = " +
            (dimensions == 1 ? "37"
             : axis == 0     ? "11"
                             : "5") +
            " }\n";
  if (seed % 2 == 1)
    text +=
        "[walls.x]\nu = { left = { value = 'sin(t)' }, right = { robin = [1, 2], equals = 'k' } "
        "}\n";
  ProblemFile file = ProblemFile::parse(text);
  file.set_table("a", random_values(file.grid().points(), seed));
  return file;
}

template <class Real>
std::vector<Real> two_steps(const ProblemFile& file, Method::Name method) {
  std::vector<Real> state = converted<Real>(file.initial_state());
  tase::Options options = {method, 0.001};
  options.check = tase::Check::ignore;
  tase::Integrator<Real>(file, options).advance(state, 0.002);
  return state;
}

std::vector<double> jacobian_times(const ProblemFile& file, const std::vector<double>& state,
                                   const std::vector<double>& direction) {
  std::vector<double> product(state.size());
  for (const tase::SparseMatrix::Entry& entry : tase::jacobian(file, state).entries)
    product[entry.row] += entry.value * direction[entry.column];
  return product;
}

// Rosenbrock steps take the Jacobian's band or its products, and df/dt.
TEST(Interpreter, GivesTheBitsOfCompiledCode) {
  const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  for (unsigned seed = 0; seed < 12; ++seed) {
    const ProblemFile file = random_problem(seed);
    const auto results = [&](const char* setting) {
      const Variable compile("TASE_COMPILE", setting);
      if (seed >= 9) return converted<double>(two_steps<float>(file, Method::ros2));
      std::vector<double> all = two_steps<double>(file, Method::ros3);
      for (const double value : jacobian_times(file, all, all)) all.push_back(value);
      return all;
    };
    // Every fourth seed takes narrower vectors.
    hwy::SetSupportedTargetsForTest(seed % 4 == 3 ? targets[(1 + seed / 4) % targets.size()] : 0);
    EXPECT_EQ(results("never"), results("always")) << seed;
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Interpreter, RefusesAnUnknownSetting) {
  const Variable compile("TASE_COMPILE", "yes");
  EXPECT_TASE_ERROR(invalid_argument, "TASE_COMPILE: is 'yes'", random_problem(0).compile());
}

// One explicit step of this length gives f to about 1e-9.
std::vector<double> rates_at(const ProblemFile& file, const std::vector<double>& state) {
  constexpr double step = 0x1p-30;
  tase::Options options = {Method(tase::Tableau{{{}}, {1}}, {1}), step};
  options.check = tase::Check::ignore;
  std::vector<double> rates = state;
  tase::Integrator(file, tase::Matrix(std::vector<tase::Stencil>(file.fields().size())), options)
      .advance(rates, step);
  for (std::size_t i = 0; i < rates.size(); ++i) rates[i] = (rates[i] - state[i]) / step;
  return rates;
}

TEST(Derivative, OfEveryFunctionMatchesADifferenceOfItsValues) {
  for (const tase::detail::equation::Function& function : tase::detail::equation::functions()) {
    if (std::isalpha(function.name.front()) == 0 || function.name == "where") continue;
    for (const double u : {0.05, 0.7}) {
      const double at = function.name == "acosh" ? 1 + u : u;
      const ProblemFile file =
          ProblemFile::parse("equations.u = '" + std::string(function.name) +
                             (function.arguments == 1 ? "(u)'" : "(u, 0.3 + u^2)'") +
                             "\ninitial.u = 0\ngrid.x = { range = [0, 1], points = 1 }");
      const auto value = [&](double z) { return function.apply(z, 0.3 + z * z, 0); };
      EXPECT_NEAR(jacobian_times(file, {at}, {1}).front(),
                  (value(at + 1e-6) - value(at - 1e-6)) / 2e-6, 1e-7)
          << function.name << " at " << at;
    }
  }
}

// The Jacobian here is the linear part's weights plus the rest's tangent.
TEST(Derivative, OfRandomEquationsMatchesADifferenceOfTheirRates) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const ProblemFile file = random_problem(seed);
    const std::vector<double> state = file.initial_state();
    const std::vector<double> direction = random_values(state.size(), seed);
    const auto moved = [&](double distance) {
      std::vector<double> other = state;
      for (std::size_t i = 0; i < other.size(); ++i) other[i] += distance * direction[i];
      return rates_at(file, other);
    };
    const std::vector<double> product = jacobian_times(file, state, direction);
    // A long quotient suffers from curvature and a short one from rounding, so either may agree.
    std::vector<bool> is_missed(state.size(), true);
    for (const double distance : {1e-4, 1e-6}) {
      const std::vector<double> ahead = moved(distance);
      const std::vector<double> behind = moved(-distance);
      for (std::size_t i = 0; i < state.size(); ++i) {
        const double quotient = (ahead[i] - behind[i]) / (2 * distance);
        if (std::abs(product[i] - quotient) <= 5e-3 * (1 + std::abs(product[i])))
          is_missed[i] = false;
      }
    }
    // A kink of min or abs may lie between the two states at a few points.
    const auto misses =
        static_cast<std::size_t>(std::count(is_missed.begin(), is_missed.end(), true));
    EXPECT_LE(misses, state.size() / 50) << seed;
  }
}

TEST(LinearPart, HoldsAllThatHasConstantCoefficients) {
  namespace equation = tase::detail::equation;
  const ProblemFile file = ProblemFile::parse(R"toml(
      equations.u = "-laplacian(u^3 - u - k*laplacian(u))/2 + x*u + div_grad(k, v)"
      equations.v = "-(u - 3*shift(v, 1, 1))"
      parameters.k = 5
      initial = { u = 0, v = 0 }
      grid.x = { range = [0, 1], points = 4 }
      grid.y = { range = [0, 1], points = 4 })toml");
  const equation::Program& program = tase::detail::text::FileAccess::host_code(file)->program();
  const std::vector<double> model = program.model(file.parameters());
  const auto weight = [&](int rate, const equation::Monomial& monomial) {
    return model[program.slots.at(program.splits[rate].coefficients.at(monomial))];
  };
  EXPECT_EQ(program.splits[0].coefficients.size(), 7U);
  EXPECT_EQ(weight(0, {0, {{1, 2, 4}}}), 0.5);
  EXPECT_EQ(weight(0, {0, {{0, 2, 4}, {1, 2, 4}}}), 5);
  EXPECT_EQ(weight(0, {1, {{0, 2, 2}}}), 5);
  EXPECT_EQ(weight(1, {0, {}}), -1);
  EXPECT_EQ(weight(1, {1, {{1, 0, 1}}}), 3);
  EXPECT_EQ(program.rest_reads.size(), 9U);  // the cube under one Laplacian
}

TEST(LinearPart, ServesSixteenNestedLaplacians) {
  std::string rate = "u";
  for (int i = 0; i < 16; ++i) rate.insert(0, "laplacian(").append(")");
  const ProblemFile file = ProblemFile::parse("equations.u = '-" + rate +
                                              "'\ninitial.u = 'cos(x + y)'\n"
                                              "grid = { x = { range = [0, '2*pi'], points = 5 }, y "
                                              "= { range = [0, '2*pi'], points = 5 } }");
  const double h = file.grid().spacing();
  const double rate_of_decay =
      std::pow(2 * (30 - 32 * std::cos(h) + 2 * std::cos(2 * h)) / (12 * h * h), 16);
  std::vector<double> state = file.initial_state();
  tase::Integrator(file, file.options()).advance(state, 1 / rate_of_decay);
  EXPECT_NEAR(state.front(), std::exp(-1), 1e-5);
}

}  // namespace
}  // namespace test
