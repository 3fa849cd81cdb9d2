// The paper's figures of stability diagrams and fields of values, on one sheet.

#include <cmath>

#include "commands.hpp"
#include "plot/stability_chart.hpp"
#include "subject.hpp"
#include "tase/io.hpp"

namespace app {
namespace {

using tase::Method;

Chart scaled_operators() {
  Chart chart = {"The scaled operator", "y", "y T_p(y)", {}};
  for (const Method method : {Method::trk2, Method::trk3, Method::trk4}) {
    Series& series = chart.series.emplace_back(Series{method.name(), {}, Series::line});
    for (int i = 0; i <= 200; ++i) {
      const double y = -i * i / 1000.0;
      series.points.emplace_back(y, tase::StabilityFunction(method).scaled_operator(y));
    }
  }
  return chart;
}

Chart diagrams(const std::string& title, const Method& method, const std::vector<double>& ys,
               double sign = 1) {
  Chart chart = {title, sign > 0 ? "Re(mu)" : "Re(-mu)", sign > 0 ? "Im(mu)" : "Im(-mu)", {}};
  for (const double y : ys)
    chart.series.push_back(diagram_series(fmt::format("y = {:.4g}", y), method, y, sign));
  return chart;
}

Chart nested_diagrams(const Method& method) {
  Chart chart = diagrams("Diagrams of " + method.name() + " for y = k lambda", method,
                         {-0.5, -1, -2, -10, -HUGE_VAL});
  Series region = diagram_series("explicit method, in z", method, -HUGE_VAL, 1);
  for (std::complex<double>& point : region.points)
    point = tase::StabilityFunction(method).scaled_operator(-HUGE_VAL) * (point + 1.0);
  chart.series.push_back(region);
  return chart;
}

tase::Splitting small_splitting(const std::vector<double>& a, const std::vector<double>& b) {
  tase::SparseMatrix matrix = {3, 3};
  for (std::size_t i = 0; i < 9; ++i) matrix.entries.push_back({i / 3, i % 3, a[i]});
  tase::SparseMatrix jacobian = matrix;
  for (std::size_t i = 0; i < 9; ++i) jacobian.entries[i].value += b[i];
  return {jacobian, matrix};
}

Chart first_test(const Method& method) {
  const tase::Splitting test =
      small_splitting({-40, 30, 30, 30, -35.5, -34.5, 30, -34.5, -35.5},
                      {-74.0 / 3, 38.0 / 3, 38.0 / 3, 38.0 / 3, -233.0 / 12, -215.0 / 12, 38.0 / 3,
                       -215.0 / 12, -233.0 / 12});
  const double step = tase::analyze(test, method).critical_step.value();
  Chart chart =
      diagrams(fmt::format("Test 1, {}, at its critical step {:.4f}", method.name(), step), method,
               {-100 * step, -10 * step, -step});
  chart.series.push_back({"eigenvalues mu", test.generalized_eigenvalues(), Series::dots});
  return chart;
}

Chart second_test(const Method& method) {
  const tase::Splitting test =
      small_splitting({-10, 0, 0, 0, -4, 0, 0, 0, -30}, {-3, 15, 0, -15, -3, 0, 0, 0, -15});
  const double step = tase::analyze(test, method, 1.0).blockwise_step.value();
  Chart chart =
      diagrams(fmt::format("Test 2, {}, at its blockwise step {:.4f}", method.name(), step), method,
               {-10 * step}, -1);
  chart.series.push_back({"W_1(-A, B)", test.field_of_values(1), Series::area});
  return chart;
}

Chart experiment(const std::string& problem, const std::vector<std::string>& settings,
                 const std::string& kappa, double q) {
  Arguments arguments;
  arguments.problem = problem;
  arguments.settings = settings;
  arguments.kappa = kappa;
  const Subject subject = make_subject(arguments);
  return stability_chart(subject.title, subject.method, q, subject.splitting.field_of_values(q),
                         subject.splitting.generalized_eigenvalues());
}

}  // namespace

ExitStatus figures_command(const std::string& path) {
  check_destination("FILE", path, {".svg"});
  tase::write_file(
      path,
      draw_charts(
          {nested_diagrams(Method::trk2), nested_diagrams(Method::trk3),
           nested_diagrams(Method::trk4), scaled_operators(), first_test(Method::trk2),
           first_test(Method::trk3),
           stability_chart("Unconditional diagrams, negated", Method::trk4, 1, {}, {}),
           second_test(Method::trk2), second_test(Method::trk3), experiment("burgers", {}, "1", 1),
           experiment("burgers", {"eps=0.01"}, "1", 1), experiment("burgers", {"eps=0.01"}, "3", 1),
           experiment("fitzhugh-nagumo", {}, "1", 1.0 / 3),
           experiment("fitzhugh-nagumo", {}, "1.2", 1.0 / 3)},
          3));
  return exit_success;
}

}  // namespace app
