#pragma once

#include <cstddef>
#include <vector>

#include "plot/svg.hpp"
#include "tase/grid.hpp"

namespace app {

// The cells around an axis's points, over these pixels.
Scale cell_scale(const tase::Grid& axis, double low_pixel, double high_pixel);

// From the lowest of the values to the highest.
Scale colour_scale(const std::vector<double>& values);

// Draws rows of values, the top one first, over the area of the two scales.
void draw_heat_map(Svg& svg, const std::vector<double>& values, std::size_t columns,
                   const Scale& colour, const Scale& x, const Scale& y);
// To the right of that area.
void draw_colour_bar(Svg& svg, const Scale& colour, const Scale& x, const Scale& y);

}  // namespace app
