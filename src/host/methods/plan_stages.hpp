#pragma once

#include <cstddef>
#include <numeric>

#include "tase/detail/stage_plan.hpp"
#include "tase/method.hpp"

namespace tase::detail {

template <class Real>
StagePlan<Real> plan_stages(const Tableau& tableau, double step) {
  const std::size_t count = tableau.b.size();
  StagePlan<Real> plan = {};
  plan.count = static_cast<int>(count);
  for (std::size_t i = 0; i < count; ++i) {
    Stage<Real>& stage = plan.stages[i];
    stage.node = std::accumulate(tableau.a[i].begin(), tableau.a[i].end(), 0.0);
    stage.weight = static_cast<Real>(step * tableau.b[i]);
    stage.kept_before = plan.kept;
    stage.keep_as = -1;
    if (i + 1 < count) stage.next = static_cast<Real>(step * tableau.a[i + 1][i]);
    for (std::size_t later = i + 2; later < count; ++later) {
      if (tableau.a[later][i] == 0) continue;
      if (stage.keep_as < 0) stage.keep_as = plan.kept++;
      plan.stages[later - 1].earlier[stage.keep_as] = static_cast<Real>(step * tableau.a[later][i]);
    }
  }
  plan.stages[count - 1].kept_before = 0;  // the last stage forms no further U
  return plan;
}

}  // namespace tase::detail
