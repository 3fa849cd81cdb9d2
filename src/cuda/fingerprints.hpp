#pragma once

#include "cuda/runtime.hpp"
#include "host/base/fingerprint.hpp"

namespace tase::detail::cuda {

// Takes the fingerprints of states in device memory, where they lie.
class Fingerprinter {
 public:
  template <class Real>
  Fingerprints take(const Real* states, std::size_t members, std::size_t size, cudaStream_t stream);

 private:
  DeviceBuffer<Fingerprint> sums_;
};

// Fails if the current device cannot run the kernels of this library, which are all built alike.
int probe_library();

}  // namespace tase::detail::cuda
