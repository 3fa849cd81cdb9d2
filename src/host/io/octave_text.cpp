#include <cmath>

#include "host/io/files.hpp"
#include "host/io/npy.hpp"
#include "host/io/text.hpp"
#include "host/io/variables.hpp"

namespace tase::detail {
namespace {

// The lines from one "# name:" to the next.
struct OctaveSection {
  std::string_view name;
  std::string_view type;
  double rows = 1;
  double columns = 1;
  double axes = 0;  // if set, the numbers begin with the shape, and the first index varies fastest
  std::vector<double> numbers;
  std::string trouble;
};

// What follows "# key:", if the line begins so.
std::optional<std::string_view> keyword(std::string_view line, std::string_view key) {
  if (line.empty() || (line.front() != '#' && line.front() != '%')) return std::nullopt;
  line = trim(line.substr(1));
  if (line.substr(0, key.size()) != key || line.substr(key.size(), 1) != ":") return std::nullopt;
  return trim(line.substr(key.size() + 1));
}

void add_line(OctaveSection& section, std::string_view line, std::size_t number) {
  const auto count = [](std::string_view word) { return parse_number(word).value_or(-1); };
  if (const auto type = keyword(line, "type")) section.type = *type;
  if (const auto rows = keyword(line, "rows")) section.rows = count(*rows);
  if (const auto columns = keyword(line, "columns")) section.columns = count(*columns);
  if (const auto axes = keyword(line, "ndims")) section.axes = count(*axes);
  if (line.empty() || line.front() == '#' || line.front() == '%') return;
  for (const std::string_view word : split(line, ' ')) {
    const std::optional<double> value = parse_number(word);
    if (!value)
      section.trouble = concat("line ", number, ": ", quoted_word(word), " is not a number");
    section.numbers.push_back(value.value_or(0));
  }
}

// From a range's first value, limit and increment. `most` bounds the length.
Array range_of(const std::vector<double>& numbers, double most) {
  if (numbers.size() != 3 || numbers[2] == 0) return {};
  const double count = std::floor((numbers[1] - numbers[0]) / numbers[2] * (1 + 1e-14)) + 1;
  if (!(count >= 1 && count <= most)) return {};
  Array array = {{1, static_cast<std::size_t>(count)}, {}};
  for (std::size_t i = 0; i < array.shape[1]; ++i)
    array.values.push_back(numbers[0] + static_cast<double>(i) * numbers[2]);
  return array;
}

// Empty if the shape does not describe the numbers.
Array matrix_of(OctaveSection& section) {
  std::vector<double>& numbers = section.numbers;
  std::vector<double> extents = {section.rows, section.columns};
  if (section.axes != 0) {
    if (!(section.axes >= 1 && section.axes <= static_cast<double>(numbers.size()))) return {};
    const auto values = numbers.begin() + static_cast<std::ptrdiff_t>(section.axes);
    extents.assign(numbers.begin(), values);
    numbers.erase(numbers.begin(), values);
  }
  double size = 1;
  for (const double extent : extents) {
    if (!(extent >= 1) || extent != std::floor(extent)) return {};
    size *= extent;
  }
  if (size != static_cast<double>(numbers.size())) return {};
  Array array = {{extents.begin(), extents.end()}, numbers};
  for (std::size_t i = 0; i < numbers.size() && section.axes != 0; ++i)
    array.values[row_major_index(i, array.shape)] = numbers[i];
  return array;
}

Variable variable_of(OctaveSection& section, double longest_range) {
  const auto has = [&](const char* word) { return section.type.find(word) != none; };
  Variable result = {std::string(section.name), {}};
  std::string trouble = section.trouble;
  if (!(has("matrix") || has("scalar") || has("range")) || has("complex") || has("sparse") ||
      has("diagonal") || has("permutation") || has("struct"))
    trouble = concat("is of the type ", quoted_word(section.type), ", not a full real matrix");
  if (trouble.empty()) {
    result.array = has("range") ? range_of(section.numbers, longest_range) : matrix_of(section);
    if (result.array.values.empty()) trouble = "its shape does not describe its values";
  }
  if (!trouble.empty()) result.trouble = concat(section.name, ": ", trouble);
  return result;
}

}  // namespace

bool is_octave_text(std::string_view content, const std::string& path) {
  const std::string start = decode_text(content.substr(0, 1024), path);
  Lines lines(start);
  bool has_name = false;
  // Octave gives every matrix a shape. One without is a plain table under two comments.
  bool needs_shape = false;
  for (std::string_view line; lines.next(line);) {
    const auto type = has_name ? keyword(line, "type") : std::nullopt;
    if (type && *type != "matrix") return true;
    if (needs_shape && (keyword(line, "rows") || keyword(line, "ndims"))) return true;
    needs_shape = needs_shape || type;
    has_name = keyword(line, "name").has_value() || (has_name && trim(line).empty());
  }
  return false;
}

std::vector<Variable> parse_octave_text(std::string_view content, const std::string& path) {
  const std::string text = decode_text(content, path);
  std::vector<OctaveSection> sections;
  Lines lines(text);
  for (std::string_view line; lines.next(line);) {
    line = trim(line);
    if (const auto name = keyword(line, "name")) sections.emplace_back().name = *name;
    if (!sections.empty()) add_line(sections.back(), line, lines.number());
  }
  // A range takes no room in the file, so all of them together are held to a multiple of its size.
  double room = 1e5 + static_cast<double>(text.size());
  std::vector<Variable> variables;
  for (OctaveSection& section : sections) {
    variables.push_back(variable_of(section, room));
    room -= static_cast<double>(variables.back().array.values.size());
  }
  return variables;
}

}  // namespace tase::detail
