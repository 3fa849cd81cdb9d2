#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "tase/error.hpp"
#include "tase/span.hpp"
#include "tase/sparse_matrix.hpp"

namespace tase {

/// Numbers with a shape. The last index varies fastest.
struct Array {
  std::vector<std::size_t> shape;
  std::vector<double> values;
  /// From a table's header, one per column; empty if there is none.
  std::vector<std::string> column_names = {};
};

/// Reads a NumPy file, or a text table as (rows, columns). The content tells which it is.
/// Named columns that hold only words are left out.
Array read_array(const std::string& path);

/// Reads a real matrix of any layout and symmetry.
SparseMatrix read_matrix_market(const std::string& path);

/// Writes host values as `.npy`, or as `.csv` with one line per run of the last axis. The ending
/// of `path` tells which.
void write_array(const std::string& path, Span<const double> values,
                 const std::vector<std::size_t>& shape);
void write_array(const std::string& path, Span<const float> values,
                 const std::vector<std::size_t>& shape);

/// Writes bytes. Like write_array, it replaces an existing file only once the new one is whole.
void write_file(const std::string& path, std::string_view content);

}  // namespace tase
