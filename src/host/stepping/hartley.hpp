#pragma once

#include <cmath>

#include "host/stepping/executor.hpp"

namespace tase::detail {

// The Hartley transform of a field along the periodic axes alone, as a dense product for each. It
// is real, is its own inverse, and makes an operator that is even along those axes diagonal there.
template <class Real>
class HartleyTransform {
 public:
  HartleyTransform(Executor<Real>& executor, const Grid& grid)
      : executor_(executor), size_(grid.points()), spare_(executor.template array<Real>(size_)) {
    std::size_t before = 1;
    for (int axis = 0; axis < grid.dimensions(); ++axis) {
      const std::size_t count = grid.axis(axis).points();
      if (grid.axis(axis).is_periodic()) {
        std::vector<Real> waves(count);
        for (std::size_t i = 0; i < count; ++i) {
          const double phase = 2 * M_PI * static_cast<double>(i) / static_cast<double>(count);
          waves[i] = static_cast<Real>((std::cos(phase) + std::sin(phase)) / std::sqrt(count));
        }
        std::vector<Real> matrix(count * count);
        for (std::size_t i = 0; i < matrix.size(); ++i)
          matrix[i] = waves[i / count * (i % count) % count];
        axes_.push_back({executor.upload(matrix), before, count});
      }
      before *= count;
    }
  }

  void apply(Real* values) const {
    Real* from = values;
    Real* to = spare_.get();
    for (const auto& [matrix, before, count] : axes_) {
      const std::size_t after = size_ / before / count;
      executor_.multiply_dense(
          after == 1
              ? DenseProduct<Real>{from, matrix.get(), nullptr, to, 1, before, count, count}
              : DenseProduct<Real>{matrix.get(), from, nullptr, to, before, count, count, after});
      std::swap(from, to);
    }
    if (from != values) executor_.send(values, from, size_ * sizeof(Real));
  }

 private:
  struct Axis {
    std::shared_ptr<Real> matrix;
    std::size_t before;  // the points of the axes before it
    std::size_t count;
  };

  Executor<Real>& executor_;
  std::size_t size_;
  std::shared_ptr<Real> spare_;
  std::vector<Axis> axes_;
};

}  // namespace tase::detail
