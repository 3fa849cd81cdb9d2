#include "tase/integrator.hpp"

#include <utility>

#include "host/base/memory.hpp"
#include "host/driver/restart.hpp"
#include "host/driver/watch.hpp"
#include "host/methods/record.hpp"
#include "host/text/file_access.hpp"
#include "tase/detail/usual_matrix.hpp"
#include "tase/ensemble.hpp"

namespace tase {
namespace detail {

namespace {

template <class Real, class... Arguments>
std::unique_ptr<Driver<Real>> make_driver(const Options& options, const Arguments&... arguments) {
  return library_call("work space", [&] {
    return std::make_unique<Driver<Real>>(make_problem<Real>(arguments...), options);
  });
}

// Nothing but its Jacobian is known of a general system.
Matrix for_system(const Matrix& matrix, const Options& options) {
  const bool is_open =
      abilities_of(matrix).is_chosen && record_of(options.method).family == Family::automatic;
  return is_open ? matrix.kappa() * Matrix::jacobian() : matrix;
}

}  // namespace

template <class Real>
IntegratorBase<Real>::IntegratorBase(const ModelArguments<Real>& arguments, const Options& options)
    : driver_(make_driver<Real>(
          options, arguments,
          usual_matrix(options.method, arguments.grid.dimensions() == 1 ? JacobianCost::band
                                                                        : JacobianCost::high))) {}

template <class Real>
IntegratorBase<Real>::IntegratorBase(const System<Real>& system, const Matrix& matrix,
                                     const DeviceBackend* device, const Options& options)
    : driver_(make_driver<Real>(options, system, for_system(matrix, options), device)) {}

template <class Real>
IntegratorBase<Real>::IntegratorBase(const LinearSystem& system, const Matrix& matrix,
                                     const DeviceBackend* device, const Options& options)
    : driver_(make_driver<Real>(options, system, for_system(matrix, options), device)) {}

template <class Real>
IntegratorBase<Real>::IntegratorBase(const std::vector<ProblemFile>& problems,
                                     const Matrix* matrices, std::size_t matrix_count,
                                     const DeviceBackend* device, const Options& options)
    : driver_(library_call("work space", [&] {
        Problem<Real> problem =
            text::FileAccess::problem<Real>(problems, matrices, matrix_count, options, device);
        return std::make_unique<Driver<Real>>(
            std::move(problem), text::FileAccess::options_for(problems.front(), options));
      })) {}

template <class Real>
IntegratorBase<Real>::IntegratorBase(IntegratorBase&&) noexcept = default;
template <class Real>
IntegratorBase<Real>& IntegratorBase<Real>::operator=(IntegratorBase&&) noexcept = default;
template <class Real>
IntegratorBase<Real>::~IntegratorBase() = default;

template <class Real>
Driver<Real>& IntegratorBase<Real>::driver() const {
  if (!driver_) reject("integrator: it has been moved from");
  return *driver_;
}

template <class Real>
double IntegratorBase<Real>::time() const {
  return driver().course.time();
}
template <class Real>
void IntegratorBase<Real>::reset(double time) {
  driver().reset(time, false);
}
template <class Real>
void IntegratorBase<Real>::rewind(double time) {
  driver().reset(time, true);
}
template <class Real>
const std::vector<StepCheck>& IntegratorBase<Real>::check(Span<const Real> state) {
  library_call("analysis", [&] {
    driver().engine.check_states(state);
    driver().analyze(state.data(), true);
  });
  return stability();
}
template <class Real>
const std::vector<StepCheck>& IntegratorBase<Real>::stability() const {
  return driver().diagnosis.checks();
}
template <class Real>
const std::vector<Matrix>& IntegratorBase<Real>::matrices() const {
  return driver().engine.matrices();
}
template <class Real>
const Method& IntegratorBase<Real>::method() const {
  return driver().engine.options().method;
}
template <class Real>
double IntegratorBase<Real>::step() const {
  return driver().course.step();
}
template <class Real>
void IntegratorBase<Real>::set_step(double step) {
  library_call("factorisation", [&] { driver().set_step(step); });
}
template <class Real>
void IntegratorBase<Real>::save_checkpoint(const std::string& path, Span<const Real> state,
                                           std::string_view notes) const {
  library_call(path.c_str(), [&] { save_run(driver(), path, state, notes); });
}
template <class Real>
std::string IntegratorBase<Real>::load_checkpoint(const std::string& path, Span<Real> state) {
  return library_call(path.c_str(), [&] { return load_run(driver(), path, state); });
}
template <class Real>
std::string IntegratorBase<Real>::explain_failure(Span<const Real> state, std::size_t member) {
  return library_call("analysis",
                      [&] { return driver().diagnosis.explain_failure(state, member); });
}
template <class Real>
std::size_t IntegratorBase<Real>::size() const {
  return driver().engine.size();
}
template <class Real>
Backend IntegratorBase<Real>::backend() const {
  return driver().engine.placement().backend();
}
template <class Real>
const std::string& IntegratorBase<Real>::backend_reason() const {
  return driver().engine.placement().reason();
}
template <class Real>
const Statistics& IntegratorBase<Real>::statistics() const {
  return driver().engine.statistics();
}

template class IntegratorBase<float>;
template class IntegratorBase<double>;

}  // namespace detail

template <class Real>
Outcome Integrator<Real>::advance(Span<Real> state, double end_time,
                                  const Observers<Real>& observers) {
  detail::Driver<Real>& driver = this->driver();
  detail::library_call("advance", [&] {
    std::vector<Outcome> outcomes(1);
    detail::advance_watched(driver, state, end_time, observers, outcomes);
    outcome_ = outcomes.front();
  });
  const Status status = outcome_.status;
  if (status == Status::ok || status == Status::stopped || status == Status::event) return outcome_;

  this->rewind(outcome_.time);
  detail::fail(ErrorCode::integration_failed, this->explain_failure({state.data(), state.size()}));
}

template <class Real>
void Integrator<Real>::interpolate(double time, Span<Real> result) {
  detail::library_call("interpolate", [&] { this->driver().between.interpolate(time, result); });
}

template <class Real>
const std::vector<Outcome>& Ensemble<Real>::advance(Span<Real> states, double end_time,
                                                    const Observers<Real>& observers) {
  if (!observers.events.empty()) detail::reject("events: only an Integrator locates them");
  detail::library_call("advance", [&] {
    detail::advance_watched(this->driver(), states, end_time, observers, outcomes_);
  });
  return outcomes_;
}

template class Integrator<float>;
template class Integrator<double>;
template class Ensemble<float>;
template class Ensemble<double>;

}  // namespace tase
