#pragma once

#include <cstdint>
#include <initializer_list>
#include <limits>
#include <utility>
#include <vector>

#include "tase/method.hpp"

struct CUstream_st;  // cudaStream_t points to this, so no CUDA header is needed here.

namespace tase {

enum class Backend {
  /// CUDA if this source file can use it and a device is present, else the CPU. It also takes the
  /// CPU for work that is too small for a GPU, unless there is a stream or the state is in device
  /// memory. `backend()` reports the choice, and `backend_reason()` its cause.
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

/// One value for all fields, or one for each. In a general system, each unknown is a field.
struct PerField {
  // NOLINTBEGIN(google-explicit-constructor)
  PerField() = default;
  PerField(double value) : values{value} {}
  PerField(std::initializer_list<double> each) : values(each) {}
  PerField(std::vector<double> each) : values(std::move(each)) {}
  // NOLINTEND(google-explicit-constructor)

  std::vector<double> values;
};

/// How to integrate. Later releases add members only at the end.
struct Options {
  Method method = Method::trk4;
  /// The step size k. With `rtol`, the first one, or 0 to leave that to the library.
  double step = 0;
  Backend backend = Backend::automatic;
  /// The most CPU threads to use; 0 takes OpenMP's default. Results do not depend on it.
  int threads = 0;
  /// The cudaStream_t that takes all GPU work. It must outlive the object that uses it.
  CUstream_st* stream = nullptr;
  Check check = Check::report;
  /// A step that takes any value outside these is discarded. An adaptive one is tried again
  /// shorter. If that cannot help, or steps are fixed, its member stops.
  double lower_bound = -std::numeric_limits<double>::infinity();
  double upper_bound = std::numeric_limits<double>::infinity();

  /// Makes steps adaptive: each value's estimated error in a step stays within atol + rtol |u|.
  PerField rtol = {};
  /// If not given, it is `rtol` times the largest value that each field has had. With 0, control
  /// is relative.
  PerField atol = {};
  /// A member that needs a smaller adaptive step stops with Status::step_too_small.
  double min_step = 0;
  double max_step = std::numeric_limits<double>::infinity();
  /// A member that tries more adaptive steps to reach one time stops with Status::too_many_steps.
  std::int64_t max_steps = 10'000'000;
  /// Where the forcing jumps. Steps end there, and each sees the forcing from its own side.
  std::vector<double> stop_times = {};
  /// Whether other processes run more members of the same sweep. Backend::automatic then chooses
  /// alike for all of them, even where a share is a single member.
  bool is_share_of_sweep = false;

  bool is_adaptive() const { return !rtol.values.empty(); }
};

}  // namespace tase
