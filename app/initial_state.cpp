#include "initial_state.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <utility>

#include "tase/io.hpp"
#include "usage_error.hpp"

namespace app {

InitialState read_values(const std::string& option, const std::string& path, std::size_t members,
                         std::size_t fields, std::optional<std::size_t> points) {
  tase::Array array = tase::read_array(path);
  const std::size_t size = array.values.size();
  if (size == 0) usage_error("{}: '{}' holds no values", option, path);
  const std::size_t columns = array.shape.empty() ? 1 : array.shape.back();
  const std::size_t rows = size / columns;
  for (std::size_t i = 0; i < size; ++i) {
    if (std::isfinite(array.values[i])) continue;
    usage_error("{}: '{}' holds {} in row {}, column {}, and must be finite", option, path,
                array.values[i], i / columns + 1, i % columns + 1);
  }

  const bool a_row_per_field = rows == fields || rows == members * fields;
  if (a_row_per_field && columns == points.value_or(columns))
    return {columns, std::move(array.values)};

  if (array.shape.size() == 2 && columns == fields && rows == points.value_or(rows)) {
    std::vector<double> transposed(size);
    for (std::size_t i = 0; i < size; ++i)
      transposed[i % columns * rows + i / columns] = array.values[i];
    return {rows, std::move(transposed)};
  }

  // One run of values could as well be one field alone, so its length tells nothing.
  if ((rows == 1 || columns == 1) && points && size == fields * *points) {
    return {*points, std::move(array.values)};
  }

  const std::string extent = points ? std::to_string(*points) : "points";
  usage_error("{}: '{}' has shape ({}), but this run needs ({}, {}){}", option, path,
              fmt::join(array.shape, ", "), fields, extent,
              members > 1 ? fmt::format(" or ({}, {}, {})", members, fields, extent) : "");
}

}  // namespace app
