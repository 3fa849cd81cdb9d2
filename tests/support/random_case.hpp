#pragma once

#include <cmath>
#include <limits>
#include <random>

#include "reference/reference.hpp"
#include "support/test_models.hpp"
#include "support/vectors.hpp"

namespace test {

// A dissipative stencil A with k |A| = stiffness, and a model whose stiff term is close to it.
struct RandomCase {
  static constexpr int kinds = 6;

  double step = 0.01;
  tase::Grid grid;
  General model;
  tase::Stencil stencil;

  RandomCase(std::size_t points, double stiffness, std::size_t seed)
      : grid(tase::Grid::periodic(points, -1, 2)) {
    const std::vector<double> r = random_values(5, seed);
    const double shapes[kinds][5] = {
        {0, 0, 1, 0, 0},          // tridiagonal
        {0, 0, 1, 0, -1.0 / 12},  // real roots
        {0, 0, 0, 0, -1},         // complex roots
        {-std::abs(r[0]), 0, std::abs(r[2]), 0, -std::abs(r[4])},
        {0, r[1], 1, 0, 0},  // advection
        {-std::abs(r[0]), r[1], std::abs(r[2]), r[3], -std::abs(r[4])}};
    const double (&shape)[5] = shapes[seed % kinds];
    const double size = std::abs(shape[0]) + std::abs(shape[1]) + 4 * std::abs(shape[2]) +
                        3 * std::abs(shape[3]) + 16 * std::abs(shape[4]);
    const tase::Grid unit = tase::Grid::periodic(1, 0, 1);
    const tase::Stencil differences[5] = {tase::Stencil::identity(), tase::Stencil::dx(unit, 2),
                                          tase::Stencil::dxx(unit, 2), tase::Stencil::dxxx(unit, 2),
                                          tase::Stencil::dxxxx(unit, 2)};
    for (int degree = 0; degree < 5; ++degree) {
      const double weight = shape[degree] * stiffness / (step * size);
      stencil += weight * differences[degree];
      model.weights[degree] = 0.9 * weight;
    }
  }
};

// 1e-11 in double, until the condition number of I - w k A, at most 1 + 4 k |A|, forbids that.
template <class Real>
double tolerance(double stiffness) {
  const double floor = sizeof(Real) == sizeof(double) ? 1e-11 : 2e-6;
  return std::max(floor, std::numeric_limits<Real>::epsilon() * 4 * (1 + 4 * stiffness));
}

// The largest difference from the reference after a few steps from random values of size 1.
template <class Real, class Model>
double distance_from_reference(const Model& model, const tase::Grid& grid,
                               const tase::Matrix& matrix, const tase::Options& options,
                               std::size_t seed) {
  constexpr int steps = 3;
  constexpr double start = 0.5;
  auto solver = make_integrator<Real>(model, grid, matrix, options);
  std::vector<Real> state = random_values<Real>(solver.size(), seed);
  std::vector<double> expected = converted<double>(state);
  solver.reset(start);
  solver.advance(state, start + steps * options.step);
  reference::Integrator<double, Model>(model, grid, matrix, options.method, options.step)
      .advance(expected, start, steps);
  return max_difference(state, expected);
}

// The largest difference between the model's own banded Jacobian, frozen, and the same matrix given
// by its entries, which a solver of its own takes on the CPU in double.
template <class Real, class Model>
double distance_between_solvers(const Model& model, const tase::Grid& grid, tase::Options options) {
  auto banded = make_integrator<Real>(model, grid, tase::Matrix::initial_jacobian(), options);
  std::vector<Real> state = random_values<Real>(banded.size(), grid.points());
  std::vector<double> expected = converted<double>(state);
  tase::SparseMatrix entries = tase::jacobian(model, grid, expected);
  entries.entries.push_back({0, entries.rows / 2, 0});  // a far entry rules out the band solver
  options.backend = tase::Backend::cpu;
  make_integrator<double>(model, grid, entries, options).advance(expected, 2 * options.step);
  banded.advance(state, 2 * options.step);
  return max_difference(state, expected);
}

}  // namespace test
