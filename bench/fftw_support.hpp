#pragma once

// What the two peers on FFTW share.

#include <fftw3.h>

#include <array>
#include <complex>
#include <memory>

#include "tase/detail/inline.hpp"

namespace bench {

using Complex = std::complex<double>;

template <class Value>
std::shared_ptr<Value> fftw_array(std::size_t size) {
  return {static_cast<Value*>(fftw_malloc(size * sizeof(Value))), fftw_free};
}

// phi_1 to phi_3, given exp(x).
template <class Weight>
std::array<Weight, 3> phis_of(Weight x, Weight exponential) {
  std::array<Weight, 3> phi = {};
  if (std::norm(x) > 0.25) {
    const Weight inverse = 1.0 / x;
    phi[0] = (exponential - 1.0) * inverse;
    phi[1] = (phi[0] - 1.0) * inverse;
    phi[2] = (phi[1] - 0.5) * inverse;
    return phi;
  }
  for (int n = 14; n >= 3; --n) phi[2] = (1.0 + x * phi[2]) * (1.0 / n);
  phi[2] *= 0.5;
  phi[1] = 0.5 + x * phi[2];
  phi[0] = 1.0 + x * phi[1];
  return phi;
}

}  // namespace bench
