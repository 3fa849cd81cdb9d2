#pragma once

// Positions from a file, held against the grid.

#include <cstddef>
#include <string>
#include <vector>

#include "tase/io.hpp"

namespace tase::detail {

// 0, 1, 2, ... or 1, 2, 3, ...
bool counts_up(const std::vector<double>& values);
// Up or down, and but for rounding to a few digits.
bool is_evenly_spaced(const std::vector<double>& values);

// The different positions, in rising order. Those that differ by rounding are one.
std::vector<double> distinct_positions(std::vector<double> positions);

// Whether they are the points of a 1-D grid, in any order, with or without its ends.
bool lies_on_grid(const std::vector<double>& positions, const StateLayout& layout);

// The likely cause why a file has these points and not the layout's, as "; ...", or nothing.
std::string why_other_points(const std::vector<std::size_t>& points, const StateLayout& layout);

// Sorts values onto the grid. `positions` has a list for each axis, and `series` one for each
// field; all are equally long. Ends that are no unknowns are left out.
StateFile place_on_grid(const std::vector<std::vector<double>>& positions,
                        const std::vector<std::vector<double>>& series, const StateLayout& layout,
                        const std::string& path);

}  // namespace tase::detail
