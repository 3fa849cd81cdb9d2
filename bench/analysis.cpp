// The cost of stability analysis.

#include <cmath>

#include "peak_memory.hpp"
#include "sections.hpp"
#include "tase/tase.hpp"
#include "timing.hpp"

namespace bench {
namespace {

using tase::Method;
using tase::models::Burgers;

template <class Model>
Json time_check(const char* name, const Model& model, double kappa, double step, bool is_stable,
                std::size_t points, double budget) {
  const tase::Grid grid = Model::grid(points);
  const std::vector<double> start = Model::initial_state(grid);
  std::vector<double> state;
  const tase::Matrix matrix = kappa * model.matrix(grid);
  tase::Integrator checker(model, grid, matrix, on_cpu(Method::trk4, step));
  // A step costs the same at any size, so a short one keeps the unstable case finite.
  constexpr int steps = 200;
  tase::Integrator stepper(model, grid, matrix, on_cpu(Method::trk4, 0.01));
  const std::vector<double> seconds = race(
      {{[&] { require_right(checker.check(start).front().looks_unstable != is_stable, name); }},
       {[&] { stepper.advance(state, steps * 0.01); },
        [&] {
          state = start;
          stepper.rewind();
        }}},
      budget);
  fmt::print("{:32} {:6} {:9.4f} {:10.0f}\n", name, points, seconds[0],
             steps * seconds[0] / seconds[1]);
  return {{"problem", name},
          {"points", points},
          {"seconds", seconds[0]},
          {"trk4_steps", steps * seconds[0] / seconds[1]}};
}

// What the choice of A and the check add to the program's default run.
Json share_of_a_run(std::size_t points) {
  const tase::Grid grid = Burgers::grid(points);
  std::vector<double> state = Burgers::initial_state(grid);
  tase::Integrator solver(Burgers{}, grid, on_cpu(Method::trk4, 4.0 / 512));
  const PeakMemory peak;
  const double analysis = seconds_of([&] { solver.check(state); });
  const double vectors = peak.growth() / static_cast<double>(points * sizeof(double));
  const double share = analysis / (analysis + seconds_of([&] { solver.advance(state, 4); }));
  fmt::print(
      "\nOn {} points, the choice of A and the check take {:.0f} % of a run, and {:.1f} state "
      "vectors.\n",
      points, 100 * share, vectors);
  return {{"points", points}, {"share", share}, {"state_vectors", vectors}};
}

// The dense report would take many minutes, so only a part of it is timed: a lower bound.
Json time_report(std::size_t points) {
  const tase::Grid grid = Burgers::grid(points);
  const std::vector<double> state = Burgers::initial_state(grid);
  const auto splitting = [&](tase::Route route) {
    return tase::Splitting(Burgers{}, grid, Burgers{}.matrix(grid), state, 0, route);
  };
  std::vector<std::complex<double>> sparse_field;
  std::vector<std::complex<double>> dense_field;
  const double sparse = seconds_of([&] {
    const tase::Splitting burgers = splitting(tase::Route::sparse);
    tase::analyze(burgers, Method::trk4);
    tase::check_step(burgers, Method::trk4, 4.0 / 512);
    burgers.generalized_eigenvalues();
    sparse_field = burgers.field_of_values();
  });
  const double dense =
      seconds_of([&] { dense_field = splitting(tase::Route::dense).field_of_values(); });
  fmt::print(
      "\nBurgers, {} points: the full report takes {:.2f} s. By the dense route its field of "
      "values alone takes {:.1f} s, {:.0f} times as long.\n",
      points, sparse, dense, dense / sparse);
  require_right(std::abs(sparse_field[0] - dense_field[0]) < 1e-5, "the field of values");
  return {{"points", points}, {"sparse_seconds", sparse}, {"dense_seconds_at_least", dense}};
}

}  // namespace

Json analysis(const Settings& settings) {
  Json results;
  Json& checks = results["checks"];
  fmt::print("check before launch              points   seconds TRK4 steps\n");
  for (const std::size_t points : settings.smoke ? std::vector<std::size_t>{1024}
                                                 : std::vector<std::size_t>{1024, 16384, 65536}) {
    const double budget = settings.smoke ? 0 : 1 + static_cast<double>(points) / 2e4;
    const PeakMemory peak;
    checks.push_back(time_check("Burgers", Burgers{}, 1, 4.0 / 512, true, points, budget));
    checks.push_back(
        time_check("Burgers, unstable, with advice", Burgers{0.01}, 1, 0.5, false, points, budget));
    checks.push_back(time_check("FitzHugh-Nagumo", tase::models::FitzHughNagumo{}, 1.2, 1.0 / 32,
                                true, points, budget));
    const double bytes = peak.growth() / static_cast<double>(points);
    checks.back()["peak_bytes_per_point"] = bytes;
    fmt::print("  peak memory: {:.0f} bytes per point\n", bytes);
  }
  results["share"] = share_of_a_run(settings.smoke ? 256 : 65536);
  results["report"] = time_report(settings.smoke ? 64 : 1024);
  return results;
}

}  // namespace bench
