// auto on spectral problem files against the Fourier peer, to the same error from the PDE's own
// solution; and how a step's cost grows with the grid.

#include <cmath>

#include "fourier_peer.hpp"
#include "peak_memory.hpp"
#include "sections.hpp"
#include "tase/tase.hpp"
#include "timing.hpp"

namespace bench {
namespace {

struct SpectralRace {
  const char* name;
  double error;
};

constexpr SpectralRace spectral_races_list[] = {{"kdv", 1e-6},
                                                {"kuramoto-sivashinsky", 1e-6},
                                                {"cahn-hilliard-2d", 1e-4},
                                                {"vorticity-2d", 1e-4},
                                                {"burgers", 1e-6},
                                                {"swift-hohenberg-2d", 1e-4}};

tase::ProblemFile spectral_file(const std::string& name) {
  return tase::ProblemFile::load(TASE_ROOT "/bench/spectral/" + name + ".toml");
}

double distance(const std::vector<double>& values, const std::vector<double>& truth) {
  double above = 0;
  double below = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    above += std::pow(values[i] - truth[i], 2);
    below += truth[i] * truth[i];
  }
  return std::sqrt(above / below);
}

// By the peer, on twice the points.
std::vector<double> solution_of_pde(const std::string& name, tase::ProblemFile file, int steps) {
  const tase::Grid grid = file.grid();
  const std::size_t side = grid.axis(0).points();
  file.set_points(std::vector(grid.dimensions(), 2 * side));
  const std::vector<double> fine =
      fourier_peer(name, file.grid())(file.initial_state(), file.end_time().value_or(1), steps);
  std::vector<double> values(grid.points());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = fine[i / side * 4 * side + 2 * (i % side)];
  return values;
}

int fewest_steps(const std::function<bool(int)>& suffices) {
  int high = 8;
  while (high < 100000 && !suffices(high)) high *= 2;
  for (int low = high / 2; high - low > 1;)
    (suffices((low + high) / 2) ? high : low) = (low + high) / 2;
  return high;
}

Json run_spectral_race(const SpectralRace& own, const Settings& settings) {
  const tase::ProblemFile file = spectral_file(own.name);
  const std::vector<double> start = file.initial_state();
  const double end_time = file.end_time().value_or(1);
  const FourierPeer peer = fourier_peer(own.name, file.grid());
  const std::vector<double> truth =
      solution_of_pde(own.name, file, file.grid().dimensions() == 1 ? 16000 : 500);
  const int steps = fewest_steps(
      [&](int count) { return distance(peer(start, end_time, count), truth) <= own.error; });

  std::vector<double> state;
  std::int64_t evaluations = 0;
  const auto solve = [&](double rtol) {
    tase::Options options = on_cpu(tase::Method::automatic, 0);
    options.rtol = rtol;
    state = start;
    tase::Integrator solver(file, options);
    solver.advance(state, end_time);
    evaluations = solver.statistics().evaluations;
  };
  // As the peer takes its fewest steps, auto takes the loosest tolerance that reaches the error.
  solve(own.error);
  const double error_at_own = distance(state, truth);
  double rtol = 10 * own.error;
  for (solve(rtol); distance(state, truth) > own.error && rtol > 1e-12; solve(rtol))
    rtol /= std::pow(10, 0.25);
  const std::vector<double> seconds =
      race({{[&] { solve(rtol); }, [] {},
             [&] { require_right(distance(state, truth) <= own.error, own.name); }},
            {[&] { peer(start, end_time, steps); }}},
           settings.smoke ? 0 : 1.5);
  fmt::print("{:<22}{:>9.1e}{:>9.1e}{:>7}{:>9.3f}{:>7}{:>9.3f}{:>7.2f}\n", own.name, error_at_own,
             rtol, evaluations, 1e3 * seconds[0], 4 * steps, 1e3 * seconds[1],
             seconds[1] / seconds[0]);
  return {{"rtol", rtol},
          {"error_where_rtol_is_the_goal", error_at_own},
          {"seconds", seconds[0]},
          {"peer_steps", steps},
          {"peer_seconds", seconds[1]},
          {"speed", seconds[1] / seconds[0]}};
}

Json growth_with_grid(const std::string& name, std::size_t side) {
  constexpr std::int64_t steps = 30;
  tase::ProblemFile file = spectral_file(name);
  file.set_points({side, side});
  const PeakMemory memory;
  std::vector<double> state = file.initial_state();
  tase::Options options = on_cpu(tase::Method::automatic, 0);
  options.rtol = 1e-6;
  options.max_step = file.end_time().value_or(1) / 20000;  // the same steps on all grids
  tase::Integrator solver(file, options);
  solver.advance(state, steps * options.max_step);
  double best = HUGE_VAL;
  for (int turn = 0; turn < 3; ++turn) {
    const std::int64_t before = solver.statistics().steps;
    const double seconds =
        seconds_of([&] { solver.advance(state, solver.time() + steps * options.max_step); });
    best = std::min(
        best, seconds / static_cast<double>((solver.statistics().steps - before) * state.size()));
  }
  const double vectors = memory.growth() / static_cast<double>(state.size() * sizeof(double));
  fmt::print("{:<22}{:>5}^2: {:.1f} ns for a point and step, {:.1f} state vectors\n", name, side,
             1e9 * best, vectors);
  return {{"side", side}, {"seconds_per_point_and_step", best}, {"state_vectors", vectors}};
}

}  // namespace

Json spectral(const Settings& settings) {
  Json results;
  if (fourier_peer("kdv", tase::Grid::periodic(2, 0, 1))) {
    fmt::print("{:<22}{:>9}{:>9}{:>7}{:>9}{:>7}{:>9}{:>7}\n", "", "error", "rtol", "f", "ms",
               "peer f", "peer ms", "speed");
    for (const SpectralRace& own : spectral_races_list)
      results["races"][own.name] = run_spectral_race(own, settings);
  }
  return results;
}

Json spectral_growth(const Settings& settings) {
  Json results;
  for (const char* name : {"swift-hohenberg-2d", "vorticity-2d"}) {
    for (const std::size_t side : {256, 2048})
      results[name].push_back(growth_with_grid(name, settings.smoke ? side / 32 : side));
  }
  return results;
}

}  // namespace bench
