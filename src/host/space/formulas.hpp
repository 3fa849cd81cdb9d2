#pragma once

// How much detail a file's formulas have along an axis. A grid that misses a narrow source or
// aliases a short wave gives a smooth solution, so no look at the solution can tell.

#include "host/space/space.hpp"

namespace tase::detail::space {

struct Detail {
  double tail;   // as in a Texture, relative to the size
  double range;  // from the least value to the largest
  bool is_initial;
};

// Whether it starts from noise or from a file, and so from values that belong to one grid.
bool has_initial_data(const ProblemFile& file);

// For each initial value that is a formula, and each term of the equations that varies with
// position and reads no field. It takes so many points along the axis, and a few lines across.
std::vector<Detail> details_of(const ProblemFile& file, int axis, std::size_t points,
                               double end_time);

// How far from its true place a grid sees a jump in those, in cells.
double misplacement_of(const ProblemFile& file, int axis, std::size_t points, double end_time);

}  // namespace tase::detail::space
