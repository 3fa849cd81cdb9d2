// A front that invades a ring: error control, output, an event and a checkpoint.

#include <cmath>
#include <cstdio>
#include <tase/tase.hpp>

struct Invasion {
  double diffusivity;
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    return diffusivity * dxx(p.u()) + p.u() * (1 - p.u());
  }
};

int main() {
  const auto grid = tase::Grid::periodic(512, -10.0, 10.0);
  std::vector<double> u(grid.points());
  for (std::size_t i = 0; i < u.size(); ++i) u[i] = std::exp(-grid.x(i) * grid.x(i));

  tase::Options options = {tase::Method::automatic};
  options.rtol = 1e-7;
  tase::Integrator solver(Invasion{1.0}, grid, options);

  tase::Observers<double> watch;
  watch.times = {2, 4, 6, 8};
  watch.at_times = [&](double /*t*/, tase::Span<const double> state) {
    solver.save_checkpoint("invasion.tase", state);
    return tase::Action::proceed;
  };
  watch.events = {{[](double /*t*/, const double* state) { return state[0] - 0.5; }}};
  const tase::Outcome outcome = solver.advance(u, 20.0, watch);
  std::printf("the fronts meet at t = %.2f\n", outcome.time);

  solver.load_checkpoint("invasion.tase", u);
  std::printf("back at t = %g\n", solver.time());
}
