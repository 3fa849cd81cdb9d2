#include <fmt/ranges.h>

#include <cmath>

#include "commands.hpp"
#include "plot/chart.hpp"
#include "plot/picture_file.hpp"
#include "setup.hpp"
#include "tase/solve.hpp"
#include "usage_error.hpp"

namespace app {
namespace {

using Levels = std::vector<tase::ConvergenceLevel>;

std::string convergence_picture(const std::string& name, const Levels& levels) {
  Series errors = {"error", {}, Series::dots};
  for (const tase::ConvergenceLevel& level : levels) {
    if (level.error > 0)
      errors.points.emplace_back(std::log10(level.points.front()), std::log10(level.error));
  }
  if (errors.points.empty()) usage_error("--plot: every error is 0, so there is nothing to draw");
  const double order = levels.back().order.value_or(0);
  const std::complex<double> last = errors.points.back();
  const double width = last.real() - errors.points.front().real();
  const Series slope = {fmt::format("order {:.2f}", order),
                        {last + std::complex(-width, order * width), last},
                        Series::line};
  return draw_charts({{name, "points along x", "relative error", {errors, slope}, true}}, 1);
}

}  // namespace

ExitStatus converge_command(Arguments arguments) {
  if (arguments.plot) check_destination("--plot", *arguments.plot, {".svg", ".png"});
  if (arguments.plot) check_picture(*arguments.plot);
  if (!arguments.rtol) arguments.rtol = "1e-10";
  const Setup setup = make_setup(arguments, Purpose::run);
  if (!setup.problem.file)
    usage_error("PROBLEM: converge needs a problem file, and {} is built in", arguments.problem);
  tase::Study study = {setup.end_time};
  if (arguments.levels)
    study.levels =
        static_cast<int>(std::min<std::size_t>(parse_count("--levels", *arguments.levels), 1000));
  for (const std::string& text : arguments.exact) {
    const std::size_t sign = text.find('=');
    if (sign == std::string::npos) usage_error("--exact: '{}' must be FIELD=EXPRESSION", text);
    study.exact[text.substr(0, text.find_first_of(" ="))] = text.substr(sign + 1);
  }
  const Levels levels =
      tase::detail::study_file(setup.file_of(0), study, setup.options, device_backend());
  if (arguments.plot)
    write_picture(*arguments.plot, convergence_picture(setup.problem.name, levels));

  Json json = {{"status", "ok"}, {"problem", setup.problem.name}, {"t_end", setup.end_time}};
  if (!arguments.json) fmt::print("{:>14}{:>12}{:>8}\n", "points", "error", "order");
  for (const tase::ConvergenceLevel& level : levels) {
    json["levels"].push_back({{"points", level.points},
                              {"error", level.error},
                              {"order", level.order ? Json(*level.order) : Json()}});
    if (!arguments.json)
      fmt::print("{:>14}{:>12.3e}{:>8}\n", fmt::format("{}", fmt::join(level.points, "x")),
                 level.error, level.order ? fmt::format("{:.2f}", *level.order) : "");
  }
  if (arguments.json) print_json(json);
  return exit_success;
}

}  // namespace app
