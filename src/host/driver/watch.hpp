#pragma once

#include <vector>

#include "host/driver/driver.hpp"
#include "tase/observers.hpp"

namespace tase::detail {

// One call to `advance`: steps to the end time, with pauses for observers and events.
template <class Real>
void advance_watched(Driver<Real>& driver, Span<Real> states, double end_time,
                     const Observers<Real>& observers, std::vector<Outcome>& outcomes);

}  // namespace tase::detail
