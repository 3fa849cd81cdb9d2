#include "host/methods/plan_stages.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/methods/record.hpp"

namespace tase::detail {
namespace {

using Row = std::vector<double>;

double sum_of(const Row& row) {
  return std::accumulate(row.begin(), row.end(), 0.0);
}

// Returns x with x (I + g / w) = row. A Rosenbrock method in the variables (I + g / w) K / k needs
// no product with A: earlier slopes are added to f instead.
Row transformed(Row row, const Method& method) {
  if (!method.is_rosenbrock()) return row;
  for (std::size_t j = row.size(); j-- > 0;) {
    for (std::size_t i = j + 1; i < row.size(); ++i)
      row[j] -= row[i] * method.coupling()[i][j] / method.omega()[0];
  }
  return row;
}

// The estimate is the difference from the embedded method. That does not see the error of T_p
// itself, so TASE-RK adds k (T_p - T_(p-1)) f from its last stage.
void plan_estimate(const Method& method, const Row& b, StagePlan<double>& plan) {
  const Row embedded = transformed(record_of(method).embedded, method);
  for (std::size_t i = 0; i < embedded.size(); ++i) {
    int& slot = plan.stages[i].keep_as;
    if (slot < 0) slot = plan.kept++;
    plan.error[slot] = b[i] - embedded[i];
  }
  if (method.is_rosenbrock()) return;
  plan.lower_as = plan.kept++;
  plan.error[plan.stages[plan.count - 1].keep_as] += 1;
  plan.error[plan.lower_as] = -1;
}

}  // namespace

StagePlan<double> plan_stages(const Options& options, bool timed) {
  const Method& method = options.method;
  const std::size_t count = method.tableau().b.size();
  const Row b = transformed(method.tableau().b, method);
  std::vector<Row> a;
  for (const Row& row : method.tableau().a) a.push_back(transformed(row, method));

  StagePlan<double> plan = {};
  plan.lower_as = -1;
  plan.count = static_cast<int>(count);
  plan.keeps_time_slope = timed && method.is_rosenbrock();
  plan.kept = plan.keeps_time_slope ? 1 : 0;
  for (std::size_t i = 0; i < count; ++i) {
    Stage<double>& stage = plan.stages[i];
    stage.node = sum_of(method.tableau().a[i]);
    if (std::abs(stage.node - 1) < 1e-13) stage.node = 1;  // or the clock would let it pass the end
    stage.weight = b[i];
    stage.kept_before = i + 1 < count ? plan.kept : 0;  // the last stage forms no further U
    if (i + 1 < count) stage.next = a[i + 1][i];

    if (method.is_rosenbrock()) {
      const double w = method.omega()[0];
      const Row feed = transformed(method.coupling()[i], method);
      stage.fed = plan.kept;
      if (plan.keeps_time_slope) stage.feed[0] = w + sum_of(method.coupling()[i]);
      for (std::size_t j = 0; j < i; ++j) stage.feed[plan.stages[j].keep_as] = feed[j] / w;
    }

    stage.keep_as = method.is_rosenbrock() && i + 1 < count ? plan.kept++ : -1;
    for (std::size_t later = i + 2; later < count; ++later) {
      if (a[later][i] == 0) continue;
      if (stage.keep_as < 0) stage.keep_as = plan.kept++;
      plan.stages[later - 1].earlier[stage.keep_as] = a[later][i];
    }
  }
  if (!options.is_adaptive()) return plan;
  if (record_of(method).has_stages_with_solves()) {
    plan_estimate(method, b, plan);
  } else {
    plan.error[plan.kept++] = 1;  // its stepper forms the estimate itself
  }
  return plan;
}

}  // namespace tase::detail
