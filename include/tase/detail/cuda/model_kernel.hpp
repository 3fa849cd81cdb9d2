#pragma once

// The kernels that depend on the model are compiled in the user's .cu file, or for a problem file
// as a run needs them. libtase_cuda launches them by their handles.

namespace tase::detail::cuda {

enum class ModelKernel {
  // For a periodic line. The first two take no tables.
  fused,
  slope,
  bdf_line,
  exponential_line,
  // For the array stepper. `box_sum` is the slope with addends, and `band` is for a line.
  box_slope,
  box_sum,
  box_tangent,
  band,
  walls,
};
inline constexpr int model_kernel_count = static_cast<int>(ModelKernel::walls) + 1;

// Sets a cudaKernel_t, which any copy of the CUDA runtime can launch, and returns a cudaError_t.
using FindKernel = int (*)(ModelKernel which, const void** handle);

template <class Model, class Real>
int find_kernel(ModelKernel which, const void** handle);

}  // namespace tase::detail::cuda
