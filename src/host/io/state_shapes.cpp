#include "host/io/state_shapes.hpp"

#include <utility>

#include "host/io/coordinates.hpp"
#include "host/io/state_names.hpp"

namespace tase::detail {
namespace {

StateFile fit_line(Array array, const StateLayout& layout, const std::string& path) {
  const std::size_t fields = layout.fields.size();
  const std::size_t size = array.values.size();
  const std::size_t columns = array.shape.empty() ? 1 : array.shape.back();
  const std::size_t rows = size / columns;
  const bool is_given = !layout.points.empty();
  const auto fits = [&](std::size_t points) { return !is_given || layout.points[0] == points; };
  if ((rows == fields || rows == layout.members * fields) && fits(columns))
    return {{columns}, std::move(array.values)};

  if (array.shape.size() == 2 && columns == fields && fits(rows)) {
    std::vector<double> transposed(size);
    for (std::size_t i = 0; i < size; ++i)
      transposed[i % columns * rows + i / columns] = array.values[i];
    return {{rows}, std::move(transposed)};
  }

  // One run of values could as well be one field alone, so its length tells nothing.
  if ((rows == 1 || columns == 1) && is_given && size == fields * layout.points[0])
    return {layout.points, std::move(array.values)};

  const std::string extent = is_given ? std::to_string(layout.points[0]) : "points";
  reject("'", path, "' has shape (", listed(array.shape), "), but this run needs (", fields, ", ",
         extent, ")",
         layout.members > 1 ? concat(" or (", layout.members, ", ", fields, ", ", extent, ")") : "",
         why_other_points({size / fields}, layout));
}

// A table has one line per row along the last axis, as write_array writes it.
StateFile fit_volume(Array array, const StateLayout& layout, const std::string& path) {
  using Shape = std::vector<std::size_t>;
  const std::size_t fields = layout.fields.size();
  const Shape& shape = array.shape;
  Shape points = layout.points;
  if (points.empty() && shape.size() >= layout.dimensions &&
      (shape.size() > 2 || layout.members == 1)) {
    points.assign(shape.end() - static_cast<std::ptrdiff_t>(layout.dimensions), shape.end());
    if (shape.size() == 2) points.front() /= fields;
  }
  for (Shape wanted :
       {Shape{fields}, Shape{layout.members, fields}, Shape(fields == 1 ? 0 : 1, fields)}) {
    wanted.insert(wanted.end(), points.begin(), points.end());
    std::size_t rows = 1;
    for (std::size_t axis = 0; axis + 1 < wanted.size(); ++axis) rows *= wanted[axis];
    if (!points.empty() && (shape == wanted || shape == Shape{rows, points.back()}))
      return {points, std::move(array.values)};
  }
  reject("'", path, "' has shape (", listed(shape), "), but this run needs ", fields,
         " field(s) on a grid of ", layout.dimensions, " dimensions",
         layout.points.empty() ? "; give or check --points"
                               : concat(", with ", listed(layout.points, "x"), " points"),
         shape.size() < layout.dimensions
             ? ""
             : why_other_points(
                   {shape.end() - static_cast<std::ptrdiff_t>(layout.dimensions), shape.end()},
                   layout));
}

}  // namespace

StateFile fit_shape(Array array, const StateLayout& layout, const std::string& path) {
  return layout.dimensions == 1 ? fit_line(std::move(array), layout, path)
                                : fit_volume(std::move(array), layout, path);
}

}  // namespace tase::detail
