#pragma once

#include "tase/detail/stage_plan.hpp"
#include "tase/options.hpp"

namespace tase::detail {

// The plan for a step of 1, without its bounds. `timed` says whether the right-hand side depends on
// t.
StagePlan<double> plan_stages(const Options& options, bool timed);

template <class Real>
StagePlan<Real> scale_plan(const StagePlan<double>& unit, double step) {
  StagePlan<Real> plan = {};
  for (int index = 0; index < unit.count; ++index) plan.scale_stage(unit, step, index);
  return plan;
}

}  // namespace tase::detail
