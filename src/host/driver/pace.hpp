#pragma once

// How fast a solution moves at one state, in units of its tolerance.

#include <array>
#include <vector>

#include "host/driver/host_slope.hpp"

namespace tase::detail {

struct Pace {
  double first_step;
  double speed;  // |f|: tolerances per unit of time
  double rate;   // |df/dt along the solution| / |f|, which is about |J| in the direction of f
};

template <class Real>
class PaceProbe {
 public:
  // `tolerances` are for equal shares of the state. `idle` may lend three arrays of its size.
  PaceProbe(const HostSlope<Real>& slope, const Real* state,
            const std::vector<Tolerance<Real>>& tolerances, std::array<Real*, 3> idle);

  // f is evaluated between clock.earliest and clock.latest only. `span` is what is left of the
  // run, and the error estimate falls as the step to the power `order`.
  Pace measure(const Clock& clock, double span, int order);
  // After that: |A f|, in the units of Pace::speed. It is 0 for an A that has no numbers.
  double speed_through(const Matrix& matrix, const Grid& grid, int fields);

 private:
  struct Bend {
    double largest;  // |df/dt along the solution|
    double step;     // that has an error of about the tolerance
  };

  template <class Visit>
  void for_weights(const Visit& visit) const;
  double norm(const Real* values) const;
  Bend bend(const Clock& clock, double length, int order);

  const HostSlope<Real>& slope_;
  const Real* state_;
  std::vector<Tolerance<Real>> tolerances_;
  std::vector<Real> own_arrays_;
  Real* here_;  // f at the state
  Real* moved_;
  Real* there_;  // f at `moved_`
};

}  // namespace tase::detail
