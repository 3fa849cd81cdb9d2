#include "tase/integrator.hpp"

#include <utility>

#include "host/driver/driver.hpp"
#include "host/support/memory.hpp"
#include "tase/ensemble.hpp"

namespace tase {
namespace detail {

template <class Real>
IntegratorBase<Real>::IntegratorBase(Problem<Real> problem, const Options& options)
    : driver_(allocating("work space", [&] {
        return std::make_unique<Driver<Real>>(std::move(problem), options);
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
  return driver().time();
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
  return driver().check(state);
}
template <class Real>
const std::vector<StepCheck>& IntegratorBase<Real>::stability() const {
  return driver().stability();
}
template <class Real>
const std::vector<Matrix>& IntegratorBase<Real>::matrices() const {
  return driver().matrices();
}
template <class Real>
double IntegratorBase<Real>::step() const {
  return driver().step();
}
template <class Real>
void IntegratorBase<Real>::set_step(double step) {
  driver().set_step(step);
}
template <class Real>
std::size_t IntegratorBase<Real>::size() const {
  return driver().size();
}
template <class Real>
Backend IntegratorBase<Real>::backend() const {
  return driver().backend();
}
template <class Real>
const Statistics& IntegratorBase<Real>::statistics() const {
  return driver().statistics();
}

template class IntegratorBase<float>;
template class IntegratorBase<double>;

}  // namespace detail

template <class Real>
Outcome Integrator<Real>::advance(Span<Real> state, double end_time) {
  const Outcome outcome = outcome_ = this->driver().advance(state, end_time).front();
  if (outcome.status == Status::ok) return outcome;
  const double step = this->step();
  this->rewind(outcome.time);
  const std::vector<StepCheck>& checks = this->stability();
  const bool foreseen = !checks.empty() && checks.front().looks_unstable;
  detail::fail(ErrorCode::integration_failed,
               outcome.status == Status::bad_pivot    ? "I - w k J has a bad pivot"
               : outcome.status == Status::non_finite ? "the solution is not finite"
                                                      : "the solution is out of bounds",
               " one step of ", step, " after t = ", outcome.time,
               ", where the state was kept; try ",
               foreseen ? checks.front().verdict.advice : "a smaller step or a larger A");
}

template <class Real>
const std::vector<Outcome>& Ensemble<Real>::advance(Span<Real> states, double end_time) {
  return this->driver().advance(states, end_time);
}

template class Integrator<float>;
template class Integrator<double>;
template class Ensemble<float>;
template class Ensemble<double>;

}  // namespace tase
