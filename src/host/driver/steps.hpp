#pragma once

// The host's part in a run of steps. Each takes up to `most_steps` of them.

#include "host/driver/auto_policy.hpp"
#include "host/driver/course.hpp"

namespace tase::detail {

template <class Real>
void take_fixed_steps(Engine<Real>& engine, Course<Real>& course, Real* states,
                      const Clock& scheduled, std::int64_t most_steps);

// Members that have reached `horizon` take none.
template <class Real>
void take_adaptive_steps(Engine<Real>& engine, Course<Real>& course, AutoPolicy<Real>& policy,
                         Real* states, double end_time, std::int64_t most_steps, double horizon);

}  // namespace tase::detail
