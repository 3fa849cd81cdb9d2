#include "host/io/state.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "host/base/memory.hpp"
#include "host/io/coordinates.hpp"
#include "host/io/files.hpp"
#include "host/io/npy.hpp"
#include "host/io/state_names.hpp"
#include "host/io/state_shapes.hpp"
#include "host/io/state_variables.hpp"
#include "host/io/table.hpp"
#include "host/io/text.hpp"

namespace tase {
namespace detail {
namespace {

enum class Along { columns, rows };

std::vector<Variable> series_of(const Array& table, Along along,
                                const std::vector<std::string>& names = {}) {
  const std::size_t columns = table.shape[1];
  std::vector<Variable> series(table.shape[along == Along::columns ? 1 : 0]);
  for (std::size_t i = 0; i < table.values.size(); ++i)
    series[along == Along::columns ? i % columns : i / columns].array.values.push_back(
        table.values[i]);
  for (std::size_t i = 0; i < series.size(); ++i) {
    series[i].array.shape = {series[i].array.values.size()};
    if (i < names.size()) series[i].name = names[i];
  }
  return series;
}

StateFile fit_array(Array array, const StateLayout& layout, const std::string& path) {
  if (array.values.empty()) reject("'", path, "' holds no values");
  require_finite(array, concat("'", path, "'"));
  for (const Along along : {Along::columns, Along::rows}) {
    if (array.shape.size() != 2) break;
    const std::size_t count = array.shape[along == Along::columns ? 1 : 0];
    const bool may_be_members = along == Along::rows && layout.members > 1 &&
                                count == layout.members * layout.fields.size();
    if (count > layout.dimensions + layout.fields.size() || may_be_members) continue;
    std::vector<Variable> series = series_of(array, along);
    if (begin_with_coordinates(series, layout))
      return fit_variables(std::move(series), layout, path);
  }
  return fit_shape(std::move(array), layout, path);
}

// The header that says most about this problem, or else the plain one.
std::vector<std::string> best_header(const Table& table, const StateLayout& layout) {
  std::vector<std::string> best = table.array.column_names;
  for (const std::vector<std::string>& names : table.headers) {
    if (count_meaningful(names, layout) > count_meaningful(best, layout)) best = names;
  }
  return best;
}

// Where each data set's title names a field, this puts them in the problem's order.
void sort_blocks(Table& table, const StateLayout& layout) {
  if (table.blocks < 2 || table.blocks != layout.fields.size()) return;
  std::vector<std::size_t> fields;
  for (const std::string& title : table.block_titles) {
    const std::size_t field = field_in_title(title, layout);
    if (field == none || std::count(fields.begin(), fields.end(), field) > 0) return;
    fields.push_back(field);
  }
  const std::vector<double> values = table.array.values;
  const std::size_t length = values.size() / table.blocks;
  for (std::size_t block = 0; block < fields.size(); ++block)
    std::copy_n(&values[block * length], length, &table.array.values[fields[block] * length]);
  table.headers.clear();  // they speak of the first block alone
}

Array without_first_column(const Array& table) {
  Array rest = {{table.shape[0], table.shape[1] - 1}, {}};
  for (std::size_t i = 0; i < table.values.size(); ++i) {
    if (i % table.shape[1] != 0) rest.values.push_back(table.values[i]);
  }
  return rest;
}

Array transposed(const Array& table) {
  Array result = {{table.shape[1], table.shape[0]}, {}};
  for (const Variable& column : series_of(table, Along::columns))
    result.values.insert(result.values.end(), column.array.values.begin(),
                         column.array.values.end());
  return result;
}

StateFile fit_table(Table table, const StateLayout& layout, const std::string& path) {
  Array& array = table.array;
  if (array.values.empty()) reject("'", path, "' holds no values");
  sort_blocks(table, layout);
  if (count_meaningful(table.row_names, layout) > 0)
    return fit_variables(series_of(array, Along::rows, table.row_names), layout, path);

  const auto margin = [](const char* name, const std::vector<double>& labels) {
    return Variable{name, {{labels.size()}, labels}};
  };
  // A pivot table. Its corner may name the axis of its rows, which is otherwise x.
  const bool has_rows_of_y = layout.dimensions == 2 && table.row_axis == 'y';
  if (layout.dimensions == 2 && !table.row_labels.empty() && !table.column_labels.empty()) {
    return fit_variables({margin("x", has_rows_of_y ? table.column_labels : table.row_labels),
                          margin("y", has_rows_of_y ? table.row_labels : table.column_labels),
                          {"", has_rows_of_y ? transposed(array) : array}},
                         layout, path);
  }
  if (has_rows_of_y) return fit_shape(transposed(array), layout, path);
  const std::vector<std::string> names = best_header(table, layout);
  const bool is_labelled = layout.dimensions == 1 && is_evenly_spaced(table.row_labels) &&
                           find_roles(names, layout, path).coordinates.empty();
  const bool is_named = layout.dimensions == 1 && array.shape[0] > 1 &&
                        array.shape[1] <= layout.fields.size() + 1 &&
                        !std::ranges::all_of(names, is_placeholder);
  if (is_labelled || is_named || count_meaningful(names, layout) > (array.shape[0] > 1 ? 0 : 1)) {
    std::vector<Variable> columns = series_of(array, Along::columns, names);
    if (is_labelled) columns.push_back(margin("x", table.row_labels));
    // A field that is named above one block of values after another is only the first of them.
    if (array.shape[1] > 1 || table.blocks == 1 || is_labelled)
      return fit_variables(std::move(columns), layout, path);
  }
  if (table.may_begin_with_index && array.shape[1] > layout.dimensions + layout.fields.size() &&
      (layout.points.empty() || layout.points.back() != array.shape[1])) {
    StateFile state = fit_array(without_first_column(array), layout, path);
    state.notes.push_back(concat("the first column of '", path,
                                 "' is taken as the index that pandas writes, not as values"));
    return state;
  }
  if (table.blocks > 1 && array.shape[1] == 1) {
    array.shape = {table.blocks, array.shape[0] / table.blocks};
  } else if (table.blocks > 1 && layout.dimensions > 1 && layout.points.empty() &&
             array.shape[1] > layout.dimensions + layout.fields.size()) {
    array.shape = {table.blocks, array.shape[0] / table.blocks, array.shape[1]};
  }
  return fit_array(std::move(array), layout, path);
}

// The first row is 0, 1, 2, ..., so both readings are tried.
StateFile fit_doubtful_table(Table table, const StateLayout& layout, const std::string& path) {
  const Table::FirstRow judged = table.first_row;
  Table headed = table;
  drop_first_row(headed);
  std::optional<StateFile> with_header;
  try {
    with_header = fit_table(std::move(headed), layout, path);
  } catch (const Error&) {
    return fit_table(std::move(table), layout, path);
  }
  StateFile as_values;
  try {
    as_values = fit_table(std::move(table), layout, path);
  } catch (const Error&) {
    if (judged == Table::FirstRow::likely_values && layout.points.empty()) throw;
    return std::move(*with_header);
  }
  if (as_values.values == with_header->values) return as_values;
  if (judged == Table::FirstRow::either) {
    reject("the first line of '", path, "' is either values, which gives ",
           listed(as_values.points, "x"), " points, or the header that pandas writes, which gives ",
           listed(with_header->points, "x"), "; give --points, or name the columns");
  }
  const bool is_header = judged == Table::FirstRow::likely_header;
  StateFile& state = is_header ? *with_header : as_values;
  state.notes.push_back(concat("the first line of '", path, "' is taken as ",
                               is_header ? "the header that pandas writes, not as values"
                                         : "values, not as the header that pandas writes",
                               "; --points decides otherwise"));
  return std::move(state);
}

StateFile fit_several(std::vector<Variable> variables, const StateLayout& layout,
                      const std::string& path) {
  const bool is_lone_table = variables.size() == 1 && variables.front().array.shape.size() > 1;
  if (is_lone_table) refuse_other_field(variables.front().name, layout, path);
  return is_lone_table ? fit_array(std::move(variables.front().array), layout, path)
                       : fit_variables(std::move(variables), layout, path);
}

}  // namespace

StateFile parse_state(std::string_view content, const StateLayout& layout,
                      const std::string& path) {
  if (is_npy(content)) return fit_array(parse_npy(content, path, layout.part), layout, path);
  if (layout.part == 1) {
    StateLayout real = layout;
    real.part = 0;
    const StateFile state = parse_state(content, real, path);
    return {state.points, std::vector<double>(state.values.size())};
  }
  if (is_npz(content)) return fit_several(parse_npz(content, path), layout, path);
  if (is_octave_text(content, path))
    return fit_several(parse_octave_text(content, path), layout, path);
  Table table = parse_labelled_table(content, path);
  return table.first_row == Table::FirstRow::values
             ? fit_table(std::move(table), layout, path)
             : fit_doubtful_table(std::move(table), layout, path);
}

}  // namespace detail

StateFile read_state(const std::string& path, const StateLayout& layout) {
  if (layout.fields.empty()) detail::reject("layout.fields: needs a name for each field");
  if (layout.dimensions < 1 || layout.dimensions > 3)
    detail::reject("layout.dimensions: must be 1, 2 or 3, but is ", layout.dimensions);
  if (!layout.points.empty() && layout.points.size() != layout.dimensions)
    detail::reject("layout.points: needs one number for each dimension, or none");
  return detail::library_call(
      path.c_str(), [&] { return detail::parse_state(detail::read_file(path), layout, path); });
}

}  // namespace tase
