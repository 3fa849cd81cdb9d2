#pragma once

// Ready-made models. Each comes with its customary domain and initial state.

#include <cstddef>
#include <vector>

#include "tase/grid.hpp"
#include "tase/matrix.hpp"
#include "tase/model.hpp"

namespace tase::models {

/// u_t = eps u_xx - (u^2)_x / 2 on [0, 2 pi), with fourth-order differences.
struct Burgers {
  double eps = 0.1;

  TASE_HOST_DEVICE auto operator()(Point p) const {
    return eps * dxx(p.u()) - 0.5 * dx(p.u() * p.u());
  }

  static Grid grid(std::size_t points = 1024);
  /// u = (1 - cos x) / 2.
  static std::vector<double> initial_state(const Grid& grid);
  /// The published A = eps d_xx - 2 I.
  Matrix matrix(const Grid& grid) const;
};

/// v_t = d v_xx + v - v^3 / 3 - w and w_t = (v - a - b w) / tau on [0, 10), with fourth-order
/// differences.
struct FitzHughNagumo {
  double d = 0.01;
  double a = -0.7;
  double b = 0.8;
  double tau = 12.5;

  TASE_HOST_DEVICE auto operator()(Point p) const {
    const auto v = p.u<0>();
    const auto w = p.u<1>();
    return rates(d * dxx(v) + v - (1.0 / 3) * v * v * v - w, (1 / constant(tau)) * (v - a - b * w));
  }

  static Grid grid(std::size_t points = 1024);
  /// A pulse in v between x = 1.5 and 2, and a step in w at 1.5.
  static std::vector<double> initial_state(const Grid& grid);
  /// The published A = diag(d d_xx - I, -(b / tau) I). The published runs scale it by 1.2.
  Matrix matrix(const Grid& grid) const;
};

/// u_t = -u_xx - nu u_xxxx - (u^2)_x / 2 on [0, 32 pi), with second-order differences.
struct KuramotoSivashinsky {
  double nu = 1;

  TASE_HOST_DEVICE auto operator()(Point p) const {
    return -dxx<2>(p.u()) - nu * dxxxx<2>(p.u()) - 0.5 * dx<2>(p.u() * p.u());
  }

  static Grid grid(std::size_t points = 1024);
  /// u = cos(x / 16) (1 + sin(x / 16)).
  static std::vector<double> initial_state(const Grid& grid);
};

/// u_t = d u_xx + eps u (1 - u) on (-1, 1), with u = 1 at both ends and second-order differences.
struct FisherKolmogorov {
  double d = 0.02;
  double eps = 0.01;

  TASE_HOST_DEVICE auto operator()(Point p) const {
    return d * dxx<2>(p.u()) + eps * p.u() * (1 - p.u());
  }
  TASE_HOST_DEVICE double left(Point /*p*/) const { return 1; }
  TASE_HOST_DEVICE double right(Point /*p*/) const { return 1; }

  /// The published 100 intervals have 99 unknowns.
  static Grid grid(std::size_t points = 99);
  /// u = 1 + exp(-x) sin(pi x) / 2.
  static std::vector<double> initial_state(const Grid& grid);
  /// The published A = d d_xx.
  Matrix matrix(const Grid& grid) const;
};

/// u_t = du lap u - u v^2 + feed (1 - u) and v_t = dv lap v + u v^2 - (feed + kill) v on
/// [0, 2.5)^2, with second-order differences.
struct GrayScott {
  double du = 8e-5;
  double dv = 4e-5;
  double feed = 0.024;
  double kill = 0.06;

  TASE_HOST_DEVICE auto operator()(Point p) const {
    const auto u = p.u<0>();
    const auto v = p.u<1>();
    return rates(du * laplacian<2, 2>(u) - u * v * v + feed * (1 - u),
                 dv * laplacian<2, 2>(v) + u * v * v - (constant(feed) + kill) * v);
  }

  static Grid grid(const std::vector<std::size_t>& points = {256, 256});
  /// v = sin^2(4 pi x) sin^2(4 pi y) / 4 on [1, 1.5]^2 and 0 elsewhere, and u = 1 - 2 v.
  static std::vector<double> initial_state(const Grid& grid);
};

/// u_t = eps lap u + u - u^3 on [0, 2 pi) along each axis, with second-order differences.
template <int Dimensions>
struct AllenCahn {
  double eps = 0.01;

  TASE_HOST_DEVICE auto operator()(Point p) const {
    return eps * laplacian<Dimensions, 2>(p.u()) + p.u() - p.u() * p.u() * p.u();
  }

  static Grid grid(const std::vector<std::size_t>& points = std::vector<std::size_t>(Dimensions,
                                                                                     128));
  /// Three small waves, oblique to the axes.
  static std::vector<double> initial_state(const Grid& grid);
};

}  // namespace tase::models
