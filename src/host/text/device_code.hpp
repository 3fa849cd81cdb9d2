#pragma once

// A program as CUDA kernels. Their source holds nothing of the user's: no name, and no number but
// the offset of a shift. Constants are data, so a new value needs no compiler.

#include <string>

#include "host/equation/program.hpp"
#include "host/stepping/backend.hpp"
#include "host/text/compiler.hpp"

namespace tase::detail::text {

struct KernelRequest {
  cuda::ModelKernel which;
  bool is_float;
  int architecture;  // 80 for sm_80

  auto operator<=>(const KernelRequest&) const = default;
};

// The nvcc that TASE_NVCC names, or else NVRTC. Empty if it is not found.
std::string device_compiler(const DeviceBackend& device);
// Empty if there is one, and otherwise what the user can do.
std::string missing_compiler(const DeviceBackend& device);

// What the compiler gets after the library's headers.
std::string device_source(const equation::Program& program, const KernelRequest& request);

// Machine code, or PTX for an architecture that is newer than the compiler. nvcc works in `folder`.
std::string build_kernel(const std::string& source, int architecture, const DeviceBackend& device,
                         const std::string& folder);

// Returns its handle. It is built only if the cache lacks it.
const void* load_kernel(const equation::Program& program, const KernelRequest& request,
                        const DeviceBackend& device);

}  // namespace tase::detail::text
