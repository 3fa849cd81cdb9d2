#pragma once

#include <array>
#include <optional>
#include <vector>

#include "host/analysis/local_symbols.hpp"
#include "tase/detail/linearization.hpp"
#include "tase/verdict.hpp"

namespace tase::detail {

// Stability in two and three dimensions, where a factorisation of the Jacobian costs more than a
// run. It freezes the Jacobian at the points where an entry is extreme, and tries waves of the grid
// on each.
class LocalWaves {
 public:
  // `at` must outlive it.
  explicit LocalWaves(const Linearization& at);

  // The stiff constant part of the Jacobian.
  Matrix stiff_matrix(double step = any_step) const;
  // That, plus the least that the step needs besides.
  Matrix choose_matrix(const Method& method, double step) const;
  // Above 1 where some wave appears unstable with this matrix.
  double load(const Matrix& matrix, const Method& method, double step) const;
  StepCheck check(const Matrix& matrix, const Method& method, double step) const;

 private:
  using Wave = std::array<double, 3>;  // radians per point

  // One wave, with the Jacobian of one point.
  struct Frozen {
    Wave wave;
    std::vector<Complex> symbol;  // column by column
    double growth_rate;
  };

  struct Worst {
    double excess = 0;  // the factor, over what the problem accounts for
    double factor = 0;
  };

  void scan();
  std::vector<Wave> waves() const;
  // It stops early at an excess above `enough`. `tolerated` is a factor that any wave may grow by.
  Worst worst_wave(const Matrix& matrix, const Method& method, double step, double tolerated,
                   double enough) const;
  // G, where its hypotheses hold.
  std::optional<double> growth_bound(const Matrix& matrix, const Method& method, double step) const;

  const Linearization& at_;
  // Over the grid, for each [rate][tap], and then for the sum of each field's own weights.
  std::vector<double> lowest_;
  std::vector<double> highest_;
  std::vector<std::vector<double>> samples_;
  std::vector<Frozen> frozen_;
  double growth_rate_ = 0;
};

}  // namespace tase::detail
