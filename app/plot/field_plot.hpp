#pragma once

#include <string>
#include <vector>

#include "plot/history.hpp"

namespace app {

// One panel per field over x and y, as SVG. Several frames make it move, with one scale of colours.
std::string field_plot(const History& history, const Pixels& pixels, const std::string& title,
                       const std::vector<std::string>& fields, const tase::Grid& grid);

}  // namespace app
