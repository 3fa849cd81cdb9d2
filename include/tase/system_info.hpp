#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tase/detail/build.hpp"
#include "tase/method.hpp"

namespace tase {

struct DeviceInfo {
  std::string name;
  int compute_capability = 0;  ///< 80 for sm_80.
  std::size_t memory = 0;      ///< In bytes.
};

/// What this program can run on.
struct SystemInfo {
  std::string version;
  std::string vector_instructions;  ///< The set that the CPU back end chose, such as "AVX2".
  int threads = 0;                  ///< The default number of CPU threads.
  std::size_t memory = 0;           ///< Host bytes that the process may use.
  bool cuda_built = false;          ///< Whether the calling file was built with libtase_cuda.
  std::string cuda_unavailable;     ///< Why CUDA cannot run; empty if it can.
  std::vector<DeviceInfo> devices;
  std::string fft;  ///< What transforms on the host: "built in", since they are the library's own.
  /// What builds a problem file for the GPU: NVRTC and its version, or the path of an nvcc. It is
  /// empty if there is none, or no GPU.
  std::string device_compiler = {};
};

/// The size of a run of a stencil model.
struct RunSize {
  double points = 0;  ///< Along all axes together.
  int dimensions = 1;
  int fields = 1;
  int radius = 1;  ///< How many points the model reads on each side.
  double members = 1;
  std::size_t value_bytes = sizeof(double);
};

/// Host bytes, worked out without allocating any.
struct MemoryEstimate {
  double run = 0;    ///< The least that the CPU back end takes, with the caller's state.
  double check = 0;  ///< About what the check before launch takes besides, on either back end.
};

MemoryEstimate estimate_memory(const RunSize& size, const Method& method);

namespace detail {
SystemInfo describe_system(const DeviceBackend* device);
}

/// Safe to call on a machine with no GPU and no driver.
template <detail::Build Kind = detail::this_build>
SystemInfo system_info() {
  return detail::describe_system(detail::device_backend<Kind>());
}

}  // namespace tase
