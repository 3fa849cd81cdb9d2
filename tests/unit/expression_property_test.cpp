#include <gtest/gtest.h>

#include "support/random_formulas.hpp"
#include "tase/tase.hpp"

namespace test {
namespace {

tase::ProblemFile ring_problem(const std::string& equations, const std::string& initial) {
  return tase::ProblemFile::parse("[equations]\nu = 0\n" + equations + "[initial]\n" + initial +
                                  "[parameters]\nk = -0.75\n[grid]\norder = 2\n"
                                  "x = { range = [0, 6.5], points = 13 }\n");
}

void expect_values(const Formula& formula, const double* values) {
  double size = 1;
  for (int i = 0; i < ring_points; ++i) size = std::max(size, std::abs(formula.at(i)));
  for (int i = 0; i < ring_points; ++i)
    ASSERT_NEAR(values[i], formula.at(i), 1e-10 * size) << formula.text << " at " << i;
}

TEST(Expressions, GiveInitialValuesAsAPlainEvaluatorDoes) {
  for (unsigned seed = 0; seed < 1500; ++seed) {
    const Formula formula = Formulas(seed, false).make(1 + static_cast<int>(seed % 5));
    expect_values(formula, ring_problem("", "u = '" + formula.text + "'\n").initial_state().data());
  }
}

// Each is the rate of a field that none reads, so one step of length 1 gives its values.
TEST(Expressions, GiveRatesAsAPlainEvaluatorDoes) {
  std::vector<Formula> formulas;
  std::string equations;
  std::string initial = "u = 'sin(1 + x)'\n";
  for (unsigned seed = 0; seed < 24; ++seed) {
    formulas.push_back(Formulas(seed, true).make(3));
    const std::string name = "f" + std::to_string(seed);
    equations.append(name).append(" = '").append(formulas.back().text).append("'\n");
    initial.append(name).append(" = 0\n");
  }
  const tase::ProblemFile file = ring_problem(equations, initial);
  std::vector<double> state = file.initial_state();
  tase::Options options = {tase::Method::trk2, 1};
  options.check = tase::Check::ignore;
  tase::Integrator(file, tase::Matrix(std::vector<tase::Stencil>(25)), options).advance(state, 1);
  for (std::size_t i = 0; i < formulas.size(); ++i)
    expect_values(formulas[i], &state[(i + 1) * ring_points]);
}

// On the points x = -2.5, -2 ... 3.5, which include 0 and whole numbers.
TEST(Expressions, TakeTheSpellingsOfOtherTools) {
  const std::pair<const char*, double (*)(double)> cases[] = {
      {"Abs(X) + Max(X, 1, -X) - Min(X, 0)",
       [](double x) { return std::abs(x) + std::max({x, 1.0, -x}) - std::min(x, 0.0); }},
      {"Heaviside(X)", [](double x) { return x > 0   ? 1
                                             : x < 0 ? 0
                                                     : 0.5; }},
      {"np.heaviside(X, 7)", [](double x) { return x > 0   ? 1.0
                                                   : x < 0 ? 0
                                                           : 7; }},
      {"sign(X)", [](double x) { return x > 0   ? 1.0
                                        : x < 0 ? -1
                                                : 0; }},
      {"Piecewise((1, X < 0), ((2 + X)*2, (X > 1) & (X < 3)), (3, True))",
       [](double x) { return x < 0            ? 1
                             : x > 1 && x < 3 ? (2 + x) * 2
                                              : 3; }},
      {"sech(400*X) + sech(X)", [](double x) { return 1 / std::cosh(400 * x) + 1 / std::cosh(x); }},
      {"asin(X/4) + 2*arccos(X/4)",
       [](double x) { return std::asin(x / 4) + 2 * std::acos(x / 4); }},
      {"atan2(X, -1) + asinh(X)", [](double x) { return std::atan2(x, -1) + std::asinh(x); }},
      {"acosh(4 + X) + np.arctanh(X/4)",
       [](double x) { return std::acosh(4 + x) + std::atanh(x / 4); }},
      {"erfc(X) + log10(3 + X) + log2(3 + X) + log(3 + X, 3)",
       [](double x) {
         return std::erfc(x) + std::log(3 + x) * (M_LOG10E + M_LOG2E + 1 / std::log(3));
       }},
      {"floor(X) + 10*ceiling(X) + 100*fix(X)",
       [](double x) { return std::floor(x) + 10 * std::ceil(x) + 100 * std::trunc(x); }},
      {"mod(98*X, 49) + mod(X, 2) + 10*rem(X, 2)",
       [](double x) { return x - 2 * std::floor(x / 2) + 10 * std::fmod(x, 2); }},
      {"cbrt(X) + hypot(X, 2) + np.clip(X, 0, 1)*np.pi",
       [](double x) { return std::cbrt(x) + std::hypot(x, 2) + std::clamp(x, 0.0, 1.0) * pi; }},
      {"cot(X + 0.1) + coth(X + 0.1) + sec(X)",
       [](double x) { return 1 / std::tan(x + 0.1) + 1 / std::tanh(x + 0.1) + 1 / std::cos(x); }}};
  for (const auto& [text, expected] : cases) {
    const Formula formula = {text, Formula::atom,
                             [at = expected](int i) { return at(i * ring_spacing - 2.5); }};
    const std::string rest = "u = '" + formula.text + "'\n[definitions]\nX = 'x - 2.5'\n";
    expect_values(formula, ring_problem("", rest).initial_state().data());
  }
}

}  // namespace
}  // namespace test
