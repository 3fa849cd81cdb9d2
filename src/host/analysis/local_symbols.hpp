#pragma once

#include <vector>

#include "host/analysis/region.hpp"
#include "tase/detail/linearization.hpp"

namespace tase::detail {

// The screening knows only TASE-RK. It judges a W-method as if it were TRK3.
inline Method screening_method(const Method& method) {
  return method.is_rosenbrock() ? Method::trk3 : method;
}

// A step for which every term of the Jacobian counts as stiff.
inline constexpr double any_step = 1e100;

// The step that decides what is stiff. Each term of A adds to the error of TASE-RK, but a W-method
// gains from all that brings A closer to the Jacobian.
inline double stiffness_step(const Method& method, double step) {
  return method.is_rosenbrock() ? any_step : step;
}

// Von Neumann's analysis, with the coefficients frozen at their extremes over the grid. It costs a
// few steps and proves nothing. It chooses A, and picks the members of an ensemble to check.
class LocalSymbols {
 public:
  explicit LocalSymbols(const Linearization& at);

  // The stiff constant part of the Jacobian, plus the least that the step needs besides.
  Matrix choose_matrix(const Method& method, double step) const;
  // The first of those alone, whatever the step.
  Matrix stiff_matrix() const;

  // Above 1 where some wave appears unstable with this matrix.
  double load(const Matrix& matrix, const Method& method, double step) const;

 private:
  struct Range {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    void add(double value);
    double magnitude() const;
  };

  // One block of the Jacobian as sum_m (even_m + odd_m D) L^m; see StencilAccess.
  struct Block {
    std::vector<Range> even;
    std::vector<Range> odd;
    Range shortest_wave;  // the real symbol at pi, less that at 0
  };

  struct Box {
    Range real;
    double imaginary;
  };

  const Block& block(int rate, int field) const { return blocks_[rate * fields_ + field]; }
  static Box symbol(const Block& block, double wave);
  // The largest k T at which this field's wave is stable.
  double longest_step(int field, double wave, const Region& region, double limit) const;
  double tolerated_factor(int field, double step) const;
  Stencil stiff_part(int field, double step) const;
  Stencil choose_stencil(int field, const Method& method, double step) const;

  int fields_;
  std::vector<Block> blocks_;
  std::vector<double> waves_;          // in radians per point, from 0 to pi
  std::vector<double> typical_waves_;  // of each field of the state
};

}  // namespace tase::detail
