#pragma once

// Whatever the bytes, a parser gives a consistent result, or a tase::Error that names the file.

#include <stdexcept>
#include <string>
#include <string_view>

#include "host/io/checkpoint.hpp"
#include "host/io/matrix_market.hpp"
#include "host/io/npy.hpp"
#include "host/io/state.hpp"
#include "host/io/table.hpp"
#include "host/io/variables.hpp"
#include "host/model/rim.hpp"
#include "host/text/description.hpp"
#include "host/text/device_code.hpp"

namespace test {

enum class Parser { table, npy, matrix_market, checkpoint, npz, octave, state, problem };

inline void require_property(bool holds, const char* property) {
  if (!holds) throw std::logic_error(property);
}

inline void check_array(const tase::Array& array) {
  std::size_t size = 1;
  for (const std::size_t extent : array.shape) size *= extent;
  require_property(size == array.values.size(), "the shape describes the values");
  require_property(array.column_names.empty() || array.column_names.size() == array.shape.back(),
                   "each column has one name");
}

// As the state of one or two fields, on a line and on a plane.
inline void check_states(std::string_view bytes) {
  const auto grid = [](const std::vector<std::size_t>& points) {
    const tase::Grid line = tase::Grid::periodic(points.front(), 0, 8);
    return points.size() == 1 ? line : tase::Grid::product(line, line);
  };
  for (const tase::StateLayout& layout :
       {tase::StateLayout{{"v", "w"}, 1, grid}, {{"v"}, 1, grid}, {{"v"}, 2, grid}}) {
    try {
      const tase::StateFile state = tase::detail::parse_state(bytes, layout, "input");
      std::size_t size = layout.fields.size();
      for (const std::size_t extent : state.points) size *= extent;
      require_property(
          size > 0 && size == state.values.size() && state.points.size() == layout.dimensions,
          "the points describe the values");
    } catch (const tase::Error& error) {
      if (error.code() != tase::ErrorCode::invalid_argument) throw;
      require_property(std::string_view(error.what()).find("'input'") != std::string_view::npos,
                       "a misfit names the file");
    }
  }
}

// As far as its generated source, which holds nothing that could end a comment or begin a string.
inline void check_problem_text(std::string_view bytes) {
  namespace text = tase::detail::text;
  const text::Description description = text::describe(bytes, "input");
  require_property(description.fields.size() == description.rates.size() &&
                       !description.graph.uniform_values(description.parameters).empty() &&
                       !text::standard_form(description).empty(),
                   "each field has a rate");
  const std::string source = text::device_source(
      tase::detail::equation::make_program(description, tase::detail::reach_of_rim), {});
  for (const char letter : source.substr(0, source.rfind("extern \"C\""))) {
    require_property(
        letter == '\n' || (letter >= ' ' && letter < 127 && letter != '"' && letter != '\\'),
        "the source is plain");
  }
}

// Returns whether the bytes were accepted.
inline bool parse_anything(Parser parser, std::string_view bytes) {
  namespace detail = tase::detail;
  try {
    if (parser == Parser::table) {
      check_array(detail::parse_table(bytes, "input"));
    } else if (parser == Parser::npy) {
      check_array(detail::parse_npy(bytes, "input"));
    } else if (parser == Parser::npz || parser == Parser::octave) {
      for (const detail::Variable& variable :
           (parser == Parser::npz ? detail::parse_npz : detail::parse_octave_text)(bytes,
                                                                                   "input")) {
        if (variable.trouble.empty()) check_array(variable.array);
      }
    } else if (parser == Parser::problem) {
      check_problem_text(bytes);
    } else if (parser == Parser::state) {
      check_states(bytes);
    } else if (parser == Parser::matrix_market) {
      const tase::SparseMatrix matrix = detail::parse_matrix_market(bytes, "input");
      for (const tase::SparseMatrix::Entry& entry : matrix.entries)
        require_property(entry.row < matrix.rows && entry.column < matrix.columns,
                         "entries lie inside");
    } else {
      // With a right checksum, or nothing beyond that test would be reached.
      const std::uint32_t sum = detail::checksum(bytes);
      const std::string sealed = std::string(bytes).append(detail::bytes_of(&sum, 1));
      require_property(detail::parse_checkpoint(sealed, "input").states.size() < bytes.size(),
                       "the states lie inside");
    }
    return true;
  } catch (const tase::Error& error) {
    require_property(error.code() == tase::ErrorCode::file_failure &&
                         std::string_view(error.what()).substr(0, 6) == "input:",
                     "a refusal names the file");
    return false;
  }
}

}  // namespace test
