#include "plot/stability_chart.hpp"

#include <fmt/format.h>

#include <cmath>

namespace app {

Series diagram_series(const std::string& label, const tase::Method& method, double y, double sign) {
  Series series = {label, tase::StabilityDiagram(method, y).boundary(181), Series::outline};
  for (std::complex<double>& point : series.points) point *= sign;
  return series;
}

Chart stability_chart(const std::string& title, const tase::Method& method, double q,
                      const std::vector<std::complex<double>>& field,
                      std::vector<std::complex<double>> eigenvalues) {
  Chart chart = {title, "Re(-mu)", "Im(-mu)", {}};
  bool is_published = false;
  for (const tase::Method published :
       {tase::Method::trk2, tase::Method::trk3, tase::Method::trk4}) {
    chart.series.push_back(
        diagram_series(published.name() + ", any step", published, -HUGE_VAL, -1));
    is_published = is_published || published.omega() == method.omega();
  }
  if (!is_published)
    chart.series.push_back(diagram_series(method.name() + ", your omega", method, -HUGE_VAL, -1));
  if (!field.empty())
    chart.series.push_back({fmt::format("W_q(-A, B), q = {:.3g}", q), field, Series::area});
  for (std::complex<double>& value : eigenvalues) value = -value;
  if (!eigenvalues.empty()) chart.series.push_back({"eigenvalues -mu", eigenvalues, Series::dots});
  return chart;
}

}  // namespace app
