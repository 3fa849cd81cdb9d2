#pragma once

#include "tase/detail/stage_plan.hpp"
#include "tase/method.hpp"

namespace tase::detail {

// `timed` says whether the right-hand side depends on t. The bounds are left for the caller.
template <class Real>
StagePlan<Real> plan_stages(const Method& method, double step, bool timed);

}  // namespace tase::detail
