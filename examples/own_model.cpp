// Builds as .cpp for the CPU. As .cu, it also runs on the GPU when there is one.
#include <cstdio>
#include <tase/tase.hpp>

struct ForcedBurgers {
  double viscosity;
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    return viscosity * dxx(p.u()) - 0.5 * dx(p.u() * p.u()) + sin(p.x() - p.t());
  }
};

int main() {
  const auto grid = tase::Grid::periodic(1024, 0.0, 6.283185307179586);
  std::vector<double> u(grid.points(), 0.0);
  tase::Options options = {tase::Method::automatic};
  options.rtol = 1e-7;
  tase::Integrator(ForcedBurgers{0.1}, grid, options).advance(u, 4.0);
  std::printf("u(0, 4) = %.4f\n", u[0]);
}
