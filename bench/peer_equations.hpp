#pragma once

// The two experiments written out by hand, as a user of SUNDIALS would: vectorised right-hand sides
// and analytic Jacobians. States are [field][point].

#include <algorithm>
#include <cmath>
#include <vector>

#include "peers.hpp"

namespace bench {

inline constexpr int peer_points = 1024;

// The diffusion is the stiff part.
enum Parts { stiff = 1, other = 2, both = 3 };

struct Coefficients {
  bool burgers;
  double diffusion;  // over 12 h^2
  double advection;  // over 12 h
};

// `v` has two more values on either side.
TASE_FOR_EACH_VECTOR_WIDTH static void evaluate_parts(Coefficients c, Parts parts,
                                                      const double* __restrict v,
                                                      const double* __restrict w,
                                                      double* __restrict rates) {
  constexpr int n = peer_points;
  const double diffusion = (parts & stiff) != 0 ? c.diffusion : 0;
  for (int i = 0; i < n; ++i)
    rates[i] = diffusion * (16 * (v[i - 1] + v[i + 1]) - (v[i - 2] + v[i + 2]) - 30 * v[i]);
  if (parts == stiff) {
    if (!c.burgers) std::fill_n(rates + n, n, 0.0);
  } else if (c.burgers) {
    for (int i = 0; i < n; ++i)
      rates[i] -= 0.5 * c.advection *
                  (8 * (v[i + 1] * v[i + 1] - v[i - 1] * v[i - 1]) -
                   (v[i + 2] * v[i + 2] - v[i - 2] * v[i - 2]));
  } else {
    for (int i = 0; i < n; ++i) {
      rates[i] += v[i] - (1.0 / 3) * v[i] * v[i] * v[i] - w[i];
      rates[n + i] = 0.08 * (v[i] + 0.7 - 0.8 * w[i]);
    }
  }
}

class PeerEquations {
 public:
  explicit PeerEquations(Experiment experiment) : padded_(peer_points + 4) {
    const bool burgers = experiment == Experiment::burgers;
    const double h = (burgers ? 2 * std::acos(-1.0) : 10) / peer_points;
    c_ = {burgers, (burgers ? 0.1 : 0.01) / (12 * h * h), 1 / (12 * h)};
  }

  int fields() const { return c_.burgers ? 1 : 2; }

  void rates(Parts parts, const double* state, double* result) {
    std::copy_n(state + peer_points - 2, 2, padded_.begin());
    std::copy_n(state, peer_points, padded_.begin() + 2);
    std::copy_n(state, 2, padded_.end() - 2);
    evaluate_parts(c_, parts, padded_.data() + 2, state + peer_points, result);
  }

  // Calls entry(row, column, value), row by row, with every diagonal entry present.
  template <class Entry>
  void jacobian(Parts parts, const double* state, const Entry& entry) const {
    constexpr int n = peer_points;
    constexpr double second[5] = {-1, 16, -30, 16, -1};
    constexpr double first[5] = {1, -8, 0, 8, -1};
    for (int i = 0; i < n; ++i) {
      for (int k = 0; k < 5; ++k) {
        const int j = (i + k - 2 + n) % n;
        double value = c_.diffusion * second[k];
        if (parts == both)
          value += c_.burgers ? -c_.advection * first[k] * state[j]
                   : k == 2   ? 1 - state[i] * state[i]
                              : 0;
        entry(i, j, value);
      }
      if (!c_.burgers && parts == both) entry(i, n + i, -1.0);
    }
    for (int i = 0; i < n && !c_.burgers; ++i) {
      if (parts == both) entry(n + i, i, 0.08);
      entry(n + i, n + i, parts == both ? -0.064 : 0.0);
    }
  }

 private:
  Coefficients c_;
  std::vector<double> padded_;
};

}  // namespace bench
