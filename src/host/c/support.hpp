#pragma once

// What the parts of the C interface share.

#include <cstddef>
#include <cstdio>
#include <cstring>
#include <new>

#include "host/base/fail.hpp"
#include "host/driver/driver.hpp"
#include "tase/integrator.hpp"
#include "tase/operator.hpp"
#include "tase/tase.h"

// NOLINTNEXTLINE(readability-identifier-naming)
struct tase_integrator {
  tase::Integrator<double> solver;
};

namespace tase::detail {

// Here the back end is an argument, and does not follow from how a file is compiled.
struct CInterface {
  static Integrator<double> integrator(const Problem<double>& problem, const Options& options) {
    return {*problem.system(), problem.matrices.front(), problem.device, options};
  }
  static Integrator<double> integrator(const ProblemFile& problem, const DeviceBackend* device,
                                       const Options& options) {
    return {problem, device, options};
  }
  // Unlike an observer, every time gets its row: the start, and repeated ones too.
  static void advance_through(Integrator<double>& solver, Span<double> state,
                              std::vector<double> times, double* results) {
    Driver<double>& driver = solver.driver();
    std::vector<double> buffer;
    driver.engine.check_states({state.data(), state.size()});
    driver.course.timeline.check_end(times.front());
    Observers<double> observers;
    observers.times = std::move(times);
    observers.interpolate = true;
    const std::vector<double>& wanted = observers.times;
    std::size_t row = 0;
    const auto fill_up_to = [&](double time) {
      for (; row < wanted.size() && wanted[row] <= time + driver.course.timeline.rounding_at(time);
           ++row)
        std::copy_n(driver.engine.stepper().on_host(state.data(), buffer), state.size(),
                    results + row * state.size());
    };
    observers.at_times = [&](double time, Span<const double> /*state*/) {
      fill_up_to(time);
      return Action::proceed;
    };
    fill_up_to(solver.time());
    solver.advance(state, wanted.back(), observers);
    fill_up_to(solver.time());
  }
  static Operator<double> stabilizer(const DeviceBackend* device, const Grid& grid,
                                     const Matrix& matrix, const Options& options) {
    return {device, grid, matrix, options};
  }
};

template <class Work>
tase_code guarded(tase_error* error, const Work& work) noexcept {
  const auto report = [&](int code, const char* message) {
    if (error != nullptr) std::snprintf(error->message, sizeof error->message, "%s", message);
    return static_cast<tase_code>(code);
  };
  try {
    work();
    return report(TASE_OK, "");
  } catch (const Error& failure) {
    return report(static_cast<int>(failure.code()), failure.what());
  } catch (const std::bad_alloc&) {
    return report(TASE_OUT_OF_MEMORY, "the system refused the memory");
  } catch (const std::length_error&) {
    return report(TASE_OUT_OF_MEMORY, "size: is beyond any memory");
  } catch (const std::exception& failure) {
    return report(TASE_CALLBACK_FAILED, failure.what());
  } catch (...) {
    return report(TASE_CALLBACK_FAILED, "a callback threw an exception");
  }
}

template <class Value>
Value* present(Value* pointer, const char* name) {
  if (pointer == nullptr) reject(name, ": is a null pointer");
  return pointer;
}

template <class Struct>
Struct& sized(Struct* pointer, const char* name) {
  if (present(pointer, name)->struct_size != sizeof(Struct))
    reject(name, ": struct_size must be ", sizeof(Struct), ", but is ", pointer->struct_size);
  return *pointer;
}

inline const DeviceBackend* device_of(const tase_options& options) {
  return reinterpret_cast<const DeviceBackend*>(options.device);
}

inline Options options_of(const tase_options& given, std::size_t size) {
  Options options = {Method::from_name(given.method != nullptr ? given.method : "trk4"),
                     given.step,
                     given.device != nullptr ? Backend::cuda : Backend::cpu,
                     given.threads,
                     static_cast<CUstream_st*>(given.stream),
                     Check::ignore};
  if (given.rtol != 0) options.rtol = given.rtol;
  if (given.atol != 0) options.atol = given.atol;
  if (given.atols != nullptr) options.atol = std::vector<double>(given.atols, given.atols + size);
  if (given.max_steps != 0) options.max_steps = given.max_steps;
  return options;
}

}  // namespace tase::detail
