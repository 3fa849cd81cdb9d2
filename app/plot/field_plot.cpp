#include "plot/field_plot.hpp"

#include <fmt/format.h>

#include "plot/heat_map.hpp"

namespace app {
namespace {

// Opens a group that shows from a frame's time to the next one's. The last is held for a while, and
// is all that a viewer without animation shows.
std::string frame_group(const std::vector<double>& times, std::size_t frame) {
  if (times.size() == 1) return "<g>";
  const auto share = [&](std::size_t i) {
    return i == times.size() ? 1
                             : 0.85 * (times[i] - times.front()) / (times.back() - times.front());
  };
  return fmt::format(
      R"(<g visibility="{}"><animate attributeName="visibility" values="hidden;visible;hidden" )"
      R"(keyTimes="0;{:.5f};{:.5f}" dur="8s" calcMode="discrete" repeatCount="indefinite"/>)",
      frame + 1 == times.size() ? "visible" : "hidden", share(frame), share(frame + 1));
}

}  // namespace

std::string field_plot(const History& history, const Pixels& pixels, const std::string& title,
                       const std::vector<std::string>& fields, const tase::Grid& grid) {
  const tase::Grid across = grid.axis(0);
  const tase::Grid up = grid.axis(1);
  const std::size_t depth = grid.points() / (across.points() * up.points());
  const std::string plane =
      grid.dimensions() == 3 ? fmt::format(", {:.4g}", grid.z(depth / 2)) : "";
  // The domain keeps its proportions, unless it would be too thin to see.
  const double ratio = std::clamp(static_cast<double>(up.points()) * up.spacing() /
                                      (static_cast<double>(across.points()) * across.spacing()),
                                  0.125, 8.0);
  const double width = 400 / std::max(1.0, ratio);
  const double height = width * ratio;
  const double panel_width = std::max(400.0, width + 170);

  Svg svg(panel_width * static_cast<double>(fields.size()), height + 110);
  for (std::size_t frame = 0; frame < history.times.size(); ++frame) {
    svg.add(frame_group(history.times, frame));
    svg.title(10, 18, panel_width * static_cast<double>(fields.size()),
              fmt::format("{}, t = {:g}", title, history.times[frame]));
    svg.add("</g>");
  }
  const std::size_t size = pixels.columns * pixels.rows;
  for (std::size_t field = 0; field < fields.size(); ++field) {
    const double left = 66 + panel_width * static_cast<double>(field);
    const Scale x = cell_scale(across, left, left + width);
    const Scale y = cell_scale(up, 60 + height, 60);
    std::vector<double> all;
    for (const std::vector<double>& frame : history.frames)
      all.insert(all.end(), frame.data() + field * size, frame.data() + (field + 1) * size);
    const Scale colour = colour_scale(all);
    svg.text(left + width / 2, 52, fields[field] + "(x, y" + plane + ")", "middle");
    for (std::size_t frame = 0; frame < history.times.size(); ++frame) {
      svg.add(frame_group(history.times, frame));
      draw_heat_map(svg, {all.data() + frame * size, all.data() + (frame + 1) * size},
                    pixels.columns, colour, x, y);
      svg.add("</g>");
    }
    draw_colour_bar(svg, colour, x, y);
    draw_axes(svg, x, y, "x", "y");
  }
  return svg.finish();
}

}  // namespace app
