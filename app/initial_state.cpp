#include "initial_state.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <optional>
#include <utility>

#include "tase/io.hpp"
#include "usage_error.hpp"

namespace app {

namespace {

// Whether a column's name is the field's, perhaps in another case, or with a unit after it.
bool names_field(const std::string& column, const std::string& field) {
  const std::size_t end = std::min(column.find_first_of(" ([/"), column.size());
  return std::equal(
      field.begin(), field.end(), column.begin(), column.begin() + static_cast<std::ptrdiff_t>(end),
      [](unsigned char a, unsigned char b) { return std::tolower(a) == std::tolower(b); });
}

// If a table's header names the fields, this keeps their columns, as one row per field.
void pick_columns(const std::string& option, const std::string& path,
                  const std::vector<std::string>& fields, tase::Array& table) {
  const std::vector<std::string>& names = table.column_names;
  std::vector<std::size_t> picked;
  for (const std::string& field : fields) {
    for (std::size_t column = 0; column < names.size(); ++column) {
      if (names_field(names[column], field)) picked.push_back(column);
    }
  }
  if (picked.empty()) return;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (picked.size() == fields.size() && names_field(names[picked[i]], fields[i])) continue;
    usage_error("{}: the header of '{}' must name each of {} once, or none of them", option, path,
                fmt::join(fields, ", "));
  }
  const std::size_t rows = table.shape[0];
  std::vector<double> values;
  for (const std::size_t column : picked) {
    for (std::size_t row = 0; row < rows; ++row)
      values.push_back(table.values[row * names.size() + column]);
  }
  table = {{fields.size(), rows}, std::move(values)};
}

InitialState fit_line(const std::string& option, const std::string& path, tase::Array array,
                      std::size_t members, std::size_t fields, std::optional<std::size_t> points) {
  const std::size_t size = array.values.size();
  const std::size_t columns = array.shape.empty() ? 1 : array.shape.back();
  const std::size_t rows = size / columns;
  const bool a_row_per_field = rows == fields || rows == members * fields;
  if (a_row_per_field && columns == points.value_or(columns))
    return {{columns}, std::move(array.values)};

  if (array.shape.size() == 2 && columns == fields && rows == points.value_or(rows)) {
    std::vector<double> transposed(size);
    for (std::size_t i = 0; i < size; ++i)
      transposed[i % columns * rows + i / columns] = array.values[i];
    return {{rows}, std::move(transposed)};
  }

  // One run of values could as well be one field alone, so its length tells nothing.
  if ((rows == 1 || columns == 1) && points && size == fields * *points) {
    return {{*points}, std::move(array.values)};
  }

  const std::string extent = points ? std::to_string(*points) : "points";
  usage_error("{}: '{}' has shape ({}), but this run needs ({}, {}){}", option, path,
              fmt::join(array.shape, ", "), fields, extent,
              members > 1 ? fmt::format(" or ({}, {}, {})", members, fields, extent) : "");
}

// A table has one line per row along the last axis, as --output writes it.
InitialState fit_volume(const std::string& option, const std::string& path, tase::Array array,
                        std::size_t members, std::size_t fields, std::size_t dimensions,
                        std::vector<std::size_t> points) {
  using Shape = std::vector<std::size_t>;
  const Shape& shape = array.shape;
  if (points.empty() && shape.size() >= dimensions && (shape.size() > 2 || members == 1)) {
    points.assign(shape.end() - static_cast<std::ptrdiff_t>(dimensions), shape.end());
    if (shape.size() == 2) points.front() /= fields;
  }
  for (Shape wanted : {Shape{fields}, Shape{members, fields}, Shape(fields == 1 ? 0 : 1, fields)}) {
    wanted.insert(wanted.end(), points.begin(), points.end());
    std::size_t rows = 1;
    for (std::size_t axis = 0; axis + 1 < wanted.size(); ++axis) rows *= wanted[axis];
    if (!points.empty() && (shape == wanted || shape == Shape{rows, points.back()}))
      return {points, std::move(array.values)};
  }
  usage_error(
      "{}: '{}' has shape ({}), but this run needs {} field(s) on a grid of {} dimensions; give or "
      "check --points",
      option, path, fmt::join(shape, ", "), fields, dimensions);
}

}  // namespace

InitialState read_values(const std::string& option, const std::string& path, std::size_t members,
                         const std::vector<std::string>& field_names, std::size_t dimensions,
                         const std::vector<std::size_t>& points) {
  tase::Array array = tase::read_array(path);
  const std::size_t fields = field_names.size();

  const std::size_t size = array.values.size();
  if (size == 0) usage_error("{}: '{}' holds no values", option, path);
  const std::size_t columns = array.shape.empty() ? 1 : array.shape.back();
  for (std::size_t i = 0; i < size; ++i) {
    if (std::isfinite(array.values[i])) continue;
    usage_error("{}: '{}' holds {} in row {}, column {}, and must be finite", option, path,
                array.values[i], i / columns + 1, i % columns + 1);
  }

  if (dimensions > 1)
    return fit_volume(option, path, std::move(array), members, fields, dimensions, points);
  pick_columns(option, path, field_names, array);
  return fit_line(option, path, std::move(array), members, fields,
                  points.empty() ? std::nullopt : std::optional(points.front()));
}

}  // namespace app
