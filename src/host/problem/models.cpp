#include "tase/models.hpp"

#include <cmath>

#include "host/support/memory.hpp"

namespace tase::models {
namespace {

constexpr double pi = 3.141592653589793238;

// Samples one function of x per field.
template <class... Functions>
std::vector<double> sample(const Grid& grid, const Functions&... functions) {
  constexpr std::size_t fields = sizeof...(Functions);
  detail::require_memory(static_cast<double>(grid.points()) * fields * sizeof(double),
                         detail::concat("points: the values at ", grid.points(), " points"));
  std::vector<double> state;
  detail::allocating("points", [&] { state.reserve(fields * grid.points()); });
  const auto append = [&](const auto& function) {
    for (std::size_t i = 0; i < grid.points(); ++i) state.push_back(function(grid.x(i)));
  };
  (append(functions), ...);
  return state;
}

}  // namespace

Grid Burgers::grid(std::size_t points) {
  return Grid::periodic(points, 0, 2 * pi);
}

std::vector<double> Burgers::initial_state(const Grid& grid) {
  return sample(grid, [](double x) { return (1 - std::cos(x)) / 2; });
}

Matrix Burgers::matrix(const Grid& grid) const {
  return eps * Stencil::dxx(grid) - 2 * Stencil::identity();
}

Grid FitzHughNagumo::grid(std::size_t points) {
  return Grid::periodic(points, 0, 10);
}

std::vector<double> FitzHughNagumo::initial_state(const Grid& grid) {
  const auto rise = [](double x) { return 1 / (1 + std::exp(-10 * pi * std::sinh(x))); };
  return sample(
      grid, [&](double x) { return -1.5 + 3 * rise(x - 1.5) - 3 * rise(x - 2); },
      [&](double x) { return -0.75 * rise(x - 1.5); });
}

Matrix FitzHughNagumo::matrix(const Grid& grid) const {
  return {d * Stencil::dxx(grid) - Stencil::identity(), -(b / tau) * Stencil::identity()};
}

Grid KuramotoSivashinsky::grid(std::size_t points) {
  return Grid::periodic(points, 0, 32 * pi);
}

std::vector<double> KuramotoSivashinsky::initial_state(const Grid& grid) {
  return sample(grid, [](double x) { return std::cos(x / 16) * (1 + std::sin(x / 16)); });
}

Grid FisherKolmogorov::grid(std::size_t points) {
  return Grid::bounded(points, -1, 1, Boundary::dirichlet, Boundary::dirichlet);
}

std::vector<double> FisherKolmogorov::initial_state(const Grid& grid) {
  return sample(grid, [](double x) { return 1 + std::exp(-x) * std::sin(pi * x) / 2; });
}

Matrix FisherKolmogorov::matrix(const Grid& grid) const {
  return d * Stencil::dxx(grid, 2);
}

}  // namespace tase::models
