#pragma once

// What a back end must offer, and what the driver asks of a stepper.

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <vector>

#include "host/base/fingerprint.hpp"
#include "host/model/problem.hpp"
#include "tase/detail/cascade.hpp"
#include "tase/detail/progress.hpp"
#include "tase/options.hpp"
#include "tase/system_info.hpp"

namespace tase::detail {

// What changes with A, or with a fixed step size. The references hold until the next preparation.
template <class Real>
struct Preparation {
  const StagePlan<double>& unit_plan;
  double step;  // 0 for adaptive steps, which a stepper factorises for itself
  const std::vector<Matrix>& matrices;             // with automatic ones already chosen
  const std::vector<Tolerance<Real>>& tolerances;  // see Stepper::set_tolerances
  std::vector<Cascade<Real>> cascades;  // on the periodic paths: one per field of each matrix
  bool new_state;                       // whether a frozen Jacobian is to be taken afresh
};

struct Run {
  Clock clock;
  Control control;  // for adaptive steps
  std::vector<Progress>& progress;
  // If the run throws: whether the states have moved on, as `progress` tells. If not, they are as
  // they came.
  bool stored = false;
};

// Where each member's frozen Jacobian was taken.
template <class Real>
struct Anchors {
  std::vector<double> times;  // NaN where none has been taken
  std::vector<Real> states;
};

// The past steps of a multistep method: for each member its numbers, and its arrays.
template <class Real>
struct History {
  std::vector<double> numbers;
  std::vector<Real> values;

  // These return room at the end.
  double* add_numbers(std::size_t count) { return &*numbers.insert(numbers.end(), count, 0); }
  Real* add_values(std::size_t count) { return &*values.insert(values.end(), count, 0); }
};

template <class Real>
class Stepper {
 public:
  virtual ~Stepper() = default;

  virtual void prepare(const Preparation<Real>& step) = 0;
  // With adaptive steps, after prepare() and whenever they have changed in place. They are for
  // equal shares of each member's state in turn.
  virtual void set_tolerances(const std::vector<Tolerance<Real>>& tolerances) = 0;
  // Whether prepare() wants Preparation::cascades.
  virtual bool uses_cascades() const { return true; }
  virtual std::string solver_name() const { return "periodic recurrences"; }
  // Control::stride. It grows with what a factorisation costs, beside a step.
  virtual int rung_stride() const { return 2; }

  // For a problem that is no stencil model.
  virtual SparseMatrix system_jacobian(double /*time*/, const Real* /*host_state*/,
                                       double /*step*/) const {
    return {};
  }
  virtual std::vector<Real> system_slope(double /*time*/, const Real* /*host_state*/) const {
    return {};
  }
  // Host arrays of one member's size that are idle between runs; null if there are none.
  virtual std::array<Real*, 3> idle_arrays() const { return {}; }
  virtual Anchors<Real> anchors() const { return {}; }
  virtual void set_anchors(const Anchors<Real>& /*anchors*/) {}

  // Whether it holds errors against the fields' sizes by itself, beyond the tolerances' `absolute`.
  virtual bool follows_sizes() const { return false; }
  // 0 for any other method.
  virtual int multistep_order(std::size_t /*member*/) const { return 0; }
  virtual History<Real> history() const { return {}; }
  virtual void set_history(const History<Real>& /*history*/) {}

  // The states where the host can read them, copied to `buffer` if need be.
  virtual const Real* on_host(const Real* states, std::vector<Real>& /*buffer*/) const {
    return states;
  }
  virtual void set_states(Real* states, const std::vector<Real>& values) const {
    std::copy(values.begin(), values.end(), states);
  }

  // One for each of the `members` states of `size` values.
  virtual Fingerprints fingerprints(const Real* states, std::size_t members, std::size_t size) {
    return fingerprints_on_host(states, members, size);
  }

  // Takes up to clock.steps steps with each running member. If any of them starts with a fault, it
  // records that in `bad_input` and leaves all states as they were.
  virtual void run(Real* states, Run& run) = 0;
};

inline bool is_good_input(const std::vector<Progress>& progress) {
  return std::all_of(progress.begin(), progress.end(),
                     [](const Progress& member) { return member.bad_input == Progress::all_good; });
}

// Takes one member's adaptive steps. attempt(clock) tries the clock's first step, and sets the
// error and the faults in `progress`, or returns false to give up. take() makes the result the
// state.
template <class Attempt, class Take>
void control_steps(const Run& run, Progress& progress, const Attempt& attempt, const Take& take) {
  while (progress.propose(run.control, run.clock)) {
    if (!attempt(clock_of_try(run.clock, progress.controller))) return;
    if (progress.judge(run.control)) take();
  }
}

// Hands over finished work. If that fails it tries once more, so that the caller's states are
// whole, and then throws the first error.
template <class Store>
void deliver(Run& run, const Store& store) {
  try {
    store();
  } catch (...) {
    try {
      store();
      run.stored = true;
    } catch (...) {  // NOLINT(bugprone-empty-catch): the first error is the cause
    }
    throw;
  }
  run.stored = true;
}

// T_p(kA) alone.
template <class Real>
class OperatorEngine {
 public:
  virtual ~OperatorEngine() = default;
  virtual void prepare(const std::vector<Cascade<Real>>& cascades) = 0;
  virtual void apply(Real* slope) = 0;
};

struct OperatorShape {
  std::size_t points;
  std::size_t fields;
};

template <class Real>
class Executor;

// The CPU or CUDA, in one precision.
template <class Real>
class BackEnd {
 public:
  virtual ~BackEnd() = default;

  // Arrays and their operations, for the array stepper.
  virtual std::shared_ptr<Executor<Real>> executor(const Grid& grid, std::size_t members,
                                                   const Options& options) const = 0;
  // For a periodic line with one stencil per field as A, which each back end serves with
  // recurrences in a layout of its own.
  virtual std::unique_ptr<Stepper<Real>> line_stepper(const Problem<Real>& problem,
                                                      const Options& options) const = 0;
  // For imex_bdf and etdrk4 on a short periodic line; null where the array stepper is to serve.
  virtual std::unique_ptr<Stepper<Real>> block_stepper(const Problem<Real>& /*problem*/,
                                                       const Options& /*options*/) const {
    return nullptr;
  }
  virtual std::unique_ptr<OperatorEngine<Real>> line_operator(const OperatorShape& shape,
                                                              const Options& options) const = 0;
};

// All that libtase knows of libtase_cuda.
class DeviceBackend {
 public:
  virtual ~DeviceBackend() = default;

  // Why no device can be used; empty if one can.
  virtual std::string unavailable() const = 0;
  // Why the current device cannot run the library's kernels, or those of a model if one is
  // given; empty if it can. This sets the device up, which takes time and some of its memory.
  virtual std::string missing_code(cuda::FindKernel model) const = 0;
  virtual std::vector<DeviceInfo> devices() const = 0;
  // Whether this process has started the driver. Unlike the others, this call does not start it.
  virtual bool is_started() const = 0;
  // Whether the host is unable to read this address.
  virtual bool is_device_only(const void* pointer) const = 0;
  // For DeviceMemory.
  virtual int current_device() const = 0;
  virtual std::shared_ptr<void> allocate(std::size_t bytes) const = 0;
  virtual void copy(void* to, const void* from, std::size_t bytes) const = 0;

  // For a problem file's kernels. The architecture is the device's 80 for sm_80.
  virtual int architecture() const = 0;
  // Such as "NVRTC 13.0"; empty if that cannot be loaded.
  virtual std::string compiler_name() const = 0;
  // Returns machine code, or PTX for an architecture that is newer than the compiler.
  virtual std::string compile(const std::string& source, int architecture) const = 0;
  // The handle of the kernel `tase_kernel` in either, which stays loaded.
  virtual const void* load_kernel(const std::string& image) const = 0;
  // Under the tests' emulator a host compiler takes NVRTC's place: the program, and its flags.
  virtual std::vector<std::string> emulator_command() const { return {}; }

  // The argument only selects the precision.
  virtual const BackEnd<float>& in(float precision) const = 0;
  virtual const BackEnd<double>& in(double precision) const = 0;
};

}  // namespace tase::detail
