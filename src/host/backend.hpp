#pragma once

// What the driver asks of a back end.

#include <memory>
#include <string>
#include <vector>

#include "tase/detail/cascade.hpp"
#include "tase/detail/problem.hpp"
#include "tase/detail/stage_plan.hpp"
#include "tase/options.hpp"
#include "tase/system_info.hpp"

namespace tase::detail {

template <class Real>
class Stepper {
 public:
  virtual ~Stepper() = default;

  // Takes the factors, one per field of each matrix, and the stage coefficients of a step size.
  virtual void prepare(const std::vector<Cascade<Real>>& cascades, const StagePlan<Real>& plan) = 0;

  // The states where the host can read them, copied to `buffer` if need be.
  virtual const Real* on_host(const Real* states, std::vector<Real>& /*buffer*/) const {
    return states;
  }

  // Takes up to clock.steps steps with each running member. If any of them starts with a fault, it
  // records that in `bad_input` and leaves all states as they were.
  virtual void run(Real* states, const Clock& clock, std::vector<Progress>& progress) = 0;
};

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

class DeviceBackend {
 public:
  virtual ~DeviceBackend() = default;

  // Why no device can be used; empty if one can.
  virtual std::string unavailable() const = 0;
  virtual std::vector<DeviceInfo> devices() const = 0;
  // Whether the host is unable to read this address.
  virtual bool is_device_only(const void* pointer) const = 0;

  virtual void create(std::unique_ptr<Stepper<float>>& result, const Problem<float>& problem,
                      const Options& options) const = 0;
  virtual void create(std::unique_ptr<Stepper<double>>& result, const Problem<double>& problem,
                      const Options& options) const = 0;
  virtual void create(std::unique_ptr<OperatorEngine<float>>& result, const OperatorShape& shape,
                      const Options& options) const = 0;
  virtual void create(std::unique_ptr<OperatorEngine<double>>& result, const OperatorShape& shape,
                      const Options& options) const = 0;
};

}  // namespace tase::detail
