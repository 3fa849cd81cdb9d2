#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace app {

struct InitialState {
  std::size_t points;
  std::vector<double> values;  // [field][point], or [member][field][point]
};

// Where `points` is not given, the file's shape tells it.
InitialState read_values(const std::string& option, const std::string& path, std::size_t members,
                         std::size_t fields, std::optional<std::size_t> points);

}  // namespace app
