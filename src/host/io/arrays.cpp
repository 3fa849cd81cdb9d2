#include <algorithm>

#include "host/base/memory.hpp"
#include "host/io/encode.hpp"
#include "host/io/files.hpp"
#include "host/io/npy.hpp"
#include "host/io/table.hpp"
#include "host/io/variables.hpp"
#include "tase/io.hpp"

namespace tase {
namespace {

template <class Real>
void write_values(const std::string& path, Span<const Real> values,
                  const std::vector<std::size_t>& shape, std::size_t parts = 1) {
  detail::check_shape(shape, values.size(), parts);
  const bool is_text = detail::names_text_file(path);
  detail::AtomicFile file(path);
  if (!is_text) file.write(detail::npy_header(sizeof(Real), shape, false, parts));
  detail::encode_values(values, is_text, parts * shape.back(),
                        [&](std::string_view bytes) { file.write(bytes); });
  file.commit();
}

// Vectors of one length become the named columns of a table.
Array one_array(std::vector<detail::Variable> variables, const std::string& path) {
  if (variables.empty()) detail::file_error(path, "holds no numbers");
  for (const detail::Variable& variable : variables) {
    if (!variable.trouble.empty()) detail::file_error(path, variable.trouble);
  }
  if (variables.size() == 1) return std::move(variables.front().array);
  const std::size_t rows = variables.front().array.values.size();
  Array table = {{rows, variables.size()}, std::vector<double>(rows * variables.size())};
  for (std::size_t column = 0; column < variables.size(); ++column) {
    const Array& array = variables[column].array;
    if (array.values.size() != rows ||
        std::count(array.shape.begin(), array.shape.end(), rows) == 0)
      detail::file_error(path, "holds arrays that do not make one table; use read_state");
    table.column_names.push_back(variables[column].name);
    for (std::size_t row = 0; row < rows; ++row)
      table.values[row * variables.size() + column] = array.values[row];
  }
  return table;
}

}  // namespace

Array read_array(const std::string& path) {
  return detail::library_call(path.c_str(), [&] {
    const std::string content = detail::read_file(path);
    if (detail::is_npy(content)) return detail::parse_npy(content, path);
    if (detail::is_npz(content)) return one_array(detail::parse_npz(content, path), path);
    if (detail::is_octave_text(content, path))
      return one_array(detail::parse_octave_text(content, path), path);
    return detail::parse_table(content, path);
  });
}

void write_array(const std::string& path, Span<const double> values,
                 const std::vector<std::size_t>& shape) {
  write_values(path, values, shape);
}

void write_array(const std::string& path, Span<const float> values,
                 const std::vector<std::size_t>& shape) {
  write_values(path, values, shape);
}

void write_complex_array(const std::string& path, Span<const double> parts,
                         const std::vector<std::size_t>& shape) {
  write_values(path, parts, shape, 2);
}

void write_complex_array(const std::string& path, Span<const float> parts,
                         const std::vector<std::size_t>& shape) {
  write_values(path, parts, shape, 2);
}

}  // namespace tase
