#pragma once

#include <complex>
#include <memory>

namespace tase::detail::cpu {

// The unnormalised Fourier transform of contiguous values. Both arrays start on a cache line, and
// they differ. One object serves one thread.
template <class Real>
class LineTransform {
 public:
  virtual ~LineTransform() = default;
  virtual void forward(std::complex<Real>* from, std::complex<Real>* to) = 0;
  virtual void backward(std::complex<Real>* from, std::complex<Real>* to) = 0;
};

// FFTW's, if the library was built with it, or else Eigen's.
template <class Real>
std::unique_ptr<LineTransform<Real>> make_line_transform(int points);
const char* line_transform_name();

template <class Real>
std::unique_ptr<LineTransform<Real>> make_eigen_transform(int points);

}  // namespace tase::detail::cpu
