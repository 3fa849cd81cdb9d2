#pragma once

// What a user's file compiles for a model, and hands to the library.

#include <cstddef>

#include "tase/detail/build.hpp"
#include "tase/detail/cuda/model_kernel.hpp"
#include "tase/detail/model_code.hpp"
#include "tase/matrix.hpp"

#ifdef TASE_COMPILE_KERNELS
#include "tase/detail/cuda/model_kernels.cuh"
#endif

namespace tase::detail {

template <class Real>
struct DeviceCode {
  cuda::FindKernel find_kernel;
  const DeviceBackend* device;
};

// A wrapper such as std::make_unique hides the Build of its caller, and the linker keeps any one of
// its copies. So the file that nvcc compiles leaves a model's kernels here, for all to find.
template <class Model, class Real>
inline DeviceCode<Real> known_device_code = {};

template <class Model, class Real, Build Kind>
DeviceCode<Real> compile_device_code() {
  return {cuda::find_kernel<Model, Real>, device_backend<Kind>()};
}

template <class Model, class Real, Build Kind>
inline const bool leaves_device_code =
    (known_device_code<Model, Real> = compile_device_code<Model, Real, Kind>(), true);

template <class Model, class Real, Build Kind>
DeviceCode<Real> device_code() {
  if constexpr (Kind == Build::cuda_kernels) {
    static_cast<void>(&leaves_device_code<Model, Real, Kind>);
    return compile_device_code<Model, Real, Kind>();
  } else {
    const DeviceCode<Real>& known = known_device_code<Model, Real>;
    return known.device != nullptr ? known : DeviceCode<Real>{{}, device_backend<Kind>()};
  }
}

template <class Real>
struct ModelType {
  ModelShape shape;
  HostLoops<Real> loops;
  DeviceCode<Real> device_code;
};

template <class Real, Build Kind, class Model>
ModelType<Real> model_type() {
  static_assert(std::is_same_v<Real, double> || std::is_same_v<Real, float>,
                "tase: the precision is float or double");
  return {model_shape<Model>(), host_loops<Model, Real>(), device_code<Model, Real, Kind>()};
}

// In place of a count of matrices: the method takes its own default.
inline constexpr std::size_t default_matrix = static_cast<std::size_t>(-1);

// Models and their matrices, as a constructor was given them.
template <class Real>
struct ModelArguments {
  ModelType<Real> type;
  const void* models;
  std::size_t members;
  const Grid& grid;
  const Matrix* matrices;
  std::size_t matrix_count;
};

}  // namespace tase::detail
