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

// What changes with the step size.
template <class Real>
struct Preparation {
  StagePlan<Real> plan;
  double step;
  const std::vector<Matrix>& matrices;  // none is automatic any more
  std::vector<Cascade<Real>> cascades;  // on the periodic paths: one per field of each matrix
  bool new_state;                       // whether a frozen Jacobian is to be taken afresh
};

template <class Real>
class Stepper {
 public:
  virtual ~Stepper() = default;

  virtual void prepare(const Preparation<Real>& step) = 0;
  virtual std::string solver_name() const { return "periodic recurrences"; }

  // For a problem that is no stencil model.
  virtual SparseMatrix system_jacobian(double /*time*/, const Real* /*host_state*/) const {
    return {};
  }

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

template <class Real>
class Executor;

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
  virtual void create(std::shared_ptr<Executor<float>>& result, const Options& options) const = 0;
  virtual void create(std::shared_ptr<Executor<double>>& result, const Options& options) const = 0;
  virtual void create(std::unique_ptr<OperatorEngine<float>>& result, const OperatorShape& shape,
                      const Options& options) const = 0;
  virtual void create(std::unique_ptr<OperatorEngine<double>>& result, const OperatorShape& shape,
                      const Options& options) const = 0;
};

}  // namespace tase::detail
