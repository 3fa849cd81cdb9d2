#pragma once

#include <cstddef>
#include <vector>

#include "plot/svg.hpp"

namespace app {

// Draws rows of values, the top one first, over the area of the two scales, with a colour bar to
// its right.
void draw_heat_map(Svg& svg, const std::vector<double>& values, std::size_t columns, const Scale& x,
                   const Scale& y);

}  // namespace app
