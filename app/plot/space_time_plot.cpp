#include "plot/space_time_plot.hpp"

#include <cmath>

#include "plot/heat_map.hpp"

namespace app {
namespace {

// Evenly spaced rows, the latest first. Each shows the frame nearest to its time.
std::vector<double> raster(const History& history, std::size_t field, std::size_t columns) {
  constexpr std::size_t rows = 320;
  std::vector<double> values;
  std::size_t frame = history.times.size() - 1;
  for (std::size_t row = rows; row-- > 0;) {
    const double time = history.times.front() + (history.times.back() - history.times.front()) *
                                                    (static_cast<double>(row) + 0.5) / rows;
    while (frame > 0 && time - history.times[frame - 1] < history.times[frame] - time) --frame;
    const double* start = &history.frames[frame][field * columns];
    values.insert(values.end(), start, start + columns);
  }
  return values;
}

}  // namespace

std::string space_time_plot(const History& history, const std::string& title,
                            const std::vector<std::string>& fields, const tase::Grid& grid) {
  constexpr double panel_width = 660;
  Svg svg(panel_width * static_cast<double>(fields.size()), 430);
  svg.title(10, 18, panel_width * static_cast<double>(fields.size()), title);
  const std::size_t columns = history.frames.front().size() / fields.size();
  const double begin = history.times.front();
  const double end_time = history.times.back();
  for (std::size_t field = 0; field < fields.size(); ++field) {
    const double left = 66 + panel_width * static_cast<double>(field);
    const Scale x = cell_scale(grid, left, left + 490);
    const Scale t = {begin, end_time > begin ? end_time : begin + 1, 380, 60};
    svg.text(left + 245, 52, fields[field] + "(x, t)", "middle");
    const std::vector<double> values = raster(history, field, columns);
    const Scale colour = colour_scale(values);
    draw_heat_map(svg, values, columns, colour, x, t);
    draw_colour_bar(svg, colour, x, t);
    draw_axes(svg, x, t, "x", "t");
  }
  return svg.finish();
}

}  // namespace app
