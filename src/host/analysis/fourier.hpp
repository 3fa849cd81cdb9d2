#pragma once

#include <algorithm>
#include <memory>

#include "host/base/aligned_buffer.hpp"
#include "host/cpu/line_transform.hpp"
#include "host/linear/dense.hpp"

namespace tase::detail {

// Unnormalised transforms, in place, of values that lie anywhere and at any stride.
class Fourier {
 public:
  explicit Fourier(std::size_t points)
      : points_(points),
        transform_(cpu::make_line_transform<double>(static_cast<int>(points))),
        from_(2 * points),
        to_(2 * points) {}

  void forward(Complex* values, std::size_t stride = 1) const { run(true, values, stride); }
  void backward(Complex* values) const { run(false, values, 1); }

 private:
  void run(bool is_forward, Complex* values, std::size_t stride) const {
    auto* from = reinterpret_cast<Complex*>(from_.data());
    auto* to = reinterpret_cast<Complex*>(to_.data());
    for (std::size_t i = 0; i < points_; ++i) from[i] = values[i * stride];
    is_forward ? transform_->forward(from, to) : transform_->backward(from, to);
    for (std::size_t i = 0; i < points_; ++i) values[i * stride] = to[i];
  }

  std::size_t points_;
  std::unique_ptr<cpu::LineTransform<double>> transform_;
  AlignedBuffer<double> from_;
  AlignedBuffer<double> to_;
};

// The transform of value_at(0), value_at(1)..., for a line so long that a third copy would count.
template <class ValueAt>
ComplexVector transform_once(std::size_t points, const ValueAt& value_at) {
  AlignedBuffer<double> result(2 * points);
  auto* to = reinterpret_cast<Complex*>(result.data());
  {
    AlignedBuffer<double> values(2 * points);
    auto* from = reinterpret_cast<Complex*>(values.data());
    for (std::size_t i = 0; i < points; ++i) from[i] = value_at(i);
    cpu::make_line_transform<double>(static_cast<int>(points))->forward(from, to);
  }
  return {to, to + points};
}

}  // namespace tase::detail
