// The driver's side of a singular mass matrix.

#include <limits>

#include "host/driver/driver.hpp"

namespace tase::detail {

// A state is new at the start, where the caller has changed it, and after a jump in the forcing.
template <class Real>
void Driver<Real>::make_consistent(Real* states) {
  Controller& controller = timeline_.controllers.front();
  if (!is_algebraic() || controller.needs_first_step == 0 || !is_running(0)) return;
  std::vector<Real> buffer;
  const Real* values = stepper_->on_host(states, buffer);
  check_values(values, 0);
  Clock clock = {time(), 0, 0, 0, 0, HUGE_VAL};
  keep_clear_of_jumps(clock, time());
  const auto narrowed = [](const Vector& state) {
    return std::vector<Real>(state.begin(), state.end());
  };
  const auto f = [&](const Vector& state) {
    const std::vector<Real> slope =
        stepper_->system_slope(clock.time(0, 0), narrowed(state).data());
    return Vector(slope.begin(), slope.end());
  };
  const auto jacobian = [&](const Vector& state) {
    return stepper_->system_jacobian(clock.time(0, 0), narrowed(state).data(), 0);
  };
  Vector state(values, values + size());
  if (mass_->make_consistent(state, f, jacobian, 256 * std::numeric_limits<Real>::epsilon())) {
    check_values(narrowed(state).data(), 0);
    set_states(state, states);
    if (dense_) dense_->history(0).restart(moment_of(0), state);
  }
  if (!is_adaptive()) controller.needs_first_step = 0;
}

template void Driver<float>::make_consistent(float*);
template void Driver<double>::make_consistent(double*);

}  // namespace tase::detail
