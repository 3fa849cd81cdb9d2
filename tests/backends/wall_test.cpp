#include <numeric>

#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/problem_texts.hpp"
#include "support/test_models.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Grid;

// a and b on the left, and on the right.
struct WallKind {
  const char* name;
  double terms[4];
};
constexpr WallKind wall_kinds[] = {{"values", {1, 0, 1, 0}},
                                   {"slopes", {0, 1, 0, 1}},
                                   {"a value and a slope", {1, 0, 0, 1}},
                                   {"a slope and a value", {0, 2, 3, 0}},
                                   {"Robin", {2, -1, 1, 0.5}}};

struct BoxRun {
  std::vector<double> state;
  double error;
  std::string solver;
};

template <class Exact>
BoxRun run_box(tase::Integrator<double> solver, const Grid& grid, const Exact& exact, double end) {
  const auto values_at = [&](double time) {
    std::vector<double> values(grid.points());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = exact(i, time);
    return values;
  };
  std::vector<double> state = values_at(0);
  solver.advance(state, end);
  return {state, max_difference(state, values_at(end)), solver.statistics().solver};
}

BoxRun run_rectangle(const WallKind& kind, std::size_t columns, std::size_t rows,
                     const tase::Matrix& matrix, const tase::Options& options, double end) {
  const auto& [left_a, left_b, right_a, right_b] = kind.terms;
  const Grid grid = Grid::product(Grid::cells(columns, 0.2, 1.2), Grid::cells(rows, -1, 0.5))
                        .with_table(std::vector<double>(columns * rows, 1));
  const Boxed model = {{left_a, right_a, left_a, right_a}, {left_b, right_b, left_b, right_b}};
  return run_box(
      make_integrator<double>(model, grid, matrix, options), grid,
      [&](std::size_t i, double t) { return std::cos(1.3 * grid.x(i) + 0.7 * grid.y(i) + t); },
      end);
}

BoxRun run_brick(const WallKind& kind, const std::vector<std::size_t>& points,
                 const tase::Options& options, double end) {
  std::string text = R"toml(
[equations]
u = "laplacian(u) + 0.2*dx(dz(u)) + (1.3^2 + 0.7^2 + 0.4^2 + 0.2*1.3*0.4)*c - s"
[definitions]
c = "cos(1.3*x + 0.7*y + 0.4*z + t)"
s = "sin(1.3*x + 0.7*y + 0.4*z + t)"
[parameters]
a = 0
b = 1
p = 0
q = 1
[grid]
x = { range = [0.2, 1.2], points = 4 }
y = { range = [-1, 0.5], points = 4 }
z = { range = [0, 1], points = 4 }
order = 2
[initial]
u = 0
)toml";
  for (const auto& [axis, wave] : {std::pair("x", "1.3"), {"y", "0.7"}, {"z", "0.4"}}) {
    text.append("[walls.").append(axis).append("]\n");
    text.append("u.left = { robin = ['a', 'b'], equals = 'a*c - b*s*").append(wave).append("' }\n");
    text.append("u.right = { robin = ['p', 'q'], equals = 'p*c - q*s*")
        .append(wave)
        .append("' }\n");
  }
  tase::ProblemFile file = tase::ProblemFile::parse(text);
  for (int i = 0; i < 4; ++i) file.set(file.parameter_names()[i], kind.terms[i]);
  file.set_points(points);
  const Grid grid = file.grid();
  return run_box(
      tase::Integrator(file, options), grid,
      [&](std::size_t i, double t) {
        return std::cos(1.3 * grid.x(i) + 0.7 * grid.y(i) + 0.4 * grid.z(i) + t);
      },
      end);
}

TEST(Walls, GiveSecondOrderUpToTheCorners) {
  tase::Options options = {tase::Method::automatic, 0, tase::Backend::cpu};
  options.rtol = 1e-6;
  for (const WallKind& kind : wall_kinds) {
    const auto rectangle = [&](std::size_t points) {
      return run_rectangle(kind, points, points + 3 * points / 12, tase::Matrix::automatic(),
                           options, 0.3)
          .error;
    };
    const auto brick = [&](std::size_t points) {
      return run_brick(kind, {points, points, points}, options, 0.2).error;
    };
    EXPECT_NEAR(std::log2(rectangle(12) / rectangle(24)), 2, 0.2) << kind.name;
    EXPECT_NEAR(std::log2(brick(12) / brick(24)), 2, 0.2) << kind.name;
  }
}

class WallsOnGpu : public CudaTest {};

TEST_F(WallsOnGpu, MatchTheCpuOnOddEvenAndPrimeSizes) {
  for (const WallKind& kind : wall_kinds) {
    for (const tase::Method::Name method : {tase::Method::ros34pw2, tase::Method::rodas4p}) {
      SCOPED_TRACE(testing::Message() << kind.name << ", " << tase::Method(method).name());
      const auto on = [&](tase::Backend backend) { return unchecked({method, 0.05, backend}); };
      const tase::Matrix matrix =
          method == tase::Method::rodas4p ? tase::Matrix::jacobian() : tase::Matrix::automatic();
      for (const auto& [columns, rows] : {std::pair(9, 6), {8, 7}}) {
        EXPECT_LT(
            max_difference(
                run_rectangle(kind, columns, rows, matrix, on(tase::Backend::cuda), 0.1).state,
                run_rectangle(kind, columns, rows, matrix, on(tase::Backend::cpu), 0.1).state),
            1e-11);
      }
      EXPECT_LT(max_difference(run_brick(kind, {3, 4, 5}, on(tase::Backend::cuda), 0.1).state,
                               run_brick(kind, {3, 4, 5}, on(tase::Backend::cpu), 0.1).state),
                1e-11);
    }
  }
}

class InABox : public BackendTest {};
TASE_ON_EACH_BACKEND(InABox);

TEST_P(InABox, MassIsKeptToRounding) {
  tase::ProblemFile file = pair_in_channel({7, 10}, "d + 0.05*u^2");
  file.set("cube", 0);
  const auto mass = [](const std::vector<double>& state) {
    return std::accumulate(state.begin(), state.begin() + 70, 0.0);
  };
  for (const tase::Method::Name method :
       {tase::Method::trk3, tase::Method::ros34pw2, tase::Method::etdrk4}) {
    const std::vector<double> state =
        state_at(file, tase::Matrix::automatic(), options(method, 0.02), 0.1);
    EXPECT_GT(max_difference(state, file.initial_state()), 0.1);
    EXPECT_NEAR(mass(state), mass(file.initial_state()), 1e-12);
  }
}

TEST_P(InABox, ALargeJacobianIsSolvedByIteration) {
  const BoxRun iterated = run_rectangle(wall_kinds[2], 23, 18, tase::Matrix::jacobian(),
                                        options(tase::Method::rodas4p, 0.05), 0.1);
  EXPECT_THAT(iterated.solver, testing::StartsWith("BiCGStab"));
  EXPECT_LT(iterated.error, 6e-4);  // that of the grid
}

TEST(Walls, RefuseToHoldADisguisedTableAtZero) {
  const Grid grid = Grid::bounded(20, 0, 1, tase::Boundary::neumann, tase::Boundary::dirichlet);
  std::vector<double> state(40, 1);
  std::fill_n(state.begin(), 20, 0);
  const tase::Options options = {tase::Method::ros34pw2, 0.1, tase::Backend::cpu};
  auto solver = make_integrator<double>(TableAsField{}, grid, tase::Matrix::jacobian(), options);
  EXPECT_TASE_ERROR(invalid_argument, "Grid::with_table", solver.advance(state, 1));
  for (std::size_t i = 0; i < 20; ++i) state[20 + i] = 1 - grid.x(i);
  EXPECT_EQ(solver.advance(state, 1).status, tase::Status::ok);
}

}  // namespace
}  // namespace test
