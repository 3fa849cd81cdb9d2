#pragma once

#include <string>

#include "host/stepping/backend.hpp"
#include "host/text/generate.hpp"

namespace tase::detail::text {

// With kernels, if the run would take the GPU and nvcc is found. Backend::cuda needs it to be.
template <class Real>
ModelType<Real> compile_model(const GeneratedModel& model, int dimensions, Backend backend,
                              const DeviceBackend* device);

// Empty if it is not found.
std::string find_device_compiler(const DeviceBackend& device);

// What nvcc gets for a model.
std::string device_source(const GeneratedModel& model, const char* real);

}  // namespace tase::detail::text
