#pragma once

#include <algorithm>
#include <memory>

#include "host/analysis/region.hpp"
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

// The transform of the real numbers value_at(0), value_at(1)..., whose count is even. They are
// transformed in pairs, which halves the work space.
template <class ValueAt>
ComplexVector transform_real(std::size_t points, const ValueAt& value_at) {
  const std::size_t half = points / 2;
  AlignedBuffer<double> result(points);
  auto* pairs = reinterpret_cast<Complex*>(result.data());
  {
    AlignedBuffer<double> values(points);
    for (std::size_t i = 0; i < points; ++i) values.data()[i] = value_at(i);
    cpu::make_line_transform<double>(static_cast<int>(half))
        ->forward(reinterpret_cast<Complex*>(values.data()), pairs);
  }
  ComplexVector spectrum(points);
  for (std::size_t k = 0; k < half; ++k) {
    const Complex mirror = std::conj(pairs[(half - k) % half]);
    const double angle = -pi * (0.5 + static_cast<double>(k) / static_cast<double>(half));
    const Complex even = (pairs[k] + mirror) / 2.0;
    const Complex odd = (pairs[k] - mirror) * std::polar(0.5, angle);
    spectrum[k] = even + odd;
    spectrum[k + half] = even - odd;
  }
  return spectrum;
}

}  // namespace tase::detail
