#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/problem_texts.hpp"
#include "support/test_models.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Stencil;
using tase::WideStencil;

class CoupledMatrix : public BackendTest {
 protected:
  // From the same steps with the matrix given by its entries, which a direct solver takes.
  static double distance_from_entries(const tase::ProblemFile& file, const Matrix& matrix,
                                      const tase::SparseMatrix& entries) {
    double largest = 0;
    for (const tase::Method::Name method : {tase::Method::trk3, tase::Method::ros34pw2}) {
      largest = std::max(
          largest, max_difference(state_at(file, matrix, options(method, 0.05), 0.1),
                                  state_at(file, entries,
                                           unchecked({method, 0.05, tase::Backend::cpu}), 0.1)));
    }
    return largest;
  }
};
TASE_ON_EACH_BACKEND(CoupledMatrix);

TEST_P(CoupledMatrix, SolvesAsItsEntriesDoOnOddEvenAndPrimeRings) {
  for (const std::size_t points : {1, 15, 32, 37, 134}) {
    const tase::ProblemFile file = pair_on_ring(points);
    const WideStencil second = Stencil::dxx(file.grid());
    const WideStencil own = 0.3 * second + 0.05 * WideStencil(Stencil::dxxx(file.grid(), 2)) +
                            1e-7 * second * second * second;
    for (const double cross : {0.0, 0.5}) {
      const Matrix matrix = Matrix::coupled({{own, cross * second}, {-cross * second, own}});
      EXPECT_LT(distance_from_entries(file, matrix, tase::entries_of(matrix, file.grid())), 1e-11)
          << points << " points, coupled by " << cross;
    }
  }
}

TEST_P(CoupledMatrix, IsFoundExactlyForLinearTermsBetweenAnyPlainWalls) {
  for (const auto& [left, right] : {std::pair(0, 0), {1, 1}, {0, 1}, {1, 0}}) {
    for (const auto& points : {std::vector<std::size_t>{7, 12}, {8, 9}}) {
      tase::ProblemFile file = pair_in_channel(points);
      file.set("cube", 0);
      file.set("left_a", left);
      file.set("left_b", 1 - left);
      file.set("right_a", right);
      file.set("right_b", 1 - right);
      const std::vector<double> start = file.initial_state();
      const Matrix chosen = tase::choose_matrix(file, start, tase::Method::ros34pw2, 0.05);
      ASSERT_EQ(chosen.kind(), Matrix::Kind::coupled);
      EXPECT_LT(distance_from_entries(file, chosen, tase::jacobian(file, start)), 1e-10)
          << left << right << " on " << points[0];
    }
  }
}

TEST_P(CoupledMatrix, NestedDifferencesHaveTheValuesOfTheirDefinition) {
  const tase::Grid grid = tase::Grid::periodic(21, 0, 3);
  const std::vector<double> start = random_values(21, 5);
  const auto second = [&](const std::vector<double>& values) {
    std::vector<double> result(21);
    for (const auto& entry : tase::entries_of(Stencil::dxx(grid), grid).entries)
      result[entry.row] += 1e-2 * entry.value * values[entry.column];
    return result;
  };
  const auto slope = [&](const std::vector<double>& u) {
    std::vector<double> inner = u;
    for (int pass = 0; pass < 2; ++pass) {
      const std::vector<double> bend = second(inner);
      for (std::size_t i = 0; i < 21; ++i) inner[i] += bend[i];
    }
    for (std::size_t i = 0; i < 21; ++i) inner[i] += std::expm1(u[i]) / u[i];
    std::vector<double> result = second(inner);
    for (std::size_t i = 0; i < 21; ++i)
      result[i] +=
          (u[i] >= 0.1 && u[i] <= 0.5 ? u[i] : 0) - std::log1p(u[i] * u[i]) * std::expm1(u[i]);
    return result;
  };
  const tase::System<double> plain = {21, [&](double /*t*/, const double* u, double* result) {
                                        std::copy_n(slope({u, u + 21}).begin(), 21, result);
                                      }};
  std::vector<double> expected = start;
  tase::Integrator(plain, Stencil::dxx(grid), unchecked({tase::Method::trk3, 0.01}))
      .advance(expected, 0.03);
  std::vector<double> state = start;
  make_integrator<double>(Nested{}, grid, Stencil::dxx(grid), options(tase::Method::trk3, 0.01))
      .advance(state, 0.03);
  EXPECT_LT(max_difference(state, expected), 1e-12);
}

TEST(WideStencil, ComposesAndRefusesWhatIsTooWide) {
  const WideStencil second = WideStencil::from_terms({{{-1}, 1}, {{0}, -2}, {{1}, 1}});
  const WideStencil across = WideStencil::from_terms({{{0, 1}, 3}});
  EXPECT_EQ((second * second).weight(0), 6);
  EXPECT_EQ((second * second).weight(-1), -4);
  EXPECT_EQ((second * across - second).weight(0, 1), -6);
  EXPECT_EQ((second * across).row_sum(), 0);
  EXPECT_TASE_ERROR(invalid_argument, "the most is 127", WideStencil::from_terms({{{128}, 1}}));
  EXPECT_TASE_ERROR(invalid_argument, "rows: each of 2", Matrix::coupled({{second}, {second}}));
}

}  // namespace
}  // namespace test
