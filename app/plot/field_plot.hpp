#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "tase/grid.hpp"

namespace app {

// One panel per field over x and y, as SVG. In three dimensions it shows the middle plane of z.
// `value` takes an index into the state.
std::string field_plot(const std::function<double(std::size_t)>& value, const std::string& title,
                       const std::vector<std::string>& fields, const tase::Grid& grid);

}  // namespace app
