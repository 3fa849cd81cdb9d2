#pragma once

#include <cstddef>

#include <string>
#include <vector>

namespace app {

struct InitialState {
  std::vector<std::size_t> points;  // along each axis
  std::vector<double> values;       // [field][point], or [member][field][point]
};

// Where `points` is empty, the file's shape tells it.
InitialState read_values(const std::string& option, const std::string& path, std::size_t members,
                         const std::vector<std::string>& field_names, std::size_t dimensions,
                         const std::vector<std::size_t>& points);

}  // namespace app
