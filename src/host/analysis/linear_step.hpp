#pragma once

#include <vector>

#include "host/methods/plan_stages.hpp"

namespace tase::detail {

// What one step of a Rosenbrock method adds to `state` on u' = J u. `times_jacobian` and `solve`
// apply J and (I - w k A)^-1 to vectors or to whole matrices.
template <class Values, class Multiply, class Solve>
Values rosenbrock_increment(const Method& method, double step, const Values& state,
                            const Multiply& times_jacobian, const Solve& solve) {
  const StagePlan<double> plan = scale_plan<double>(plan_stages({method}, false), step);
  std::vector<Values> kept;
  Values increment = 0 * state;
  Values value = state;
  for (int index = 0; index < plan.count; ++index) {
    const Stage<double>& stage = plan.stages[index];
    Values slope = times_jacobian(value);
    for (int j = 0; j < stage.fed; ++j) slope += stage.feed[j] * kept[j];
    slope = solve(slope);
    increment += stage.weight * slope;
    value = state + stage.next * slope;
    for (int j = 0; j < stage.kept_before; ++j) value += stage.earlier[j] * kept[j];
    kept.push_back(slope);
  }
  return increment;
}

}  // namespace tase::detail
