#pragma once

#include "host/driver/engine.hpp"

namespace tase::detail {

// A member whose adaptive steps have paused for the host.
template <class Real>
struct Pause {
  const Real* host_states;  // of all members
  std::size_t member;
  Controller& controller;
  const Control& rules;
  const Clock& clock;  // at the member's time
  double span;         // the time that is left until the next stop
};

}  // namespace tase::detail
