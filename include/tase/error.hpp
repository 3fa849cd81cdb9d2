#pragma once

#include <stdexcept>
#include <string>

namespace tase {

/// The kind of an Error. Later releases may add values.
enum class ErrorCode {
  invalid_argument = 1,
  singular_matrix,      ///< I - w k A cannot be inverted at this step size.
  out_of_memory,        ///< The problem does not fit in host or device memory.
  backend_unavailable,  ///< The requested back end is not built in, or has no device.
  device_failure,       ///< A CUDA call failed.
  integration_failed,   ///< A step failed; see Status.
  file_failure,         ///< A file could not be read, understood or written.
  unstable_step,        ///< Check::refuse found the step unstable.
  compiler_failure,     ///< A problem file's model could not be compiled, cached or loaded.
};

/// What the library throws. The message names the argument and the cause.
class Error : public std::runtime_error {
 public:
  Error(ErrorCode code, const std::string& message) : std::runtime_error(message), code_(code) {}

  ErrorCode code() const noexcept { return code_; }

 private:
  ErrorCode code_;
};

}  // namespace tase
