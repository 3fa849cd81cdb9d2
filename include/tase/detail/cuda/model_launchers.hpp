#pragma once

// The kernels that depend on the model are compiled in the user's .cu file. libtase_cuda
// launches them through these pointers.

#include <cstddef>

struct CUstream_st;

namespace tase::detail::cuda {

template <class Real>
struct FusedCall;
template <class Real>
struct SlopeCall;
template <class Real>
struct BoxCall;
template <class Real>
struct WallCall;

template <class Real>
struct ModelLaunchers {
  // Each returns a cudaError_t. These two are for a periodic line without tables, and `fused` is
  // null for a model too large for one block.
  int (*fused)(const FusedCall<Real>& call, CUstream_st* stream);
  int (*slope)(const SlopeCall<Real>& call, CUstream_st* stream);
  // For the array stepper. `band` is for a line.
  int (*box_slope)(const BoxCall<Real>& call, CUstream_st* stream) = nullptr;
  int (*box_tangent)(const BoxCall<Real>& call, CUstream_st* stream) = nullptr;
  int (*band)(const BoxCall<Real>& call, CUstream_st* stream) = nullptr;
  int (*walls)(const WallCall<Real>& call, CUstream_st* stream) = nullptr;
  // What a block of `fused` needs on a grid of so many points.
  std::size_t (*fused_shared_bytes)(int points) = nullptr;
  // Fails if the current device cannot run these kernels.
  int (*probe)() = nullptr;
};

template <class Model, class Real>
ModelLaunchers<Real> model_launchers();

}  // namespace tase::detail::cuda
