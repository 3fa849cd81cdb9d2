#pragma once

// A model's Jacobian for von Neumann's analysis, in any dimension: its rows, frozen at the points
// where they are extreme.

#include <array>
#include <limits>
#include <memory>
#include <vector>

#include "host/analysis/region.hpp"
#include "tase/detail/linearization.hpp"

namespace tase::detail {

// Radians per point, along each axis.
using Wave = std::array<double, 3>;

// A stencil's eigenvalue for a wave.
Complex stencil_symbol(const Stencil& stencil, const Wave& wave);
Complex stencil_symbol(const WideStencil& stencil, const Wave& wave);

class FrozenJacobian {
 public:
  struct Range {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    std::size_t low_point = 0;
    std::size_t high_point = 0;

    void note(double value, std::size_t point);
    double middle() const { return (low + high) / 2; }
    double spread() const { return (high - low) / 2; }
    double magnitude() const { return std::max(-low, high); }
  };

  // How a field acts on its own rate along one axis, over the grid.
  struct AxisRanges {
    Range drift;          // the first moment of its weights
    Range diffusion;      // half their second moment
    Range shortest_wave;  // their symbol at pi, less that at 0
  };

  // It reads the Jacobian at every point. `at` must outlive it.
  FrozenJacobian(const Linearization& at, Singularities rule);

  const Linearization& at() const { return at_; }
  // Whether the rows are the same at every point.
  bool is_constant() const { return is_constant_; }
  // Whether the walls are those of the grid's modes.
  bool has_plain_walls() const { return has_plain_walls_; }
  const Range& entry(int rate, std::size_t tap) const {
    return entries_[rate * at_.taps.size() + tap];
  }
  // Of a field's weights on its own rate: its symbol at wave number 0.
  const Range& row_sum(int field) const { return row_sums_[field]; }
  const AxisRanges& along(int field, int axis) const { return axes_[field * at_.axes + axis]; }

  // The rows, as [rate][tap], at each point where one of those is extreme.
  const std::vector<Vector>& samples() const { return samples_; }
  // Modes of the grid along its axes and diagonals, from the longest to the shortest. The first is
  // 0.
  const std::vector<Wave>& waves() const { return waves_; }
  Complex symbol(const Vector& rows, int rate, int field, const Wave& wave) const;

  // The right-hand side, and each rate's row, averaged with the square of that rate as the weight.
  struct Motion {
    Vector slope;
    Vector mean_rows;
  };
  // It reads the model and the state again, unless keep_slope() has been called.
  std::shared_ptr<const Motion> motion() const;
  void keep_slope(Vector slope) { motion_ = motion_of(std::move(slope)); }

 private:
  void note_rows(const Vector& rows, std::size_t point);
  void list_waves();
  std::shared_ptr<const Motion> motion_of(Vector slope) const;

  const Linearization& at_;
  std::vector<Range> entries_;
  std::vector<Range> row_sums_;
  std::vector<AxisRanges> axes_;
  std::vector<Vector> samples_;
  std::vector<Wave> waves_;
  bool is_constant_ = true;
  bool has_plain_walls_ = true;
  std::shared_ptr<const Motion> motion_;
};

}  // namespace tase::detail
