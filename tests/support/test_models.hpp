#pragma once

#include <vector>

#include "tase/tase.hpp"

namespace test {

// Nonlinear and time-dependent. The forcing makes exact() solve the discretised equation, so any
// error comes from the time steps.
struct Manufactured {
  template <class U>
  TASE_HOST_DEVICE static auto physics(const U& u) {
    return 0.2 * dxx(u) - 0.5 * dx(u * u) - u * u * u;
  }
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    const auto wave = sin(p.x() - 2 * p.t());
    return physics(p.u()) - physics(wave) - 2 * cos(p.x() - 2 * p.t());
  }

  static std::vector<double> exact(const tase::Grid& grid, double time) {
    std::vector<double> values(grid.points());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = std::sin(grid.x(i) - 2 * time);
    return values;
  }
};

// A uniform state stays uniform, and follows an ODE whose solution is known.
struct Kinetics {
  double source = 0;
  double linear = 0;
  double square = 0;
  double root = 0;
  double drive = 0;
  double origin = 0;  // of the drive's time

  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    const auto u = p.u();
    return 1e-3 * dxx(u) + source + linear * u + square * u * u + root * sqrt(fmax(u, 0.0)) +
           drive * cos(p.t() - origin);
  }
};

// Any five-point stiff term, beside a nonlinear one that reads x, t and three neighbours.
struct General {
  double weights[5] = {};  // of the undivided differences of degree 0 to 4
  double growth = 0;       // makes the solution blow up

  template <class U>
  TASE_HOST_DEVICE auto rate(tase::Point p, const U& u) const {
    const auto h = p.spacing();
    return weights[0] * u +
           h * (weights[1] * tase::dx<2>(u) +
                h * (weights[2] * tase::dxx<2>(u) +
                     h * (weights[3] * tase::dxxx<2>(u) + h * weights[4] * tase::dxxxx<2>(u)))) +
           tase::shift<-3>(u) * tase::shift<2>(u) + growth * u * u + p.x() * p.t();
  }
  TASE_HOST_DEVICE auto operator()(tase::Point p) const { return rate(p, p.u()); }
};

// Three fields leave a GPU thread fewer points, and nine are too many for the fused kernel.
struct ThreeFields {
  General first;
  General second;
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    return rates(first.rate(p, p.u<0>()) + p.u<2>(), second.rate(p, p.u<1>()) - p.u<0>(),
                 p.u<1>() * tase::shift<1>(p.u<0>()) - p.u<2>());
  }
};

struct NineFields {
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    return rates(dxx(p.u<0>()) + p.u<8>(), p.u<0>(), p.u<1>(), p.u<2>(), p.u<3>(), p.u<4>(),
                 p.u<5>(), p.u<6>(), 1.0);
  }
};

// Every function of the model vocabulary.
struct Vocabulary {
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    const auto u = p.u();
    return sqrt(abs(u) + 1) + log(2 + sin(u)) * exp(-u) + tan(u / 4) + atan(u) + erf(u) +
           sinh(u) / cosh(u) - tanh(2 * u) + pow(2 + cos(u), 1.5) + fmin(u, 0.25) - fmax(0.1, u) +
           where(u > 0, u - tase::shift<-1>(u), 0.5) + (u < 0.3) * u + where(u <= -0.5, 1, u) +
           where(0.7 >= u, u, 2);
  }
};

// Walls and a variable coefficient. The forcing makes u = cos(2 x + t) + x solve the PDE.
struct Walled {
  tase::Boundary left_kind;
  tase::Boundary right_kind;

  TASE_HOST_DEVICE static auto exact(tase::Point p) { return cos(2 * p.x() + p.t()) + p.x(); }
  TASE_HOST_DEVICE static auto at_wall(tase::Point p, tase::Boundary kind) {
    const double given = kind == tase::Boundary::dirichlet ? 1 : 0;
    return given * exact(p) + (1 - given) * (1 - 2 * sin(2 * p.x() + p.t()));
  }
  TASE_HOST_DEVICE auto left(tase::Point p) const { return at_wall(p, left_kind); }
  TASE_HOST_DEVICE auto right(tase::Point p) const { return at_wall(p, right_kind); }

  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    const auto diffusivity = 0.02 * (1 + p.x());
    const auto phase = 2 * p.x() + p.t();
    return diffusivity * (dxx(p.u()) + 4 * cos(phase)) + exact(p) * exact(p) - p.u() * p.u() -
           sin(phase);
  }
};

// As Manufactured, in two or three dimensions, with a mixed derivative, advection and a second
// field.
template <int Dimensions>
struct Swirl {
  double diffusivity = 0.2;

  template <class U>
  TASE_HOST_DEVICE auto physics(const U& u) const {
    return diffusivity * tase::laplacian<Dimensions>(u) + 0.05 * tase::dx<2>(tase::dy<2>(u)) -
           0.5 * dy(u) - u * u * u;
  }
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    const auto phase = [&] {
      if constexpr (Dimensions == 2) {
        return p.x() + 2 * p.y() - 2 * p.t();
      } else {
        return p.x() + 2 * p.y() - p.z() - 2 * p.t();
      }
    }();
    return rates(physics(p.u()) - physics(sin(phase)) - 2 * cos(phase) + p.u<1>() - cos(phase),
                 2 * p.u());
  }

  static tase::Grid grid(const std::vector<std::size_t>& points) {
    return tase::models::AllenCahn<Dimensions>::grid(points);
  }
  static std::vector<double> exact(const tase::Grid& grid, double time) {
    std::vector<double> values(2 * grid.points());
    for (std::size_t i = 0; i < grid.points(); ++i) {
      const double phase = grid.x(i) + 2 * grid.y(i) - grid.z(i) - 2 * time;
      values[i] = std::sin(phase);
      values[grid.points() + i] = std::cos(phase);
    }
    return values;
  }
};

// Walls a u + b u' = g in the order left, right, left_y, right_y, with a mixed derivative that
// reads the corners, and a table. The forcing makes u = cos(phase) solve the PDE, if the table
// is 1.
struct Boxed {
  double a[4];
  double b[4];

  TASE_HOST_DEVICE static auto phase(tase::Point p) { return 1.3 * p.x() + 0.7 * p.y() + p.t(); }
  TASE_HOST_DEVICE auto wall(tase::Point p, int face) const {
    const double wave = face < 2 ? 1.3 : 0.7;
    return tase::Wall::robin(a[face], b[face],
                             a[face] * cos(phase(p)) - b[face] * wave * sin(phase(p)));
  }
  TASE_HOST_DEVICE auto left(tase::Point p) const { return wall(p, 0); }
  TASE_HOST_DEVICE auto right(tase::Point p) const { return wall(p, 1); }
  TASE_HOST_DEVICE auto left_y(tase::Point p) const { return wall(p, 2); }
  TASE_HOST_DEVICE auto right_y(tase::Point p) const { return wall(p, 3); }

  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    const auto exact = cos(phase(p));
    return tase::div_grad<2>(p.table(), p.u()) + 0.2 * tase::dx<2>(tase::dy<2>(p.u())) +
           (1.3 * 1.3 + 0.7 * 0.7 + 0.2 * 1.3 * 0.7) * exact - sin(phase(p)) + exact * exact -
           p.u() * p.u();
  }
};

// Three nested Laplacians, a difference of a costly expression, and the newer functions.
struct Nested {
  template <class U>
  TASE_HOST_DEVICE static auto bent(const U& u) {
    return u + 1e-2 * dxx(u);
  }
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    const auto u = p.u();
    return 1e-2 * dxx(bent(bent(u)) + exprel(u)) + where(u > 0 && !(u > 0.5 || u < 0.1), 1, 0) * u -
           log1p(u * u) * expm1(u);
  }
};

struct TableAsField {
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    return rates(div_grad(p.u<1>(), p.u()), 0.0);
  }
};

// These hold the kernels, so that nvcc compiles each only once.
template <class Real, class Model>
tase::Integrator<Real> make_integrator(const Model& model, const tase::Grid& grid,
                                       const tase::Matrix& matrix, const tase::Options& options);

template <class Real, class Model>
tase::Ensemble<Real> make_ensemble(const std::vector<Model>& models, const tase::Grid& grid,
                                   const std::vector<tase::Matrix>& matrices,
                                   const tase::Options& options);

}  // namespace test
