#pragma once

#include <cuda_runtime.h>

#include "tase/detail/cuda/calls.hpp"

#ifndef __CUDACC_RTC__
namespace tase::detail::cuda {

// Every kernel takes one struct.
template <class Call>
cudaError_t launch(void (*kernel)(Call), std::size_t blocks, int threads, std::size_t shared_bytes,
                   cudaStream_t stream, Call call, unsigned rows = 1) {
  if (blocks > 0x7fffffff) return cudaErrorInvalidConfiguration;  // would wrap around in a dim3
  void* arguments[] = {&call};
  return cudaLaunchKernel(kernel, dim3(static_cast<unsigned>(blocks), rows),
                          dim3(static_cast<unsigned>(threads)), arguments, shared_bytes, stream);
}

// Fails if the binary holds neither machine code nor PTX of this kernel for the current device.
template <class Call>
cudaError_t probe(void (*kernel)(Call)) {
  cudaFuncAttributes attributes = {};
  return cudaFuncGetAttributes(&attributes, kernel);
}

// For kernels with one thread per item.
template <class Call>
cudaError_t launch_each(void (*kernel)(Call), std::size_t items, cudaStream_t stream,
                        const Call& call) {
  return launch(kernel, divide_up<std::size_t>(items, max_threads), max_threads, 0, stream, call);
}

}  // namespace tase::detail::cuda
#endif
