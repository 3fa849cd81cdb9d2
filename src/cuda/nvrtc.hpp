#pragma once

// NVIDIA's compiler as a library, which is loaded when it is first needed.

#include <string>

namespace tase::detail::cuda {

#ifdef TASE_EMULATED
inline std::string nvrtc_name() {
  return "";
}
inline std::string compile_with_nvrtc(const std::string& /*source*/, int /*architecture*/) {
  return "";
}
#else
// These are DeviceBackend::compiler_name and compile.
std::string nvrtc_name();
std::string compile_with_nvrtc(const std::string& source, int architecture);
#endif

}  // namespace tase::detail::cuda
