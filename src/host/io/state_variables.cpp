#include "host/io/state_variables.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/io/coordinates.hpp"
#include "host/io/files.hpp"
#include "host/io/state_names.hpp"
#include "host/io/state_shapes.hpp"
#include "host/io/text.hpp"

namespace tase::detail {
namespace {

using Series = std::vector<std::vector<double>>;

std::vector<std::size_t> without_unit_axes(std::vector<std::size_t> shape) {
  shape.erase(std::remove(shape.begin(), shape.end(), 1), shape.end());
  if (shape.empty()) shape.push_back(1);
  return shape;
}

class VariableFitter {
 public:
  VariableFitter(std::vector<Variable> variables, const StateLayout& layout,
                 const std::string& path)
      : variables_(std::move(variables)), layout_(layout), path_(path) {}

  StateFile fit() && {
    std::vector<std::string> names;
    names.reserve(variables_.size());
    for (const Variable& variable : variables_) names.push_back(variable.name);
    roles_ = find_roles(names, layout_, path_);
    if (roles_.fields.empty()) take_fields_in_order();
    for (const std::size_t index : roles_.others)
      note("has ", label(index), ", which is no field of the problem, and is left out");
    for (const std::size_t index : roles_.coordinates) require_values(index);
    for (const std::size_t index : roles_.fields) {
      require_values(index);
      if (shape(index) != shape(roles_.fields.front()))
        reject("'", path_, "' has ", labels(roles_.fields), " in different shapes");
    }
    StateFile state = roles_.coordinates.empty() ? stacked() : placed();
    state.notes.insert(state.notes.begin(), notes_.begin(), notes_.end());
    return state;
  }

 private:
  template <class... Parts>
  void note(const Parts&... parts) {
    notes_.push_back(concat("'", path_, "' ", parts...));
  }

  const std::vector<double>& values(std::size_t index) const {
    return variables_[index].array.values;
  }
  std::vector<std::size_t> shape(std::size_t index) const {
    return without_unit_axes(variables_[index].array.shape);
  }
  std::string label(std::size_t index) const {
    const std::string& name = variables_[index].name;
    return name.empty() ? concat("column ", index + 1) : quoted_word(name);
  }
  std::string labels(const std::vector<std::size_t>& indices) const {
    std::vector<std::string> all;
    all.reserve(indices.size());
    for (const std::size_t index : indices) all.push_back(label(index));
    return all.empty() ? "nothing" : listed(all);
  }

  void require_values(std::size_t index) const {
    if (!variables_[index].trouble.empty()) file_error(path_, variables_[index].trouble);
    if (values(index).empty()) reject("'", path_, "' has no values for ", label(index));
    require_finite(variables_[index].array, concat(label(index), " of '", path_, "'"));
  }

  void take_fields_in_order() {
    std::vector<std::size_t>& rest = roles_.others;
    // R calls a lone vector x.
    if (rest.empty() && roles_.coordinates.size() == 1 &&
        !is_evenly_spaced(values(roles_.coordinates.front())))
      std::swap(rest, roles_.coordinates);
    const auto arrays_end = std::stable_partition(
        rest.begin(), rest.end(), [&](std::size_t index) { return values(index).size() > 1; });
    std::vector<std::size_t> arrays(rest.begin(), arrays_end);
    rest.erase(rest.begin(), arrays_end);
    if (arrays.empty() && !rest.empty()) require_values(rest.front());
    if (roles_.coordinates.empty()) take_unnamed_coordinates(arrays);

    for (const std::size_t index : arrays)
      refuse_other_field(variables_[index].name, layout_, path_);
    if (arrays.size() == 1 && !roles_.coordinates.empty()) split_fields(arrays);
    if (arrays.size() != layout_.fields.size() && !holds_all_fields(arrays)) {
      reject("'", path_, "' has ", labels(arrays),
             roles_.coordinates.empty() ? "" : " beside its coordinates",
             ", but the problem needs values for ", listed(layout_.fields),
             "; name each column or array for its field");
    }
    roles_.fields = arrays;
    if (arrays.size() == layout_.fields.size() &&
        !std::ranges::all_of(
            arrays, [&](std::size_t index) { return is_placeholder(variables_[index].name); }))
      note("names no field of the problem, so ", labels(arrays), " stand(s) for ",
           listed(layout_.fields));
  }

  void take_unnamed_coordinates(std::vector<std::size_t>& arrays) {
    std::vector<Variable> columns;
    for (const std::size_t index : arrays) {
      require_values(index);
      columns.push_back(variables_[index]);
    }
    if (!begin_with_coordinates(columns, layout_)) return;
    const auto end = arrays.begin() + static_cast<std::ptrdiff_t>(layout_.dimensions);
    const std::vector<double>& first = values(arrays.front());
    const bool is_index =
        layout_.dimensions == 1 && counts_up(first) && !lies_on_grid(first, layout_);
    if (!is_index) roles_.coordinates.assign(arrays.begin(), end);
    arrays.erase(arrays.begin(), end);
  }

  // An array with a leading axis for the fields, beside its coordinates, becomes one for each.
  void split_fields(std::vector<std::size_t>& arrays) {
    const Array all = {shape(arrays.front()), values(arrays.front())};
    const std::size_t fields = layout_.fields.size();
    if (all.shape.size() != layout_.dimensions + 1 || all.shape.front() != fields) return;
    arrays.clear();
    const std::size_t length = all.values.size() / fields;
    for (std::size_t field = 0; field < fields; ++field) {
      const double* start = &all.values[field * length];
      arrays.push_back(variables_.size());
      variables_.push_back(
          {"", {{all.shape.begin() + 1, all.shape.end()}, {start, start + length}}});
    }
  }

  // One array, with an axis for the fields, or with one field after another along its coordinates.
  bool holds_all_fields(const std::vector<std::size_t>& arrays) const {
    if (arrays.size() != 1) return false;
    return roles_.coordinates.empty() ? shape(arrays.front()).size() > 1 : data_sets() > 1;
  }

  // How often the coordinates of a 1-D table start again.
  std::size_t data_sets() const {
    if (layout_.dimensions > 1) return 1;
    require_values(roles_.coordinates.front());
    const std::vector<double>& x = values(roles_.coordinates.front());
    const std::size_t length = distinct_positions(x).size();
    if (length < 2 || x.size() % length != 0) return 1;
    for (std::size_t i = length; i < x.size(); ++i) {
      if (x[i] != x[i - length]) return 1;
    }
    return x.size() / length;
  }

  StateFile stacked() const {
    const std::size_t first = roles_.fields.front();
    if (roles_.fields.size() == 1) return fit_shape({shape(first), values(first)}, layout_, path_);
    Array all = {shape(first), {}};
    // Where each field has an axis for the members, that one comes first.
    const std::size_t members = all.shape.size() > layout_.dimensions ? all.shape.front() : 1;
    const std::size_t length = values(first).size() / members;
    all.shape.insert(all.shape.begin() + (members > 1 ? 1 : 0), roles_.fields.size());
    for (std::size_t member = 0; member < members; ++member) {
      for (const std::size_t index : roles_.fields) {
        const double* start = values(index).data() + member * length;
        all.values.insert(all.values.end(), start, start + length);
      }
    }
    return fit_shape(std::move(all), layout_, path_);
  }

  // The position of each value along one axis of the grid.
  std::vector<double> positions_along(std::size_t axis) const {
    const std::size_t index = roles_.coordinates[axis];
    const std::vector<std::size_t> field = shape(roles_.fields.front());
    if (shape(index) == field) return values(index);

    std::vector<std::size_t> lengths;
    lengths.reserve(roles_.coordinates.size());
    for (const std::size_t other : roles_.coordinates) lengths.push_back(values(other).size());
    // meshgrid swaps the first two axes.
    if (lengths != field && lengths.size() > 1) {
      std::swap(lengths[0], lengths[1]);
      if (axis < 2) axis = 1 - axis;
    }
    if (lengths != field) {
      reject("'", path_, "' has ", label(roles_.fields.front()), " of shape (", listed(field),
             "), which does not fit the ", values(index).size(), " values of ", label(index));
    }
    std::size_t stride = 1;
    for (std::size_t later = axis + 1; later < field.size(); ++later) stride *= field[later];
    std::vector<double> positions(values(roles_.fields.front()).size());
    for (std::size_t i = 0; i < positions.size(); ++i)
      positions[i] = values(index)[i / stride % field[axis]];
    return positions;
  }

  StateFile placed() {
    Series positions;
    for (std::size_t axis = 0; axis < layout_.dimensions; ++axis)
      positions.push_back(positions_along(axis));
    Series series;
    for (const std::size_t index : roles_.fields) series.push_back(values(index));
    if (const std::size_t sets = data_sets(); sets > 1) {
      if (series.size() != 1 || sets != layout_.fields.size()) {
        reject("'", path_, "' holds ", sets, " data sets over the same x, and the problem has ",
               layout_.fields.size(), " field(s); keep only the state to start from");
      }
      note("holds ", sets, " data sets, which stand for ", listed(layout_.fields), " in turn");
      const std::vector<double> all = std::move(series.front());
      const std::size_t length = all.size() / sets;
      series.clear();
      for (std::size_t set = 0; set < sets; ++set)
        series.emplace_back(all.data() + set * length, all.data() + (set + 1) * length);
      positions.front().resize(length);
    }
    StateFile state = place_on_grid(positions, series, layout_, path_);
    if (!layout_.points.empty() && state.points != layout_.points) {
      reject("'", path_, "' has ", listed(state.points, "x"), " points, but this run needs ",
             listed(layout_.points, "x"),
             state.notes.empty() ? why_other_points(state.points, layout_)
                                 : "; " + state.notes.front());
    }
    return state;
  }

  std::vector<Variable> variables_;
  const StateLayout& layout_;
  const std::string& path_;
  NameRoles roles_;
  std::vector<std::string> notes_;
};

}  // namespace

StateFile fit_variables(std::vector<Variable> variables, const StateLayout& layout,
                        const std::string& path) {
  return VariableFitter(std::move(variables), layout, path).fit();
}

bool begin_with_coordinates(const std::vector<Variable>& columns, const StateLayout& layout) {
  const bool has_room = columns.size() == layout.dimensions + layout.fields.size();
  if (layout.dimensions == 1) {
    if (columns.size() < 2) return false;
    const std::vector<double>& x = columns.front().array.values;
    return lies_on_grid(x, layout) || (has_room && x.size() > 2 && is_evenly_spaced(x));
  }
  if (!has_room) return false;
  double lattice = 1;
  for (std::size_t axis = 0; axis < layout.dimensions; ++axis) {
    const std::vector<double> distinct = distinct_positions(columns[axis].array.values);
    if (distinct.size() < 3) return false;
    lattice *= static_cast<double>(distinct.size());
  }
  return lattice == static_cast<double>(columns.back().array.values.size());
}

void require_finite(const Array& array, const std::string& what) {
  const std::size_t columns = array.shape.size() < 2 ? 1 : array.shape.back();
  for (std::size_t i = 0; i < array.values.size(); ++i) {
    if (std::isfinite(array.values[i])) continue;
    reject(what, " holds ", array.values[i], " in row ", i / columns + 1,
           columns > 1 ? concat(", column ", i % columns + 1) : "", ", and must be finite");
  }
}

}  // namespace tase::detail
