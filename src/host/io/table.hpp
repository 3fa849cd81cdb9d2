#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "tase/io.hpp"

namespace tase::detail {

// A text table, with all that its margins say.
struct Table {
  Array array;  // (rows, columns), without an index, and without columns that hold no numbers
  // Each line above the rows that has a word for every column, comments too.
  std::vector<std::vector<std::string>> headers;
  std::vector<std::string> row_names;
  // Numbers in the margins that do not merely count.
  std::vector<double> row_labels;
  std::vector<double> column_labels;
  char row_axis = 0;       // 'x' or 'y', if a pivot table's corner names the axis of its rows
  std::size_t blocks = 1;  // data sets of equal length
  std::vector<std::string> block_titles;
  // Whether the first column counts in bare integers, beside numbers as Python prints them.
  bool may_begin_with_index = false;

  // pandas heads unnamed columns 0, 1, 2, ..., which looks like a row of values.
  enum class FirstRow { values, likely_values, either, likely_header };
  FirstRow first_row = FirstRow::values;
};

// `path` serves only in messages.
Table parse_labelled_table(std::string_view bytes, const std::string& path);

// Its numbers alone. A first row that is likely a header is taken as one.
Array parse_table(std::string_view bytes, const std::string& path);

void drop_first_row(Table& table);

}  // namespace tase::detail
