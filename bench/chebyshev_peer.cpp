#include "chebyshev_peer.hpp"

#include <algorithm>
#include <cmath>

#include "gray_scott_terms.hpp"
#include "tase/tase.hpp"

namespace bench {
namespace {

TASE_FOR_EACH_VECTOR_WIDTH void chebyshev_stage(const double* const* terms, const double* factors,
                                                std::size_t size, double* result) {
  const double *a = terms[0], *b = terms[1], *c = terms[2], *d = terms[3], *e = terms[4];
  TASE_INDEPENDENT_TURNS
  for (std::size_t i = 0; i < size; ++i)
    result[i] = factors[0] * a[i] + factors[1] * b[i] + factors[2] * c[i] + factors[3] * d[i] +
                factors[4] * e[i];
}

// The Runge-Kutta-Chebyshev method of order 2: explicit, with as many stages as the stiffness
// needs.
std::vector<double> by_chebyshev(std::size_t side, std::vector<double> u, double step, int steps,
                                 double stiffness) {
  const int stages = 1 + static_cast<int>(std::sqrt(1 + 1.54 * step * stiffness));
  const double w0 = 1 + 2.0 / 13 / (stages * stages);
  std::vector<double> t = {1, w0}, first = {0, 1}, second = {0, 0};  // T_j(w0) and its derivatives
  for (int j = 2; j <= stages; ++j) {
    t.push_back(2 * w0 * t[j - 1] - t[j - 2]);
    first.push_back(2 * t[j - 1] + 2 * w0 * first[j - 1] - first[j - 2]);
    second.push_back(4 * first[j - 1] + 2 * w0 * second[j - 1] - second[j - 2]);
  }
  const double w1 = first[stages] / second[stages];
  const auto b = [&](int j) { return second[std::max(j, 2)] / std::pow(first[std::max(j, 2)], 2); };
  std::vector<double> start_slope(u.size()), slope(u.size()), last(u.size()), before(u.size());
  for (; steps > 0; --steps) {
    gray_scott_rates(side, u.data(), start_slope.data());
    for (std::size_t i = 0; i < u.size(); ++i) last[i] = u[i] + step * b(1) * w1 * start_slope[i];
    for (int j = 2; j <= stages; ++j) {
      gray_scott_rates(side, last.data(), slope.data());
      const double mu = 2 * b(j) * w0 / b(j - 1);
      const double nu = -b(j) / b(j - 2);
      const double gain = step * mu * w1 / w0;
      const double* terms[] = {u.data(), last.data(), j == 2 ? u.data() : before.data(),
                               slope.data(), start_slope.data()};
      const double factors[] = {1 - mu - nu, mu, nu, gain, -(1 - b(j - 1) * t[j - 1]) * gain};
      chebyshev_stage(terms, factors, u.size(), before.data());
      last.swap(before);
    }
    u.swap(last);
  }
  return u;
}

}  // namespace

Solver chebyshev_peer(const tase::Grid& grid, const std::vector<double>& start, double end_time) {
  const double stiffness = 8 * tase::models::GrayScott{}.du / std::pow(grid.spacing(), 2) + 0.5;
  return {"explicit", "RKC2 by hand (explicit)", [=, side = grid.axis(0).points()](int level) {
            return by_chebyshev(side, start, end_time / steps_at(level + 5), steps_at(level + 5),
                                stiffness);
          }};
}

}  // namespace bench
