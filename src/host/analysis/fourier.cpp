#include "host/analysis/fourier.hpp"

#include <algorithm>
#include <cmath>

namespace tase::detail {
namespace {

// The largest factor that is no more than the root.
int shorter_side(std::size_t points) {
  auto side = static_cast<int>(std::sqrt(points));
  while (points % side != 0) --side;
  return side;
}

}  // namespace

Fourier::Fourier(std::size_t points)
    : rows_(cpu::LineKind::complex, static_cast<int>(points / shorter_side(points))),
      columns_(cpu::LineKind::complex, shorter_side(points)),
      roots_(points),
      lanes_(2 * kernels_.lanes * rows_.fft.length),
      work_(2 * kernels_.lanes * std::max(rows_.fft.work_size(), columns_.fft.work_size())),
      between_(points) {}

template <class Read, class Write>
void Fourier::run(const cpu::LinePlan<double>& plan, int lines, const Read& read,
                  const Write& write) const {
  const int width = kernels_.lanes;
  const cpu::Strided<double> pairs = {lanes_.data(), lanes_.data() + width, 2 * width};
  for (int first = 0; first < lines; first += width) {
    for (int i = 0; i < plan.fft.length; ++i) {
      for (int lane = 0; lane < width; ++lane) {
        const Complex value = first + lane < lines ? read(first + lane, i) : 0;
        pairs.p[i * pairs.stride + lane] = value.real();
        pairs.q[i * pairs.stride + lane] = value.imag();
      }
    }
    kernels_.forward(plan, {pairs, {pairs, {}}, work_.data()});
    for (int i = 0; i < plan.fft.length; ++i) {
      for (int lane = 0; lane < std::min(width, lines - first); ++lane)
        write(first + lane, i,
              Complex(pairs.p[i * pairs.stride + lane], pairs.q[i * pairs.stride + lane]));
    }
  }
}

void Fourier::forward(Complex* values, std::size_t stride) const {
  const int length = rows_.fft.length;
  const int height = columns_.fft.length;
  run(
      columns_, length,
      [&](std::size_t column, std::size_t row) { return values[(row * length + column) * stride]; },
      [&](std::size_t column, std::size_t mode, Complex value) {
        const cpu::Root<double> twiddle = roots_.at<double>(column * mode);
        between_[column * height + mode] = value * Complex(twiddle.re, twiddle.im);
      });
  run(
      rows_, height,
      [&](std::size_t row, std::size_t column) { return between_[column * height + row]; },
      [&](std::size_t row, std::size_t mode, Complex value) {
        values[(mode * height + row) * stride] = value;
      });
}

// The inverse of mode k is the transform's mode -k.
void Fourier::backward(Complex* values) const {
  forward(values);
  std::reverse(values + 1, values + between_.size());
}

}  // namespace tase::detail
