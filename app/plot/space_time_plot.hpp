#pragma once

#include <string>
#include <vector>

#include "plot/history.hpp"

namespace app {

// One panel per field, as SVG.
std::string space_time_plot(const History& history, const std::string& title,
                            const std::vector<std::string>& fields, const tase::Grid& grid);

}  // namespace app
