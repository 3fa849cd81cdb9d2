#include "linear_problem.hpp"

#include "initial_state.hpp"
#include "tase/io.hpp"
#include "usage_error.hpp"

namespace app {

Problem linear_problem(const Arguments& arguments) {
  if (!arguments.jacobian) usage_error("linear: needs --jacobian J.mtx");
  if (arguments.points || arguments.sweep || !arguments.settings.empty())
    usage_error("linear: has no use for --points, --sweep or --set");
  tase::LinearSystem system = {tase::read_matrix_market(*arguments.jacobian)};
  const std::size_t size = system.jacobian.rows;
  if (size != system.jacobian.columns)
    usage_error("--jacobian: must be square, but is {} by {}", size, system.jacobian.columns);
  if (arguments.forcing)
    system.forcing = read_values("--forcing", *arguments.forcing, {{"g"}, 1, {}, {size}}).values;

  Problem problem = {};
  problem.name = "linear";
  problem.fields = {"u"};
  problem.experiment = {{size}, 1, 100, 1};
  problem.grid = [](const std::vector<std::size_t>& points) {
    return tase::Grid::periodic(points.front(), 0, static_cast<double>(points.front()));
  };
  problem.initial_state = [](const Parameters& /*values*/, const tase::Grid& grid) {
    return std::vector<double>(grid.points(), 1);
  };
  problem.linear = std::make_shared<const tase::LinearSystem>(std::move(system));
  return problem;
}

}  // namespace app
