#pragma once

// What the including source file can use. Templates that depend on it take it as a defaulted
// argument, so that the .cpp and .cu files of one program instantiate different symbols.

#ifdef __CUDACC__
#define TASE_COMPILE_KERNELS
#endif

namespace tase::detail {

enum class Build {
  host,          // libtase alone
  cuda_library,  // libtase_cuda is linked, but this file cannot compile kernels
  cuda_kernels,  // this file is compiled as CUDA
};

#if defined(TASE_COMPILE_KERNELS)
constexpr Build this_build = Build::cuda_kernels;
#elif defined(TASE_WITH_CUDA)
constexpr Build this_build = Build::cuda_library;
#else
constexpr Build this_build = Build::host;
#endif

class DeviceBackend;
struct CInterface;

// Defined in libtase_cuda. libtase reaches CUDA only through this pointer.
const DeviceBackend* cuda_backend();

template <Build Kind>
const DeviceBackend* device_backend() {
  if constexpr (Kind == Build::host) {
    return nullptr;
  } else {
    return cuda_backend();
  }
}

}  // namespace tase::detail
