#include "plot/field_plot.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "plot/heat_map.hpp"

namespace app {

std::string field_plot(const std::function<double(std::size_t)>& value, const std::string& title,
                       const std::vector<std::string>& fields, const tase::Grid& grid) {
  constexpr double panel_width = 570;
  constexpr std::size_t most_pixels = 512;
  const tase::Grid across = grid.axis(0);
  const tase::Grid up = grid.axis(1);
  const std::size_t depth = grid.points() / (across.points() * up.points());
  const std::size_t columns = std::min(across.points(), most_pixels);
  const std::size_t rows = std::min(up.points(), most_pixels);
  const std::string plane =
      grid.dimensions() == 3 ? fmt::format(", {:.4g}", grid.z(depth / 2)) : "";

  Svg svg(panel_width * static_cast<double>(fields.size()), 510);
  svg.text(10, 24, title, "start", R"(font-size="13")");
  for (std::size_t field = 0; field < fields.size(); ++field) {
    std::vector<double> values;
    for (std::size_t row = rows; row-- > 0;) {
      for (std::size_t column = 0; column < columns; ++column) {
        const std::size_t place =
            column * across.points() / columns * up.points() + row * up.points() / rows;
        values.push_back(value(field * grid.points() + place * depth + depth / 2));
      }
    }
    const double left = 66 + panel_width * static_cast<double>(field);
    const Scale x = {across.x(0), across.x(across.points()), left, left + 400};
    const Scale y = {up.x(0), up.x(up.points()), 460, 60};
    svg.text(left + 200, 52, fields[field] + "(x, y" + plane + ")", "middle");
    draw_heat_map(svg, values, columns, x, y);
    draw_axes(svg, x, y, "x", "y");
  }
  return svg.finish();
}

}  // namespace app
