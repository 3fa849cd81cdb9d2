// The theory's values for the paper's methods and problems, as computed independently.

#include <gtest/gtest.h>

#include "support/expect_error.hpp"
#include "tase/tase.hpp"

namespace test {
namespace {

using Complex = std::complex<double>;
using tase::Answer;
using tase::Method;
using tase::Route;
using tase::models::Burgers;
using tase::models::FitzHughNagumo;

constexpr Method::Name methods[] = {Method::trk2, Method::trk3, Method::trk4};

tase::Splitting splitting(const std::vector<double>& a, const std::vector<double>& b,
                          Route route = Route::automatic) {
  const auto size = static_cast<std::size_t>(std::sqrt(a.size()));
  tase::SparseMatrix matrix = {size, size};
  tase::SparseMatrix jacobian = matrix;
  for (std::size_t i = 0; i < a.size(); ++i) {
    matrix.entries.push_back({i / size, i % size, a[i]});
    jacobian.entries.push_back({i / size, i % size, a[i] + b[i]});
  }
  return {jacobian, matrix, route};
}

template <class Model>
tase::Splitting published(const Model& model, double kappa, std::size_t points = 1024) {
  const tase::Grid grid = Model::grid(points);
  const std::vector<double> state = Model::initial_state(grid);
  return {model, grid, kappa * model.matrix(grid), state};
}

TEST(ScalarTheory, ValuesOfTheMethods) {
  const double values[3][4] = {{-1, 0.5, 90, 1},
                               {-1.5960809, -6.3e-6, 89.018, 0.5743221},
                               {-1.5960649, 0.2703948, 87.336, 0.7451004}};
  for (const Method::Name method : methods) {
    const tase::StabilityFunction function(method);
    EXPECT_NEAR(function.scaled_operator(-HUGE_VAL), values[method][0], 1e-7);
    EXPECT_NEAR(function.at_infinity(), values[method][1], 1e-7);
    EXPECT_NEAR(function.angle(), values[method][2], 1e-3);
    EXPECT_NEAR(tase::StabilityDiagram(method).right_end(), values[method][3], 1e-7);
    EXPECT_LT(std::abs(function({-0.001, 0.002}) - std::exp(Complex(-0.001, 0.002))), 1e-7);
  }
}

TEST(ScalarTheory, DiagramsNestAndTheirBoundariesHaveFactorOne) {
  for (const Method& method :
       {Method(Method::trk2), Method(Method::trk3, {2, 2, 2}), Method(Method::trk4)}) {
    const tase::StabilityDiagram inner(method, -5);
    for (const Complex mu : inner.boundary(41)) {
      EXPECT_NEAR(std::abs(tase::StabilityFunction(method)(-5, mu)), 1, 1e-9);
      if (mu.real() < -0.99) continue;
      EXPECT_TRUE(inner.contains(0.99 * (mu + 1.0) - 1.0));
      EXPECT_FALSE(inner.contains(1.01 * (mu + 1.0) - 1.0));
      EXPECT_TRUE(tase::StabilityDiagram(method, -4).contains(mu));
      EXPECT_FALSE(tase::StabilityDiagram(method).contains(mu));
    }
  }
  EXPECT_EQ(tase::StabilityFunction({Method::trk2, {0.5, 0.5}}).angle(), 0);
  EXPECT_TASE_ERROR(invalid_argument, "y:", tase::StabilityDiagram(Method::trk2, 1));
}

TEST(Commuting, FirstTest) {
  const tase::Splitting test = splitting({-40, 30, 30, 30, -35.5, -34.5, 30, -34.5, -35.5},
                                         {-74.0 / 3, 38.0 / 3, 38.0 / 3, 38.0 / 3, -233.0 / 12,
                                          -215.0 / 12, 38.0 / 3, -215.0 / 12, -233.0 / 12});
  const double steps[3][2] = {
      {0.7839037, 0.0316935}, {0.2842769, 0.0196117}, {0.4040619, 0.0249528}};
  for (const Method::Name method : methods) {
    const tase::StabilityReport report = tase::analyze(test, method);
    EXPECT_EQ(report.unconditional.answer, Answer::no);
    EXPECT_NEAR(report.commuting_step.value(), steps[method][0], 1e-7);
    EXPECT_NEAR(report.critical_step.value(), steps[method][0], 1e-7);
    EXPECT_NEAR(report.stiffest_eigenvalue_step.value(), steps[method][1], 1e-7);
    EXPECT_NEAR(report.sufficient_kappa.value(),
                2.5 / (1 + tase::StabilityDiagram(method).right_end()), 1e-6);
  }
  EXPECT_EQ(tase::analyze(test, Method::trk2).unconditional.advice,
            "kappa >= 1.3 (a factor on this A), or step <= 0.78");
}

TEST(Commuting, ComplexMu) {
  const tase::Splitting test = splitting({-2, 0, 0, -2}, {-1, 6, -6, -1});
  for (const Method::Name method : methods) {
    const double step = tase::analyze(test, method).commuting_step.value();
    EXPECT_NEAR(std::abs(tase::StabilityFunction(method)(-2 * step, {0.5, 3})), 1, 1e-7);
    EXPECT_EQ(tase::analyze(splitting({-2, 0, 0, -2}, {1, 1, -1, 1}), method).unconditional.answer,
              Answer::yes);
  }
}

TEST(General, SecondTest) {
  const std::vector<double> a = {-10, 0, 0, 0, -4, 0, 0, 0, -30};
  const std::vector<double> b = {-3, 15, 0, -15, -3, 0, 0, 0, -15};
  const double steps[3][4] = {{0.07102, 0.21307, 0.3657, 0.365876},
                              {0.04876, 0.14627, 0.2502, 0.250726},
                              {0.05155, 0.15464, 0.2648, 0.265150}};
  for (const Method::Name method : methods) {
    const tase::StabilityReport report = tase::analyze(splitting(a, b), method, 1.0);
    EXPECT_FALSE(report.commuting_step);
    EXPECT_NEAR(report.field_of_values_step.value(), steps[method][0], 1e-5);
    EXPECT_NEAR(report.blockwise_step.value(), steps[method][1], 1e-5);
    EXPECT_NEAR(report.step_specific_step.value(), steps[method][2], 1e-4);
    EXPECT_NEAR(report.critical_step.value(), steps[method][3], 1e-6);
    EXPECT_NEAR(tase::analyze(splitting(a, b, Route::sparse), method).field_of_values_step.value(),
                steps[method][0], 1e-5);
  }
  EXPECT_NEAR(splitting(a, b).spectral_radius(Method::trk2, 0.5), 1.26, 0.005);
  EXPECT_NEAR(splitting(a, b).spectral_radius(Method::trk3, 0.5), 2.93, 0.005);
}

TEST(General, TheSearchOverQFindsWhatQOneMisses) {
  const tase::Splitting test = splitting({-100, 0, 0, -1}, {0, 100, -0.1, 0});
  EXPECT_FALSE(tase::analyze(test, Method::trk3, 1.0).field_of_values_step);
  const tase::StabilityReport report = tase::analyze(test, Method::trk3);
  EXPECT_EQ(report.unconditional.answer, Answer::yes);
  EXPECT_LT(report.best_q, 0.5);
}

// The corners of this field of values lie inside TRK4's region, which is not convex. An edge does
// not.
TEST(General, ACertificateChecksEdges) {
  const tase::Splitting test =
      splitting({-1, 0, 0, 0, 0, -1, 0, 0, 0, 0, -1, 0, 0, 0, 0, -1},
                {0.75, 1.81, 0, 0, -1.81, 0.75, 0, 0, 0, 0, -0.1, 1.25, 0, 0, -1.25, -0.1});
  const tase::StabilityReport report = tase::analyze(test, Method::trk4, 1.0);
  EXPECT_EQ(report.commuting_step, HUGE_VAL);
  EXPECT_LT(report.field_of_values_step.value(), HUGE_VAL);
}

TEST(General, AMatrixOutsideTheHypothesesIsNamed) {
  const auto note = [](const std::vector<double>& a) {
    return tase::analyze(splitting(a, {-1, 0.5, 0, -2}), Method::trk2).notes.at(0);
  };
  EXPECT_THAT(note({-1, 1, 0, -1}), testing::HasSubstr("not symmetric"));
  EXPECT_THAT(note({-1, 0, 0, 1}), testing::HasSubstr("positive eigenvalue"));
  EXPECT_THAT(note({-1, 0, 0, 0}), testing::HasSubstr("singular"));
  EXPECT_TASE_ERROR(invalid_argument, "not symmetric",
                    splitting({-1, 1, 0, -1}, {0, 0, 0, 0}).field_of_values());
  EXPECT_TASE_ERROR(invalid_argument, "jacobian: holds nan", splitting({-1}, {NAN}));
  EXPECT_TASE_ERROR(invalid_argument, "matrix: has 2 rows", tase::Splitting({3, 3}, {2, 2}));
  EXPECT_TASE_ERROR(invalid_argument, "outside its size",
                    tase::Splitting({1, 1, {{1, 0, 1}}}, {1, 1}));
}

struct Row {
  double q, left, right, top;
  Complex eigenvalue;
};

void expect_row(const tase::Splitting& test, const Row& row, const std::vector<Answer>& answers) {
  const std::vector<Complex> field = test.field_of_values(row.q);
  EXPECT_NEAR(field[0].real(), row.right, 1e-5);
  EXPECT_NEAR(field[field.size() / 4].imag(), row.top, 1e-5);
  EXPECT_NEAR(field[field.size() / 2].real(), row.left, 1e-5);
  Complex highest = 0;
  for (const Complex mu : test.generalized_eigenvalues())
    highest = mu.imag() > highest.imag() ? mu : highest;
  EXPECT_LT(std::abs(highest - row.eigenvalue), 1e-5);
  for (const Method::Name method : methods)
    EXPECT_EQ(tase::analyze(test, method).unconditional.answer, answers[method]) << method;
}

TEST(Experiments, Burgers) {
  expect_row(published(Burgers{0.1}, 1), {1, 0.00011, 1.07082, 1.03697, {-0.45667, 0.91693}},
             std::vector(3, Answer::undecided));
  expect_row(published(Burgers{0.01}, 1), {1, 0.00112, 1.10676, 3.44957, {-0.48746, 3.41300}},
             std::vector(3, Answer::no));
  expect_row(published(Burgers{0.01}, 3), {1, 0.66704, 1.03559, 1.14986, {-0.82915, 1.13767}},
             std::vector(3, Answer::undecided));
}

TEST(Experiments, FitzHughNagumo) {
  expect_row(published(FitzHughNagumo{}, 1),
             {1.0 / 3, -0.53879, 0.83804, 1.19048, {0.12485, 1.11042}},
             {Answer::yes, Answer::no, Answer::yes});
  expect_row(published(FitzHughNagumo{}, 1.2),
             {1.0 / 3, -0.28232, 0.86504, 0.99207, {-0.06263, 0.92535}},
             std::vector(3, Answer::yes));
}

TEST(Experiments, BurgersHasSpectralRadiusOneWhereItIsUndecided) {
  for (const tase::Splitting& test :
       {published(Burgers{0.1}, 1, 128), published(Burgers{0.01}, 3, 128)}) {
    for (int i = 0; i < 40; ++i) {
      EXPECT_NEAR(test.spectral_radius(methods[i % 3], 0.003 * std::pow(1e4 / 0.003, i / 39.0)), 1,
                  1e-10);
    }
    EXPECT_THAT(tase::analyze(test, Method::trk2).notes,
                testing::ElementsAre(testing::HasSubstr("at most 1 at the steps tried")));
  }
}

TEST(Experiments, TheStepSpecificTestOnBurgers) {
  const tase::StepCheck unstable =
      tase::check_step(published(Burgers{0.01}, 1, 128), Method::trk2, 0.5);
  EXPECT_EQ(unstable.verdict.answer, Answer::no);
  EXPECT_NEAR(unstable.growth_bound.value(), 2.91, 0.005);
  EXPECT_NEAR(unstable.problem_growth.value(), 1.11, 0.005);
  const tase::StepCheck stable =
      tase::check_step(published(Burgers{0.01}, 3, 128), Method::trk2, 0.5);
  EXPECT_EQ(stable.verdict.answer, Answer::yes);
  EXPECT_NEAR(stable.growth_bound.value(), 1.03, 0.005);
  EXPECT_EQ(stable.verdict.state, "the state at t = 0");
}

tase::SparseMatrix fisher_diffusion() {
  constexpr double weight = 0.02 / (0.02 * 0.02);
  tase::SparseMatrix matrix = {99, 99};
  for (std::size_t i = 0; i < 99; ++i) {
    matrix.entries.push_back({i, i, -2 * weight});
    if (i > 0)
      matrix.entries.insert(matrix.entries.end(), {{i, i - 1, weight}, {i - 1, i, weight}});
  }
  return matrix;
}

TEST(Bounds, FisherKolmogorovIsUnconditionallyStable) {
  const double slowest = 100 * (1 + std::cos(99 * std::acos(-1.0) / 100));
  for (const Method::Name method : methods) {
    const tase::BoundsReport report = tase::analyze_bounds(
        fisher_diffusion(), [](double u) { return 0.01 * (1 - 2 * u); }, 0, 1.5, method);
    EXPECT_EQ(report.unconditional.answer, Answer::yes);
    EXPECT_EQ(report.safe_step, HUGE_VAL);
    EXPECT_NEAR(report.field_of_values_low.value(), -0.02 / slowest, 1e-5);
    EXPECT_NEAR(report.field_of_values_high.value(), 0.01 / slowest, 1e-5);
  }
}

TEST(Bounds, TheSafeStepIsSharpForTheWorstState) {
  tase::SparseMatrix worst = fisher_diffusion();
  for (std::size_t i = 0; i < 99; ++i) worst.entries.push_back({i, i, -12});
  const tase::Splitting at_the_bound(worst, fisher_diffusion());
  for (const Method::Name method : methods) {
    const tase::BoundsReport report =
        tase::analyze_bounds(fisher_diffusion(), [](double u) { return -3 * u * u; }, 0, 2, method);
    EXPECT_EQ(report.unconditional.answer, Answer::undecided);
    EXPECT_LE(at_the_bound.spectral_radius(method, report.safe_step), 1);
    EXPECT_GT(at_the_bound.spectral_radius(method, 1.02 * report.safe_step), 1);
  }
  EXPECT_TASE_ERROR(invalid_argument, "lower, upper",
                    tase::analyze_bounds(worst, [](double) { return 0.0; }, 1, 0, Method::trk2));
}

}  // namespace
}  // namespace test
