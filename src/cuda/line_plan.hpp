#pragma once

// What the launches share that give each member of a short periodic line one block.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "cuda/runtime.hpp"
#include "host/stepping/short_line.hpp"
#include "tase/detail/cuda/block_fft.cuh"

namespace tase::detail::cuda {

// A stage of a transform has one butterfly for every eight points.
inline int line_threads(std::size_t points, int fields) {
  return std::min(divide_up(static_cast<int>(points) * fields, 4 * warp_size) * warp_size,
                  max_threads);
}

struct LinePlan {
  std::size_t shared_bytes;  // 0 if not even the work space fits
  int arrays_at;             // in values after the head; 0 if they do not fit
};

template <class Real>
LinePlan plan_line(std::size_t head_bytes, int work_values, int array_values) {
  const auto most =
      static_cast<std::size_t>(device_attribute(cudaDevAttrMaxSharedMemoryPerBlockOptin));
  const std::size_t least = head_bytes + sizeof(Real) * work_values;
  const std::size_t all = least + sizeof(Real) * array_values;
  return all <= most ? LinePlan{all, work_values} : LinePlan{least <= most ? least : 0, 0};
}

// For LineRoots.
template <class Real>
DeviceBuffer<Real> roots_of_line(std::size_t points, cudaStream_t stream) {
  std::vector<Real> roots;
  for (std::size_t i = 0; i < points; ++i) {
    const double turns =
        (static_cast<double>(2 * i > points ? points : 0) - static_cast<double>(i)) /
        static_cast<double>(points);
    roots.insert(roots.end(), {static_cast<Real>(std::cos(2 * std::numbers::pi * turns)),
                               static_cast<Real>(std::sin(2 * std::numbers::pi * turns))});
  }
  return uploaded(roots, stream);
}

template <class Call>
void launch_line(void (*kernel)(Call), std::size_t members, int threads, const LinePlan& plan,
                 cudaStream_t stream, const Call& call) {
  allow_shared_bytes(reinterpret_cast<const void*>(kernel), plan.shared_bytes);
  check(launch(kernel, members, threads, plan.shared_bytes, stream, call),
        "launching the kernel for a line");
}

}  // namespace tase::detail::cuda
