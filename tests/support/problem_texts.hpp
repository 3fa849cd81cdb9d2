#pragma once

// Problem files for several tests. Their coefficients are parameters, so each is compiled once.

#include <string>
#include <vector>

#include "tase/tase.hpp"

namespace test {

// Two fields with a matrix of diffusion, dispersion, rotation and a nonlinear term, on a ring.
inline tase::ProblemFile pair_on_ring(std::size_t points) {
  tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
[equations]
u = "d*dxx(u) + cross*dxx(v) + odd*dxxx(u) + turn*v + rate*u - cube*u^3 + drive*cos(3*t)"
v = "d*dxx(v) - back*dxx(u) + rate*v + cube*u*v"
[parameters]
d = 0.3
cross = 0.5
back = 0.2
odd = 0.05
turn = 0
rate = -0.1
cube = 1
drive = 0
[grid]
x = { range = [0, "2*pi"], points = 16 }
[initial]
u = "0.2 + 0.5*sin(x)"
v = "cos(2*x)"
)toml");
  file.set_points({points});
  return file;
}

// Two fields on a plane that is periodic along y. Along x, each end has a u + b u' = 0.
inline tase::ProblemFile pair_in_channel(const std::vector<std::size_t>& points,
                                         const std::string& diffusivity = "d") {
  tase::ProblemFile file = tase::ProblemFile::parse("definitions.a = '" + diffusivity + R"toml('
[equations]
u = "div_grad(a, u) + cross*laplacian(v) - fourth*laplacian(laplacian(u)) - cube*u^3"
v = "d*laplacian(v) - cross*laplacian(u) + drift*dy(v)"
[parameters]
d = 0.1
cross = 0.3
fourth = 0.001
drift = 0.4
cube = 1
left_a = 0
left_b = 1
right_a = 0
right_b = 1
[grid]
x = { range = [0, 2], points = 8 }
y = { range = [0, 3], points = 8 }
order = 2
[walls.x]
u = { left = { robin = ["left_a", "left_b"], equals = 0 }, right = { robin = ["right_a", "right_b"], equals = 0 } }
v = { left = { robin = ["left_a", "left_b"], equals = 0 }, right = { robin = ["right_a", "right_b"], equals = 0 } }
[initial]
u = "0.5 + sin(pi*x)*cos(2*pi*y/3)"
v = "x*(2 - x)"
)toml");
  file.set_points(points);
  return file;
}

// The estimates of the Rodas methods need the Jacobian.
inline tase::Matrix matrix_for(const tase::Method& method) {
  return method.name().rfind("rodas", 0) == 0 ? tase::Matrix::jacobian()
                                              : tase::Matrix::automatic();
}

inline std::vector<double> state_at(const tase::ProblemFile& file, const tase::Matrix& matrix,
                                    const tase::Options& options, double time) {
  std::vector<double> state = file.initial_state();
  tase::Integrator(file, matrix, options).advance(state, time);
  return state;
}

}  // namespace test
