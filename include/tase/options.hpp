#pragma once

#include <limits>

#include "tase/method.hpp"

struct CUstream_st;  // cudaStream_t points to this, so no CUDA header is needed here.

namespace tase {

enum class Backend {
  /// CUDA if this source file can use it and a device is present, else the CPU. The choice is made
  /// once, at construction, and `backend()` reports it.
  automatic,
  cpu,
  /// CUDA, or an error that says why not.
  cuda,
};

/// What to do about stability, before the first step from a new state or with a new step size.
enum class Check {
  ignore,
  report,  ///< Check, and keep the result for `stability()`.
  refuse,  ///< Also throw ErrorCode::unstable_step if the step looks unstable.
};

/// How to integrate. Later releases add members only at the end.
struct Options {
  Method method = Method::trk4;
  /// The step size k.
  double step = 0;
  Backend backend = Backend::automatic;
  /// The most CPU threads to use; 0 takes OpenMP's default. Results do not depend on it.
  int threads = 0;
  /// The cudaStream_t that takes all GPU work. It must outlive the object that uses it.
  CUstream_st* stream = nullptr;
  Check check = Check::report;
  /// A step that takes any value outside these is discarded, and its member stops.
  double lower_bound = -std::numeric_limits<double>::infinity();
  double upper_bound = std::numeric_limits<double>::infinity();
};

}  // namespace tase
