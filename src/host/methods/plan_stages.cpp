#include "host/methods/plan_stages.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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

}  // namespace

template <class Real>
StagePlan<Real> plan_stages(const Method& method, double step, bool timed) {
  const std::size_t count = method.tableau().b.size();
  const Row b = transformed(method.tableau().b, method);
  std::vector<Row> a;
  for (const Row& row : method.tableau().a) a.push_back(transformed(row, method));

  StagePlan<Real> plan = {};
  plan.count = static_cast<int>(count);
  plan.keeps_time_slope = timed && method.is_rosenbrock();
  plan.kept = plan.keeps_time_slope ? 1 : 0;
  for (std::size_t i = 0; i < count; ++i) {
    Stage<Real>& stage = plan.stages[i];
    stage.node = sum_of(method.tableau().a[i]);
    if (std::abs(stage.node - 1) < 1e-13) stage.node = 1;  // or the clock would let it pass the end
    stage.weight = static_cast<Real>(step * b[i]);
    stage.kept_before = i + 1 < count ? plan.kept : 0;  // the last stage forms no further U
    if (i + 1 < count) stage.next = static_cast<Real>(step * a[i + 1][i]);

    if (method.is_rosenbrock()) {
      const double w = method.omega()[0];
      const Row feed = transformed(method.coupling()[i], method);
      stage.fed = plan.kept;
      if (plan.keeps_time_slope)
        stage.feed[0] = static_cast<Real>(step * (w + sum_of(method.coupling()[i])));
      for (std::size_t j = 0; j < i; ++j)
        stage.feed[plan.stages[j].keep_as] = static_cast<Real>(feed[j] / w);
    }

    stage.keep_as = method.is_rosenbrock() && i + 1 < count ? plan.kept++ : -1;
    for (std::size_t later = i + 2; later < count; ++later) {
      if (a[later][i] == 0) continue;
      if (stage.keep_as < 0) stage.keep_as = plan.kept++;
      plan.stages[later - 1].earlier[stage.keep_as] = static_cast<Real>(step * a[later][i]);
    }
  }
  return plan;
}

template StagePlan<float> plan_stages(const Method&, double, bool);
template StagePlan<double> plan_stages(const Method&, double, bool);

}  // namespace tase::detail
