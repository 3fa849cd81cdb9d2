#pragma once

// A program as CUDA kernels. Their source holds nothing of the user's: no name, and no number but
// the offset of a shift. Constants are data, so a new value needs no compiler.

#include <string>

#include "host/equation/program.hpp"
#include "host/stepping/backend.hpp"
#include "host/text/compiler.hpp"

namespace tase::detail::text {

// Without nvcc they are null, or an error if they are required.
template <class Real>
cuda::ModelLaunchers<Real> compile_kernels(const equation::Program& program,
                                           const DeviceBackend& device, bool is_required);

// Empty if it is not found.
std::string find_device_compiler(const DeviceBackend& device);

// Builds kernels for sm_`architecture`. If that is newer than nvcc, it builds PTX, which the driver
// compiles.
Compiler nvcc_for(const std::string& program, int architecture);

// What nvcc gets after the library's headers.
std::string device_source(const equation::Program& program, const char* real);

}  // namespace tase::detail::text
