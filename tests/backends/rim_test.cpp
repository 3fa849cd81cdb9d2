// Walls and axes of problem files, against solutions of their PDEs.

#include <gmock/gmock.h>

#include <numeric>

#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/problem_texts.hpp"
#include "support/scratch_directory.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;
using tase::ProblemFile;

class Rims : public BackendTest {};
TASE_ON_EACH_BACKEND(Rims);

// `solution` is an expression in position and t, which the text may read as `exact`. It has no
// other letter t.
struct Solved {
  const char* solution;
  const char* text;
  double end;
  double error;

  ProblemFile file() const {
    return ProblemFile::parse(std::string("definitions.exact = '") + solution +
                              "'\ninitial.u = 'exact'\n" + text);
  }
  std::vector<double> at(double time) const {
    ProblemFile later = file();
    std::string then;
    for (const char* letter = solution; *letter != 0; ++letter)
      then += *letter == 't' ? std::to_string(time) : std::string(1, *letter);
    later.set_initial("u", then);
    return later.initial_state();
  }
};

const Solved radiating_rod = {"1 + exp(-t)*cos(x)", R"toml(
    equations.u = "d*dxx(u)"
    parameters.d = 1
    grid.x = { range = [0, 1], points = 32 }
    walls.x.u.right = { zero = "dx(u) + u^4 - exact^4 + exp(-t)*sin(1)" })toml",
                              1, 1e-7};

const Solved plate_with_moving_edges = {"exp(-t)*sin(x + 0.3)*cos(2*y - 0.4)", R"toml(
    equations.u = "0.2*laplacian(u)"
    grid = { x = { range = [0, 1], points = 9 }, y = { range = [0, 1], points = 11 } }
    walls.x.u = { left = { value = "exact" }, right = { robin = [1, 1], equals = "exact*(1 + 1/tan(1.3))" } }
    walls.y.u = { left = { slope = "2*tan(0.4)*exact" }, right = { value = "exact" } })toml",
                                        0.25, 1e-4};

const Solved solved_problems[] = {radiating_rod,
                                  plate_with_moving_edges,
                                  {"exp(-0.5005639017*t)*(cosh(4.730040745*x) - cos(4.730040745*x) "
                                   "- 0.9825022146*(sinh(4.730040745*x) - sin(4.730040745*x)))",
                                   R"toml(
    equations.u = "-0.001*dxxxx(u)"
    grid.x = { range = [0, 1], points = 32 }
    walls.x.u = { left = { zero = ["u", "dx(u)"] }, right = { value = 0, slope = 0 } })toml",
                                   2, 2e-5},
                                  {"exp(-0.1*pi^2*t)*sin(pi*x)/x", R"toml(
    equations.u = "0.1*laplacian(u)"
    grid = { x = { range = [0, 1], points = 31 }, coordinates = "spherical" }
    walls.x.u.right = { value = 0 })toml",
                                   1, 2e-6},
                                  {"exp(-500*x) + exp(-0.008*t)*sin(2*(x + t))", R"toml(
    equations.u = "0.002*dxx(u) + dx(u)"
    grid.x = { range = [0, 1], points = 64, stretch = "sinh(7*s)/sinh(7)" }
    walls.x.u = { left = { value = "exact" }, right = { value = "exact" } })toml",
                                   0.25, 2e-4},
                                  {"exp(-t)*cos(x)", R"toml(
    equations.u = "dxx(u)"
    grid.x = { range = [0, 2], points = 41, stretch = "s - 0.1*sin(2*pi*s)" }
    walls.x.u = { left = { value = "exact" }, right = { value = "exact" } })toml",
                                   1, 2e-5},
                                  {"300", R"toml(
    equations.u = "div_grad(exp(-x), u)"
    grid = { x = { range = [0, 1], points = 9 }, coordinates = "spherical" }
    walls.x.u.right = { value = 300 })toml",
                                   1, 1e-12},
                                  {"sin(3*(x - t))", R"toml(
    equations.u = "-dx(u)"
    grid.x = { range = [0, 1], points = 25 }
    walls.x.u = { left = { value = "exact" }, right = { zero = [] } })toml",
                                   1, 1e-4}};

TEST_P(Rims, GiveTheSolutionOfThePde) {
  for (const Solved& problem : solved_problems) {
    const std::vector<double> state =
        state_at(problem.file(), Matrix::automatic(),
                 adaptive(Method::automatic, problem.error / 20), problem.end);
    EXPECT_LT(relative_error(state, problem.at(problem.end)), problem.error) << problem.text;
    EXPECT_THAT(problem.file().notes(), testing::IsEmpty()) << problem.text;
  }
}

// Such steps need the rim's Jacobian and its derivative in time to keep their order.
TEST_P(Rims, ServeFixedStepsAndBothPrecisions) {
  for (const Solved& problem : {radiating_rod, plate_with_moving_edges}) {
    const tase::Options with = options(Method::rodas5p, problem.end / 16);
    EXPECT_LT(relative_error(state_at(problem.file(), Matrix::jacobian(), with, problem.end),
                             problem.at(problem.end)),
              problem.error);
  }
  std::vector<float> state = converted<float>(radiating_rod.at(0));
  tase::Integrator<float>(radiating_rod.file(), adaptive(Method::automatic, 1e-4))
      .advance(state, 1);
  EXPECT_LT(relative_error(state, radiating_rod.at(1)), 1e-3);
}

TEST_P(Rims, RunEachMemberAsIfAloneAndGoOnFromACheckpoint) {
  const ScratchDirectory scratch;
  std::vector<ProblemFile> files(2, radiating_rod.file());
  files[1].set("d", 3);
  for (const tase::Options& with :
       {options(Method::rodas4p, 0.125), adaptive(Method::rodas4p, 1e-4)}) {
    std::vector<double> states = radiating_rod.at(0);
    for (const double value : radiating_rod.at(0)) states.push_back(value);
    EXPECT_EQ(tase::Ensemble(files, with).advance(states, 0.5)[1].status, tase::Status::ok);
    for (std::size_t member = 0; member < 2; ++member)
      EXPECT_EQ(slice(states, member, 32), state_at(files[member], Matrix::jacobian(), with, 0.5));
  }
  const tase::Options with = adaptive(Method::automatic, 1e-4);
  tase::Integrator solver(files[0], with);
  std::vector<double> state = radiating_rod.at(0);
  solver.advance(state, 0.5);
  solver.save_checkpoint(scratch.path("rod"), state);
  solver.advance(state, 1);
  tase::Integrator again(files[0], with);
  std::vector<double> resumed(32);
  again.load_checkpoint(scratch.path("rod"), resumed);
  again.advance(resumed, 1);
  EXPECT_TRUE(same_bits(resumed, state));

  std::string other(files[0].content());
  other.replace(other.find("u^4"), 3, "u^3");
  EXPECT_TASE_ERROR(file_failure, "other equations",
                    tase::Integrator(ProblemFile::parse(other), with)
                        .load_checkpoint(scratch.path("rod"), resumed));
}

double mean_over_cells(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

// The face x = 0 has the area 1, and z = 1 too.
TEST_P(Rims, ABoxGainsWhatItsWallsLetIn) {
  const ProblemFile file = ProblemFile::parse(R"toml(
    equations.u = "0.1*laplacian(u^2) - dx_upwind(u^2/2, u, u) + 0.05*dx(dz(u)) - dz(y*u)"
    grid = { x = { range = [0, 1], points = 6 }, y = { range = [0, 1], points = 4 }, z = { range = [0, 1], points = 5 } }
    walls.x.u = { left = { flux = "2*t" }, right = { flux = 0 } }
    walls.y.u = { left = { flux = 0 }, right = { flux = 0 } }
    walls.z.u = { left = { flux = 0 }, right = { flux = "x" } }
    initial.u = "1 + x*z")toml");
  const std::vector<double> state =
      state_at(file, Matrix::jacobian(), options(Method::rodas4p, 0.05), 0.1);
  EXPECT_NEAR(mean_over_cells(state), 1.25 + 0.01 - 0.05, 1e-12);
}

TEST_P(Rims, AStretchedBoxIsSolvedInFewIterations) {
  const Solved box = {"exp(-3*t)*cos(x)*sin(y)*cos(z)", R"toml(
    equations.u = "laplacian(u)"
    grid.x = { range = [0, 1], points = 12, stretch = "sinh(4*s)/sinh(4)" }
    grid.y = { range = [0, "2*pi"], points = 9, stretch = "s + 0.02*sin(2*pi*s)" }
    grid.z = { range = [0, 1], points = 5 }
    walls.x.u = { left = { value = "exact" }, right = { value = "exact" } }
    walls.z.u.right = { value = "exact" })toml",
                      0.1, 1e-3};
  tase::Integrator solver(box.file(), Matrix::jacobian(), adaptive(Method::imex_bdf, 1e-4));
  std::vector<double> state = box.at(0);
  solver.advance(state, box.end);
  EXPECT_LT(relative_error(state, box.at(box.end)), box.error);
  EXPECT_THAT(solver.statistics().solver, testing::HasSubstr("eigenvectors"));
  EXPECT_LT(solver.statistics().solves, 8 * solver.statistics().steps);
}

TEST_P(Rims, AShockMovesAtItsSpeedAndMakesNoNewExtremes) {
  const Solved shock = {"where(x < 0.25 + 0.6*t, 1, 0.2)", R"toml(
    equations.u = "-dx_upwind(u^2/2, u, abs(u))"
    grid.x = { range = [0, 1], points = 40 }
    walls.x.u = { left = { value = 1 }, right = { zero = [] } })toml",
                        0.25, 0.06};
  const std::vector<double> state =
      state_at(shock.file(), Matrix::automatic(), adaptive(Method::automatic, 1e-4), shock.end);
  EXPECT_LT(relative_error(state, shock.at(shock.end)), shock.error);
  EXPECT_NEAR(mean_over_cells(state), 0.4 + 0.48 * shock.end, 1e-4);
  EXPECT_THAT(state, testing::Each(testing::AllOf(testing::Gt(0.2 - 1e-3), testing::Lt(1 + 1e-3))));
}

TEST_P(Rims, APositionWrapsAroundARing) {
  const ProblemFile file = ProblemFile::parse(R"toml(
    equations.u = "div_grad(where(x < 0.5, 1, 10), u)"
    grid.x = { range = [0, 1], points = 21 }
    initial.u = "1 + sin(2*pi*x)")toml");
  EXPECT_NEAR(
      mean_over_cells(state_at(file, Matrix::jacobian(), options(Method::rodas4p, 0.01), 0.05)), 1,
      1e-13);
}

ProblemFile on_unit_line(const std::string& equation, const std::string& left,
                         const std::string& right, const std::string& initial = "1") {
  return ProblemFile::parse(
      "equations.u = '" + equation +
      "'\ngrid.x = { range = [0, 1], points = 100 }\nwalls.x.u = { left = { " + left +
      " }, right = { " + right + " } }\ninitial.u = '" + initial + "'");
}

std::vector<double> solve_on_cpu(const ProblemFile& file, double end) {
  tase::Options options = {Method::automatic, 0, tase::Backend::cpu};
  options.rtol = 1e-7;
  return state_at(file, Matrix::automatic(), options, end);
}

// In a steady state the flux is the same everywhere.
TEST(WallPhysics, ADryWallDrainsAndNothingIsEvaluatedBeyondIt) {
  const std::vector<double> table =
      solve_on_cpu(on_unit_line("div_grad(u, u)", "value = 0", "value = 1"), 20);
  EXPECT_NEAR(table[24], std::sqrt(0.245), 1e-6);
  const std::vector<double> rod =
      solve_on_cpu(on_unit_line("div_grad(sqrt(x), u) + 1", "value = 0", "value = 0"), 20);
  EXPECT_NEAR(rod[49], 2 * (std::sqrt(0.495) - std::pow(0.495, 1.5)) / 3, 1e-3);
  EXPECT_THAT(solve_on_cpu(on_unit_line("div_grad(1/u, u)", "value = 0.1", "value = 0.1"), 0.02),
              testing::Each(testing::AllOf(testing::Gt(0.1), testing::Lt(1))));
}

TEST(WallPhysics, ASphereIsClosedByDefaultUnderAFourthDerivative) {
  const ProblemFile file = ProblemFile::parse(R"toml(
    equations.u = "laplacian(u^3 - u - 0.01*laplacian(u))"
    grid = { x = { range = [0, 1], points = 90 }, coordinates = "spherical" }
    initial.u = "0.3*cos(2*pi*x)")toml");
  EXPECT_THAT(file.notes(), testing::IsEmpty());
  std::vector<double> state = solve_on_cpu(file, 0.2);
  for (std::size_t i = 0; i < state.size(); ++i) state[i] *= std::pow(file.grid().x(i), 2);
  EXPECT_NEAR(mean_over_cells(state), 0.15 / (pi * pi), 1e-4);
}

TEST(WallPhysics, LayersResistInSeries) {
  const ProblemFile file = on_unit_line("div_grad_harmonic(where(0.48 < x < 0.52, 0.001, 1), u)",
                                        "value = 1", "value = 0");
  EXPECT_NEAR(solve_on_cpu(file, 400).back() / 0.005 * (0.96 + 0.04 / 0.001), 1, 1e-5);
}

TEST(WallPhysics, ATableGoesOnToTheWall) {
  ProblemFile file = ProblemFile::parse(R"toml(
    equations.u = "dxx(u) + div_grad(u, V)"
    tables.V = "unread.npy"
    grid = { x = { range = [0, 1], points = 50 }, order = 2 }
    walls.x.u = { left = { robin = [2, 1], equals = 0 }, right = { zero = "dx(u) + u*dx(V)" } }
    initial.u = 1)toml");
  std::vector<double> potential(50);
  for (std::size_t i = 0; i < 50; ++i) potential[i] = 2 * file.grid().x(i);
  file.set_table("V", potential);
  const std::vector<double> state = solve_on_cpu(file, 5);
  EXPECT_NEAR(mean_over_cells(state), 1, 1e-6);
  EXPECT_NEAR(state[49] / state[0], std::exp(-1.96), 1e-4);
}

// The two species trade places at a surface, and the wave leaves without an echo.
TEST(WallPhysics, ConditionsMayCoupleTheFields) {
  const std::vector<double> species = solve_on_cpu(ProblemFile::parse(R"toml(
    equations = { a = "dxx(a)", b = "2*dxx(b)" }
    grid.x = { range = [0, 1], points = 17 }
    walls.x.a.right = { zero = "dx(a) + 2*dx(b)" }
    walls.x.b.right = { zero = "b - a^2" }
    initial = { a = 5, b = 1 })toml"),
                                                   20);
  EXPECT_NEAR(species.front() * species.front(), species.back(), 1e-5);
  EXPECT_NEAR(species.front(), 2, 0.05);
  const std::vector<double> wave = solve_on_cpu(ProblemFile::parse(R"toml(
    equations = { u = "v", v = "dxx(u)" }
    grid.x = { range = [-1, 1], points = 120 }
    walls.x.u = { left = { slope = "v" }, right = { slope = "-v" } }
    initial = { u = "exp(-20*x^2)", v = 0 })toml"),
                                                2.5);
  EXPECT_LT(max_difference(slice(wave, 0, 120), std::vector<double>(120)), 1e-4);
}

TEST(WallPhysics, ASymmetricWallKeepsItsModes) {
  const auto solver_of = [](const char* equation, const char* right) {
    tase::Options options = {Method::imex_bdf, 0, tase::Backend::cpu};
    options.rtol = 1e-4;
    const ProblemFile file = ProblemFile::parse(std::string("equations.u = '") + equation + R"toml('
        grid = { x = { range = [0, 1], points = 24 }, y = { range = [0, 1], points = 24 } }
        initial.u = "cos(pi*x)*sin(pi*y)"
        walls.x = {}
        walls.y.u = { left = { value = 0 }, right = )toml" +
                                                right + " }");
    tase::Integrator solver(file, options);
    std::vector<double> state = file.initial_state();
    solver.advance(state, 1e-3);
    return solver.statistics().choice;
  };
  EXPECT_THAT(solver_of("laplacian(u) + u - u^3", "{ value = 0 }"), testing::HasSubstr("mean"));
  EXPECT_THAT(solver_of("laplacian(u) + u - u^2", "{ value = 0 }"),
              testing::HasSubstr("these walls"));
  EXPECT_THAT(solver_of("laplacian(u)", "{ slope = 1 }"), testing::HasSubstr("these walls"));
}

TEST(WallMessages, WarnOfWhatIsUnlikelyToBeMeant) {
  struct Case {
    const char* equation;
    const char* left;
    const char* right;
    const char* words;
  };
  for (const Case& each :
       {Case{"dxx(u) - dx(u)", "flux = 0", "", "u.right = { flux = 0 }"},
        Case{"-dx(u)", "value = 1", "value = 0", "u.right = { zero = [] }"},
        Case{"(1 + x)*dx(u)", "zero = []", "zero = []", "0 condition(s) at the right wall of x"},
        Case{"-dxxx(u)", "value = 0", "value = 0", "right wall of x, but dxxx(u) needs 2"},
        Case{"-dxxxx(u)", "value = 0", "value = 0, slope = 0", "so it takes dxx(u) = 0"},
        Case{"dxx(u)", "value = 0, slope = 0", "value = 0", "leave the others out"},
        Case{"dxx(u)", "robin = [100, 1], equals = 0", "value = 0", "does not resolve"},
        Case{"div_grad(where(x < 0.3, 1, 50), u)", "value = 0", "", "div_grad_harmonic"}})
    EXPECT_THAT(on_unit_line(each.equation, each.left, each.right).notes(),
                testing::ElementsAre(testing::HasSubstr(each.words)));
  for (const char* equation :
       {"dxx(u^2) + u", "div_grad(x^2, u)", "-laplacian(u^3 + laplacian(u))", "dxx(u) - u*dx(u)"})
    EXPECT_THAT(on_unit_line(equation, "", "").notes(), testing::IsEmpty()) << equation;
}

TEST(WallMessages, RefuseWhatCannotBeSolvedAndNameTheWall) {
  const auto run = [](const char* equation, const char* right) {
    solve_on_cpu(on_unit_line(equation, "", right), 1);
  };
  EXPECT_TASE_ERROR(invalid_argument, "the right wall of x contradict",
                    run("dxx(u)", "value = 0, zero = '2*u - 1'"));
  EXPECT_TASE_ERROR(invalid_argument, "the right wall of x contradict",
                    run("dxx(u)", "zero = 'x - 2'"));
  EXPECT_TASE_ERROR(invalid_argument, "flux at the right wall of x", run("u*dxx(u)", "flux = 0"));
  EXPECT_TASE_ERROR(integration_failed, "the right wall of x have no solution",
                    run("dxx(u)", "zero = 'u^2 + t - 0.5'"));
  EXPECT_TASE_ERROR(file_failure, "a shift across a wall", run("shift(u, 1) - u", "zero = []"));
  EXPECT_TASE_ERROR(invalid_argument, "left wall of x cannot be solved",
                    on_unit_line("div_grad(1, u)", "robin = [200, 1], equals = 0", "").notes());
}

TEST(WallMessages, RefuseAxesThatAreNone) {
  const auto parse = [](const std::string& grid) {
    ProblemFile::parse("equations.u = 'laplacian(u)'\ninitial.u = 1\n[grid]\n" + grid);
  };
  const std::string line = "x = { range = [0, 1], points = 8";
  EXPECT_TASE_ERROR(file_failure, "from 0 to 1", parse(line + ", stretch = 'sinh(s)' }"));
  EXPECT_TASE_ERROR(file_failure, "not 0 at s = 0", parse(line + ", stretch = 's^2' }\n[walls.x]"));
  EXPECT_TASE_ERROR(file_failure, "must rise", parse(line + ", stretch = 's + sin(2*pi*s)' }"));
  EXPECT_TASE_ERROR(file_failure, "'x'", parse(line + ", stretch = 'x' }"));
  EXPECT_TASE_ERROR(file_failure, "spherical", parse(line + " }\ncoordinates = 'spherial'"));
  EXPECT_TASE_ERROR(
      file_failure, "only the radius",
      parse(line + " }\ny = { range = [0, 1], points = 8 }\ncoordinates = 'spherical'"));
  EXPECT_TASE_ERROR(file_failure, "cannot be negative",
                    parse("x = { range = [-1, 1], points = 8 }\ncoordinates = 'cylindrical'"));
}

}  // namespace
}  // namespace test
