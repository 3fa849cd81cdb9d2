#pragma once

// Seeded linear models: waves, beams, advection, dispersion and reaction-diffusion.

#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "tase/tase.hpp"

namespace test {

// The factors of u, u_x, u_xx, u_xxx and u_xxxx.
using Terms = std::array<double, 5>;

// In two dimensions there are no terms of third or fourth order.
template <int Dimensions, int Fields>
struct LinearModel {
  Terms terms[2][2] = {};      // [rate][field]
  double varied_reaction = 0;  // how far the factor of u varies over the grid
  double varied_diffusion = 0;

  template <class U>
  auto apply(tase::Point p, const Terms& c, const U& u) const {
    const auto local = c[0] * (1 + varied_reaction * sin(p.x())) * u + c[1] * tase::dx<2>(u);
    const auto weight = c[2] * (1 + varied_diffusion * cos(p.x()));
    if constexpr (Dimensions == 1) {
      return local + weight * dxx(u) + c[3] * tase::dxxx<2>(u) + c[4] * tase::dxxxx<2>(u);
    } else {
      return local + weight * tase::laplacian<2, 2>(u);
    }
  }

  auto operator()(tase::Point p) const {
    if constexpr (Fields == 1) {
      return apply(p, terms[0][0], p.u());
    } else {
      return rates(apply(p, terms[0][0], p.u<0>()) + apply(p, terms[0][1], p.u<1>()),
                   apply(p, terms[1][0], p.u<0>()) + apply(p, terms[1][1], p.u<1>()));
    }
  }
};

struct LinearCase {
  enum Family {
    wave,
    damped_wave,
    beam,
    advection,
    upwind,
    dispersion,
    convection,
    diffusion,
    decay,
    growth,
    families
  };
  enum MatrixKind { automatic, zero, mismatched, coupled };

  explicit LinearCase(unsigned seed)
      : generator_(seed), family(static_cast<Family>(seed % families)) {
    const bool is_plane = chance(0.2) && family != beam && family != dispersion;
    grid = is_plane ? plane() : line();
    if (chance(0.25)) grid = closed_box();
    set_terms();
    if (chance(0.25)) varied_reaction = uniform(0.1, 0.9);
    if (chance(0.1)) varied_diffusion = uniform(0.1, 0.7);
    if (is_plane) fields = 2;  // the second may stand alone
    unit = chance(0.3) ? 1 : std::pow(10.0, uniform(-6, 6));
    for (double& term : terms[0][1]) term /= unit;
    for (double& term : terms[1][0]) term *= unit;
    matrix_kind = static_cast<MatrixKind>(generator_() % 3);
    method =
        static_cast<tase::Method::Name>(chance(0.75) ? generator_() % 3 : 4 + generator_() % 3);
    usual_step = std::pow(10.0, uniform(-3, -0.5));
    for (int field = 0; field < fields; ++field) {
      const Terms& own = terms[field][field];
      tase::Stencil stencil = (own[2] > 0 ? own[2] : 0.01) * tase::Stencil::laplacian(grid, 2);
      if (own[4] < 0) stencil += own[4] * tase::Stencil::dxxxx(grid, 2);
      if (chance(0.3)) stencil += -uniform(0, 3) * tase::Stencil::identity();
      stencils.push_back(matrix_kind == zero ? tase::Stencil()
                                             : std::pow(10.0, uniform(-1.5, 0.5)) * stencil);
    }
    const bool has_modes = grid.is_periodic() || grid.left() == tase::Boundary::wall;
    if (has_modes && chance(0.3)) matrix_kind = coupled;
    if (has_modes && chance(0.15)) method = tase::Method::etdrk4;
    share_in_matrix = chance(0.5) ? 1 : uniform(0.3, 2);
  }

  // Unless A is automatic. A coupled one is a multiple of the model's mean, but for its growth.
  tase::Matrix given_matrix() const {
    if (matrix_kind != coupled) return tase::Matrix(stencils);
    using tase::Stencil;
    std::vector<std::vector<tase::WideStencil>> rows(fields);
    for (int i = 0; i < fields * fields; ++i) {
      const Terms& c = terms[i / fields][i % fields];
      Stencil stencil = (i / fields == i % fields && family == growth ? -std::abs(c[0]) : c[0]) *
                            Stencil::identity() +
                        c[2] * Stencil::laplacian(grid, grid.dimensions() == 1 ? 4 : 2) +
                        c[4] * Stencil::dxxxx(grid, 2);
      if (grid.is_periodic())
        stencil += c[1] * Stencil::dx(grid, 2) + c[3] * Stencil::dxxx(grid, 2);
      rows[i / fields].emplace_back(share_in_matrix * stencil);
    }
    return tase::Matrix::coupled(rows);
  }

  bool is_automatic() const { return matrix_kind == automatic; }
  // A bound on how fast the problem itself grows.
  double growth_rate() const {
    return std::max(0.0, terms[0][0][0]) * (1 + varied_reaction) + (family == growth ? 5 : 0);
  }
  bool is_dissipative() const {
    return family == convection || family == diffusion || family == decay;
  }
  std::size_t size() const { return fields * grid.points(); }
  // Of a value, against the units in which the fields are of one size.
  double unit_of(std::size_t index) const { return index < grid.points() ? 1 : unit; }

  tase::Integrator<> integrator(const tase::Matrix& matrix, const tase::Options& options) const {
    if (grid.dimensions() == 2) return make<2, 2>(matrix, options);
    return fields == 1 ? make<1, 1>(matrix, options) : make<1, 2>(matrix, options);
  }

  std::string describe() const {
    constexpr const char* names[] = {"wave",   "damped wave", "beam",       "advection",
                                     "upwind", "dispersion",  "convection", "diffusion",
                                     "decay",  "growth"};
    constexpr const char* matrices[] = {"automatic", "zero", "mismatched", "coupled"};
    return std::string(names[family]) + ", " + std::to_string(size()) + " unknowns in " +
           std::to_string(grid.dimensions()) + "-D, " +
           (grid.is_periodic() ? "periodic, " : "walls, ") +
           (varied_diffusion > 0  ? "varied diffusion, "
            : varied_reaction > 0 ? "varied reaction, "
                                  : "") +
           tase::Method(method).name() + ", A " + matrices[matrix_kind];
  }

 private:
  std::mt19937 generator_;

 public:
  Family family;
  tase::Grid grid = tase::Grid::periodic(1, 0, 1);
  int fields = 1;
  Terms terms[2][2] = {};
  double varied_reaction = 0;
  double varied_diffusion = 0;
  double unit = 1;  // of the second field
  MatrixKind matrix_kind = automatic;
  std::vector<tase::Stencil> stencils;
  tase::Method::Name method = tase::Method::trk4;
  double share_in_matrix = 1;
  double usual_step = 0;  // for which an automatic A is chosen

 private:
  // The standard's distributions differ between libraries.
  double uniform(double low, double high) {
    return low + (high - low) * std::ldexp(generator_(), -32);
  }
  bool chance(double share) { return uniform(0, 1) < share; }
  std::size_t count(int low, int high) { return static_cast<std::size_t>(uniform(low, high + 1)); }

  tase::Grid line() {
    const std::size_t points = chance(0.6) ? count(5, 40) : count(66, 140);
    if (chance(0.5)) return tase::Grid::periodic(points, 0, 2 * M_PI);
    const auto wall = [&] {
      return chance(0.6) ? tase::Boundary::dirichlet : tase::Boundary::neumann;
    };
    const tase::Boundary left = wall();
    return tase::Grid::bounded(points, 0, 2 * M_PI, left, wall());
  }

  tase::Grid plane() {
    const bool is_large = chance(0.25);
    const auto axis = [&] {
      return tase::Grid::periodic(is_large ? count(16, 17) : count(3, 8), 0, 2 * M_PI);
    };
    const tase::Grid x = axis();
    return tase::Grid::product(x, axis());
  }

  tase::Grid closed_box() const {
    const auto axis = [&](int index) {
      return tase::Grid::cells(grid.axis(index).points(), 0, 2 * M_PI);
    };
    return grid.dimensions() == 1 ? axis(0) : tase::Grid::product(axis(0), axis(1));
  }

  void set_terms() {
    const double speed = uniform(0.2, 3);
    const double viscosity = std::pow(10.0, uniform(-1.5, 0.5));
    Terms& first = terms[0][0];
    if (family <= beam) {
      fields = 2;
      terms[0][1][0] = 1;
      terms[1][0][family == beam ? 4 : 2] = family == beam ? -speed : speed;
      if (family == damped_wave) terms[1][1] = {-uniform(0, 1), 0, chance(0.5) ? viscosity : 0};
    } else if (family == advection || family == upwind) {
      first = {0, -speed, family == upwind ? speed * grid.spacing() / 2 : 0};
    } else if (family == dispersion) {
      first = {0, -speed, 0, -viscosity};
    } else if (family == convection) {
      first = {-uniform(0, 1), -speed * viscosity, viscosity};
    } else if (family == diffusion) {
      first = {0, 0, viscosity, 0, grid.dimensions() == 1 && chance(0.3) ? -uniform(0, 0.1) : 0};
    } else {
      fields = 2;
      const double own = uniform(0.5, 5);
      const double other = uniform(0.5, 5);
      first = {family == growth ? own / 2 : -own, 0, viscosity};
      terms[1][1] = {-other, 0, viscosity * uniform(0, 2)};
      terms[0][1][0] = chance(0.2) ? 0 : uniform(0, 0.9) * own;
      terms[1][0][0] = uniform(-3, 0.9) * other;
    }
  }

  template <int Dimensions, int Fields>
  tase::Integrator<> make(const tase::Matrix& matrix, const tase::Options& options) const {
    LinearModel<Dimensions, Fields> model = {{}, varied_reaction, varied_diffusion};
    std::copy_n(&terms[0][0], 2, &model.terms[0][0]);
    std::copy_n(&terms[1][0], 2, &model.terms[1][0]);
    return {model, grid, matrix, options};
  }
};

}  // namespace test
