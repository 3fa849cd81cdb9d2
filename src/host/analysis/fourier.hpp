#pragma once

#include "host/analysis/region.hpp"
#include "host/base/aligned_buffer.hpp"
#include "host/cpu/mode_kernels.hpp"
#include "host/linear/dense.hpp"

namespace tase::detail {

// Unnormalised transforms, in place, by the CPU back end's kernels. Those take a line in each
// vector lane. So one line is folded into rows and columns, with twiddle factors between the two
// passes.
class Fourier {
 public:
  explicit Fourier(std::size_t points);

  void forward(Complex* values, std::size_t stride = 1) const;
  void backward(Complex* values) const;

 private:
  // Transforms `lines` lines, whose values are read(line, index), and calls write(line, mode,
  // value).
  template <class Read, class Write>
  void run(const cpu::LinePlan<double>& plan, int lines, const Read& read,
           const Write& write) const;

  cpu::ModeKernels<double> kernels_ = cpu::best_mode_kernels<double>();
  cpu::LinePlan<double> rows_;
  cpu::LinePlan<double> columns_;
  cpu::UnitRoots roots_;
  AlignedBuffer<double> lanes_;
  AlignedBuffer<double> work_;
  mutable ComplexVector between_;  // the passes
};

// The transform of the real numbers value_at(0), value_at(1)..., whose count is even. They are
// transformed in pairs, which halves the work space.
template <class ValueAt>
ComplexVector transform_real(std::size_t points, const ValueAt& value_at) {
  const std::size_t half = points / 2;
  ComplexVector pairs(half);
  for (std::size_t i = 0; i < half; ++i) pairs[i] = {value_at(2 * i), value_at(2 * i + 1)};
  Fourier(half).forward(pairs.data());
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
