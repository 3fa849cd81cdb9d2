// Steps that should cost alike: a file's and its built-in twin's, with walls and without, and per
// point on grids of any size.

#include "sections.hpp"
#include "support/vectors.hpp"
#include "tase/tase.hpp"
#include "timing.hpp"

namespace bench {
namespace {

// A few fixed steps, whose result must be that of steps half as long.
Contestant few_steps(tase::Integrator<double> given, const std::vector<double>& start, int steps) {
  const auto solver = std::make_shared<tase::Integrator<double>>(std::move(given));
  const auto state = std::make_shared<std::vector<double>>(start);
  const double step = solver->step();
  std::vector<double> expected = start;
  solver->set_step(step / 2);
  solver->advance(expected, steps * step);
  solver->set_step(step);
  solver->reset();
  solver->advance(*state, step);  // chooses A
  return {[=] { solver->advance(*state, steps * step); },
          [=] {
            *state = start;
            solver->rewind();
          },
          [=] { require_right(test::relative_error(*state, expected) < 1e-4, "a few steps"); }};
}

template <class Model>
Json file_against_built_in(const char* name, const std::string& text, double step, int steps,
                           double budget) {
  const auto file = tase::ProblemFile::parse(text);
  const std::vector<double> start = Model::initial_state(file.grid());
  const tase::Options options = on_cpu(tase::Method::trk4, step);
  const std::vector<double> seconds =
      race({few_steps(tase::Integrator(file, options), start, steps),
            few_steps(tase::Integrator(Model{}, file.grid(), options), start, steps)},
           budget);
  fmt::print("{} as a file takes {:.2f} times as long as built in\n", name,
             seconds[0] / seconds[1]);
  return {{"problem", name}, {"ratio", seconds[0] / seconds[1]}};
}

Contestant phases(std::size_t side, bool walls, int threads = 1) {
  const auto axis = (walls ? tase::Grid::cells : tase::Grid::periodic)(side, 0, 2 * test::pi);
  const tase::Grid grid = tase::Grid::product(axis, axis);
  std::vector<double> start(grid.points());
  for (std::size_t i = 0; i < start.size(); ++i)
    start[i] = std::cos(grid.x(i)) * std::cos(2 * grid.y(i));
  return few_steps(tase::Integrator(tase::models::AllenCahn<2>{}, grid,
                                    on_cpu(tase::Method::ros34pw2, 0.01, threads)),
                   start, 4);
}

// A whole run, from its set-up on.
Contestant spots(std::size_t side, int threads) {
  using tase::models::GrayScott;
  const tase::Grid grid = GrayScott::grid({side, side});
  const auto state = std::make_shared<std::vector<double>>();
  return {[=] {
            tase::Options options = on_cpu(tase::Method::automatic, 0, threads);
            options.rtol = 1e-4;
            tase::Integrator(GrayScott{}, grid, options).advance(*state, 200);
          },
          [=] { *state = GrayScott::initial_state(grid); },
          [=] { require_right(std::abs(state->front() - 1) < 1e-3, "Gray-Scott"); }};
}

}  // namespace

Json step_ratios(const Settings& settings) {
  const double budget = settings.smoke ? 0 : 3;
  Json results;
  results["files"].push_back(file_against_built_in<tase::models::Burgers>("Burgers", R"toml(
    equations.u = "0.1*dxx(u) - 0.5*dx(u*u)"
    grid.x = { range = [0, "2*pi"], points = 1024 }
    initial.u = 0)toml",
                                                                          0.005, 200, budget));
  results["files"].push_back(file_against_built_in<tase::models::GrayScott>("Gray-Scott", R"toml(
    equations.u = "8e-5*laplacian(u) - u*v*v + 0.024*(1 - u)"
    equations.v = "4e-5*laplacian(v) + u*v*v - 0.084*v"
    grid = { x = { range = [0, 2.5], points = 256 }, y = { range = [0, 2.5], points = 256 }, order = 2 }
    initial = { u = 0, v = 0 })toml",
                                                                            0.05, 4, budget));

  const std::size_t unit = settings.smoke ? 4 : 128;
  const std::vector<double> seconds =
      race({phases(2 * unit, false), phases(2 * unit, true), phases(unit, true),
            phases(16 * unit, true), phases(4 * unit, false), phases(4 * unit, false, 2)},
           4 * budget);
  const std::vector<double> by_auto = race({spots(4 * unit, 1), spots(4 * unit, 2)}, 2 * budget);
  results["gain_of_two_threads_for_auto"] = by_auto[0] / by_auto[1];
  fmt::print("Gray-Scott by auto at {}^2: two threads are {:.2f} times as fast.\n", 4 * unit,
             by_auto[0] / by_auto[1]);
  results["walls_over_periodic"] = seconds[1] / seconds[0];
  results["growth_per_point"] = seconds[3] / 256 / seconds[2];
  results["gain_of_two_threads"] = seconds[4] / seconds[5];
  fmt::print(
      "Allen-Cahn by ros34pw2: at {}^2, walls take {:.2f} times as long. From {}^2 to {}^2, their "
      "time per point grows {:.2f} times. At {}^2, two threads are {:.2f} times as fast.\n",
      2 * unit, seconds[1] / seconds[0], unit, 16 * unit, seconds[3] / 256 / seconds[2], 4 * unit,
      seconds[4] / seconds[5]);
  return results;
}

}  // namespace bench
