// What bounds a GPU's speed, counted: launches, waits, passes over memory and busy blocks.

#include <emulator.hpp>

#include "cuda/band_solver.hpp"
#include "support/backend_test.hpp"
#include "support/device.hpp"
#include "support/random_case.hpp"
#include "support/sweeps.hpp"

namespace test {
namespace {

using emulator::counters;
using tase::Backend;
using tase::Method;

TEST(Counts, AFixedStepOnAPlaneIsOneGraphLaunch) {
  using tase::models::GrayScott;
  const Stream stream;
  const tase::Grid grid = GrayScott::grid({6, 5});
  const tase::Stencil diffusion = 1e-4 * tase::Stencil::laplacian(grid, 2);
  for (const Method method : {Method::trk4, Method::ros34pw2, Method::etdrk4}) {
    auto solver = make_ensemble<double>(std::vector<GrayScott>(3), grid, {{diffusion, diffusion}},
                                        unchecked({method, 0.1, Backend::cuda, 0, stream.get()}));
    const DeviceArray<double> state(random_values(solver.size(), 1), stream.get());
    static_cast<void>(solver.advance(state, 0.1));
    counters() = {};
    EXPECT_EQ(solver.advance(state, 0.6).back().time, 0.6);
    EXPECT_EQ(counters().graph_launches, 5);
    EXPECT_EQ(counters().calls["cudaLaunchKernel"], 1);  // it checks the input
    EXPECT_EQ(counters().launches, 1 + 5 * (4 * 2 + 3 + (method.omega().empty() ? 1 : 0)));
    EXPECT_EQ(counters().calls["cufftExecD2Z"] + counters().allocations, 0);
    EXPECT_EQ(counters().streams, std::set{stream.get()});
  }
}

struct SweepCounts {
  int launches;
  int waits;
  int plans;
  int allocations;

  bool operator==(const SweepCounts&) const = default;
};

// Of a run from its start, in which the members take the values of nu in turn.
SweepCounts counts_of(const Sweep& sweep, const std::string& grid, const Method& method,
                      const std::vector<double>& nus, std::size_t members,
                      double* steps = nullptr) {
  std::vector<tase::ProblemFile> files;
  std::vector<double> states;
  while (files.size() < members) {
    files.push_back(sweep.file(grid, nus[files.size() % nus.size()]));
    states.append_range(files.back().initial_state());
  }
  tase::Options options = unchecked({method, 0, Backend::cuda});
  options.rtol = 1e-4;
  counters() = {};
  tase::Ensemble<double> solver(files, options);
  EXPECT_EQ(solver.advance(states, 0.5).back().status, tase::Status::ok);
  if (steps != nullptr)
    *steps = static_cast<double>(solver.statistics().steps) / static_cast<double>(members);
  return {counters().launches, counters().synchronizations, counters().calls["cufftPlanMany"],
          counters().allocations};
}

TEST(Counts, ADefaultSweepOnARingTakesTheSameCallsForFourMembersAsForSixtyFour) {
  const Sweep flames = {"equations.u = '-dxx(u) - nu*dxxxx(u) - u*dx(u)'", {"cos(x)*(1 + sin(x))"}};
  for (const Sweep& sweep : {drifting_burgers, flames}) {
    for (const bool is_spectral : {false, true}) {
      const auto counts = [&](std::size_t members) {
        return counts_of(sweep, ring_of(256, is_spectral), Method::automatic, {0.1, 0.2, 0.3, 0.4},
                         members);
      };
      const SweepCounts few = counts(4);
      EXPECT_EQ(few, counts(64)) << sweep.text;
      EXPECT_LE(few.launches, 8) << sweep.text;
      EXPECT_EQ(few.plans, 0) << sweep.text;
    }
  }
}

TEST(Counts, BetweenReviewsAnAdvanceOnARingIsOneLaunch) {
  for (const Method method : {Method::imex_bdf, Method::etdrk4, Method::exp_adams}) {
    for (const bool is_spectral : {false, true}) {
      const std::vector files(3, drifting_burgers.file(ring_of(32, is_spectral), 0.1));
      tase::Options options = unchecked({method, 0, Backend::cuda});
      options.rtol = 1e-9;
      options.atol = 1e-9;
      tase::Ensemble<double> solver(files, options);
      std::vector<double> states;
      for (const tase::ProblemFile& file : files) states.append_range(file.initial_state());
      std::map<int, int> advances;  // by their launches
      for (int i = 1; i <= 12; ++i) {
        counters() = {};
        static_cast<void>(solver.advance(states, 0.1 * i));
        ++advances[counters().launches];
      }
      EXPECT_GE(advances[1], 8) << method.name();
      EXPECT_GE(solver.statistics().steps, 3 * 12 * 2) << method.name();
    }
  }
}

TEST(Counts, WithWallsOrOnAPlaneTheLaunchesDoNotDependOnTheMembers) {
  const auto expect_same = [](const Sweep& sweep, const std::string& grid, const Method& method) {
    const SweepCounts few = counts_of(sweep, grid, method, {0.3, 0.9}, 4);
    const SweepCounts many = counts_of(sweep, grid, method, {0.3, 0.9}, 12);
    EXPECT_EQ(few.launches, many.launches) << method.name() << " on " << grid;
    EXPECT_EQ(few.plans, many.plans) << method.name() << " on " << grid;
  };
  for (const Method method : {Method::automatic, Method::rodas4p, Method::rkc2, Method::trk3})
    expect_same(rod_with_unlike_ends, rod_grid, method);
  for (const Method method : {Method::automatic, Method::etdrk4, Method::rodas4p})
    expect_same(channel, channel_grid, method);
}

#ifdef __x86_64__
struct StepCounts {
  double passes;  // with four for each call of cuFFT
  double waits;
};

// Of the steps of a run that is well under way.
StepCounts counts_of_step(const std::string& walls, const Method& method, double rtol) {
  const tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "0.01*laplacian(u) + u - u^3"
    initial.u = "0.3*cos(x)*cos(2*y) + 0.1*cos(3*x)"
    grid.x = { range = [0, "2*pi"], points = 128 }
    grid.y = { range = [0, "2*pi"], points = 256 }
  )toml" + walls);
  tase::Options options = unchecked({method, 0, Backend::cuda});
  options.rtol = rtol;
  options.atol = rtol;
  tase::Integrator<double> solver(file, options);
  const DeviceArray<double> state(file.initial_state());
  solver.advance(state, 0.2);
  const auto tries = [&] { return solver.statistics().steps + solver.statistics().rejections; };
  const std::int64_t before = tries();
  counters() = {};
  emulator::count_traffic(true);
  solver.advance(state, 2);
  emulator::count_traffic(false);
  const auto steps = static_cast<double>(tries() - before);
  const double passes = static_cast<double>(counters().read_bytes + counters().written_bytes) /
                            static_cast<double>(solver.size() * sizeof(double)) +
                        4 * (counters().calls["cufftExecD2Z"] + counters().calls["cufftExecZ2D"]);
  // A call checks the input, takes two fingerprints, and waits up to seven times beside its steps.
  return {(passes - 3) / steps, (counters().synchronizations - 7) / steps};
}

TEST(Counts, AnAdaptiveStepOnAPlaneTakesFewPassesAndOneWait) {
  const std::string closed = ".u = { left = { slope = 0 }, right = { slope = 0 } }\n";
  const std::string walls = "walls.x" + closed + "walls.y" + closed;
  // At the highest order, imex_bdf reads five increments, and all of them again at every third
  // step.
  for (const auto& [method, most] : {std::pair(Method::imex_bdf, 26), {Method::etdrk4, 92}}) {
    const StepCounts plain = counts_of_step("", method, 1e-5);
    const StepCounts between_walls = counts_of_step(walls, method, 1e-5);
    EXPECT_LE(plain.passes, most);
    EXPECT_LE(between_walls.passes, 1.5 * plain.passes);
    EXPECT_LE(std::max(plain.waits, between_walls.waits), 1);
  }
}

TEST(Counts, AStageOnAPlaneTakesAtMostEightPassesBesideItsTransforms) {
  using tase::models::GrayScott;
  const tase::Grid grid = GrayScott::grid({128, 128});
  const tase::Stencil diffusion = 1e-4 * tase::Stencil::laplacian(grid, 2);
  for (const Method method : {Method::trk2, Method::trk4, Method::ros3, Method::ros34pw2}) {
    auto solver = make_integrator<double>(GrayScott{}, grid, {diffusion, diffusion},
                                          unchecked({method, 0.1, Backend::cuda}));
    const DeviceArray<double> state(GrayScott::initial_state(grid));
    counters() = {};
    emulator::count_traffic(true);
    solver.advance(state, 0.1);
    emulator::count_traffic(false);
    // One pass checks the input.
    const double passes = static_cast<double>(counters().read_bytes + counters().written_bytes) /
                              static_cast<double>(solver.size() * sizeof(double)) -
                          1;
    const auto stages = static_cast<double>(method.tableau().b.size());
    EXPECT_LE(passes / stages, 8) << method.name();
    EXPECT_GE(passes / stages, 5) << method.name();
  }
}
#endif

// Beyond its steps, a call waits a few times to begin and to end.
template <class Model>
void expect_one_wait_per_step(const Model& model, const tase::Grid& grid,
                              const tase::Matrix& matrix, const Method& method,
                              std::size_t members) {
  tase::Options options = unchecked({method, 0, Backend::cuda});
  options.rtol = 1e-4;
  options.atol = 1e-4;  // or the host would also look at the sizes now and then
  auto solver = make_ensemble<double>(std::vector(members, model), grid, {matrix}, options);
  std::vector<double> states;
  const std::size_t size = solver.size() / members;
  states.reserve(solver.size());
  for (std::size_t i = 0; i < solver.size(); ++i)
    states.push_back(
        0.5 + 0.3 * std::sin(2 * pi * static_cast<double>(i % size) / static_cast<double>(size)));
  const DeviceArray<double> state(states);
  static_cast<void>(solver.advance(state, 1e-6));
  const auto tries = [&] {
    return (solver.statistics().steps + solver.statistics().rejections) / static_cast<int>(members);
  };
  const std::int64_t before = tries();
  counters() = {};
  EXPECT_EQ(solver.advance(state, 20).back().status, tase::Status::ok);
  EXPECT_GE(tries() - before, 6) << solver.statistics().solver;
  EXPECT_LE(counters().synchronizations, tries() - before + 5) << solver.statistics().solver;
}

TEST(Counts, AnAdaptiveStepOfAnEnsembleWaitsOnce) {
  using tase::models::Burgers, tase::models::GrayScott;
  const tase::Grid plane = GrayScott::grid({6, 5});
  const tase::Stencil diffusion = 1e-4 * tase::Stencil::laplacian(plane, 2);
  for (const Method method : {Method::trk3, Method::etdrk4, Method::imex_bdf})
    expect_one_wait_per_step(GrayScott{}, plane, {diffusion, diffusion}, method, 4);
  const tase::Grid line = tase::Grid::cells(20, 0, 6);
  expect_one_wait_per_step(Burgers{}, line, 0.1 * tase::Stencil::dxx(line), Method::trk3, 4);
  expect_one_wait_per_step(Burgers{}, line, tase::Matrix::jacobian(), Method::rodas4p, 4);
  const tase::Grid ring = Burgers::grid(2100);
  expect_one_wait_per_step(Burgers{}, ring, 0.1 * tase::Stencil::dxx(ring), Method::ros34pw2, 3);
}

TEST(Counts, MembersBetweenWallsShareTheirLaunches) {
  using tase::models::Burgers;
  const tase::Grid grid = tase::Grid::cells(50, 0, 3);
  std::vector<int> launches;
  for (const std::size_t members : {2, 5}) {
    std::vector<Burgers> models;
    std::vector<tase::Matrix> matrices;
    while (models.size() < members) {
      models.push_back({0.1 * static_cast<double>(models.size() + 1)});
      matrices.emplace_back(models.back().eps * tase::Stencil::dxx(grid));
    }
    std::vector<double> states[2];
    for (const Backend backend : {Backend::cpu, Backend::cuda}) {
      std::vector<double>& own = states[backend == Backend::cpu ? 0 : 1];
      own = random_values(50 * members, 1);
      counters() = {};
      static_cast<void>(
          make_ensemble<double>(models, grid, matrices, unchecked({Method::trk2, 0.01, backend}))
              .advance(own, 0.03));
    }
    EXPECT_LT(relative_error(states[1], states[0]), 1e-12);
    launches.push_back(counters().launches);
  }
  EXPECT_EQ(launches[0], launches[1]);
}

TEST(Counts, NoThreadOfTheBandHasMoreThanAFewRootsOfItsRows) {
  for (const int band : {1, 2, 3, 5, 8}) {
    for (std::ptrdiff_t size = 16; size < std::ptrdiff_t{1} << 30; size += size / 3) {
      const tase::detail::BandShape shape =
          tase::detail::cuda::with_device_chunks({size, band, 1, 0});
      const double root = std::sqrt(static_cast<double>(size));
      EXPECT_LE(shape.rows(), 5 * root) << size << ", " << band;
      EXPECT_LE(shape.separators(), 4 * band * root) << size << ", " << band;
    }
  }
}

TEST(Counts, TheBandOfAMillionPointsFillsSixtyFourBlocks) {
  constexpr std::size_t size = 1 << 20;
  const tase::detail::BandShape shape = {size, 2, 1, 0};
  tase::detail::cuda::Queue queue(nullptr);
  const auto solver = tase::detail::cuda::make_band_solver<double>(shape, 1, queue);
  std::vector<double> diagonals = random_values(5 * size, 1);
  const std::vector<double> exact = random_values(size, 2);
  std::vector<double> right = exact;
  for (std::size_t i = 0; i < 5 * size; ++i)
    right[i % size] -= 0.1 * diagonals[i] * exact[(i + size + i / size - 2) % size];
  const DeviceArray<double> matrix(diagonals);
  const DeviceArray<double> x(right);
  const DeviceArray<tase::detail::Progress> progress(std::vector<tase::detail::Progress>(1));
  counters() = {};
  solver->factorize(matrix.data(), 0.1, progress.data());
  solver->solve(x.data());
  EXPECT_LT(relative_error(x.to_host(), exact), 1e-14);
  EXPECT_GE(counters().most_blocks, 64U);
}

}  // namespace
}  // namespace test
