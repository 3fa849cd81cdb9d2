#include "host/io/table.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <vector>

#include "host/io/files.hpp"
#include "host/io/text.hpp"

namespace tase::detail {
namespace {

struct Line {
  std::string_view text;
  std::size_t number;
};

struct Dialect {
  char separator;
  bool decimal_comma;
};

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

// A title or a header begins with a word. One that begins like a number is a row, perhaps with a
// typing error, and must not be dropped.
bool is_heading(std::string_view line) {
  line.remove_prefix(line.find_first_not_of(" \t,;\""));
  const std::string_view word = line.substr(0, line.find_first_of(" \t,;\""));
  const std::size_t digit = word.find_first_not_of("+-.");
  return !(digit != none && is_digit(word[digit])) && !parse_number(word);
}

// What programs write in place of a value that they lack.
bool begins_with_missing_value(std::string_view text) {
  const std::string_view word = text.substr(0, text.find_first_of(" \t,;\""));
  constexpr std::array marks = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
                                "N/A",  "n/a",     "NA",      "NULL",  "null",  "None",   "?"};
  return std::find(marks.begin(), marks.end(), word) != marks.end();
}

std::string_view without_comment(std::string_view line) {
  const std::size_t start = std::min(line.find_first_of("#!"), line.find("//"));
  if (start == none || begins_with_missing_value(line.substr(start))) return line;
  return line.substr(0, start);
}

struct Layout {
  std::vector<Line> headings;
  std::vector<Line> rows;
};

// Comments and blank lines are left out.
Layout sort_lines(std::string_view text, const std::string& path) {
  Layout layout;
  Lines lines(text);
  for (std::string_view line; lines.next(line);) {
    line = without_comment(line);
    if (line.find_first_not_of(" \t,;\"") == none || trim(line).front() == '%') continue;
    (layout.rows.empty() && is_heading(line) ? layout.headings : layout.rows)
        .push_back({line, lines.number()});
  }
  if (!layout.rows.empty()) return layout;
  if (layout.headings.empty()) file_error(path, "holds no numbers");
  const Line& last = layout.headings.back();
  file_error(path, "line ", last.number, ": ", quoted_word(trim(last.text)),
             " does not begin with a number, and no later line does");
}

// Whether a comma stands between the digits of something that could be one number.
bool is_decimal_comma_word(std::string_view word) {
  const std::size_t comma = word.find(',');
  return comma != none && comma > 0 && comma + 1 < word.size() && is_digit(word[comma + 1]) &&
         parse_number(word, true);
}

Dialect detect(const std::vector<Line>& lines, const std::string& path) {
  const auto any_has = [&](char letter) {
    return std::any_of(lines.begin(), lines.end(),
                       [&](const Line& line) { return line.text.find(letter) != none; });
  };
  if (any_has(';')) return {';', true};
  if (!any_has(',')) return {any_has('\t') && !any_has(' ') ? '\t' : ' ', false};
  if (any_has('.')) return {',', false};

  // Commas and no points: they are decimal only if every one can be.
  bool all_integer_pairs = true;
  for (const Line& line : lines) {
    const std::vector<std::string_view> words = split(line.text, ' ');
    for (const std::string_view word : words) {
      if (word.find(',') != none && !is_decimal_comma_word(word)) return {',', true};
    }
    const std::vector<std::string_view> parts = split(line.text, ',');
    all_integer_pairs = all_integer_pairs && words.size() == 1 && parts.size() == 2 &&
                        parts[1].find_first_not_of("0123456789") == none &&
                        (parts[1].size() == 1 || parts[1][0] != '0');
  }
  if (all_integer_pairs) {
    file_error(path, "line ", lines.front().number, ": ", quoted_word(trim(lines.front().text)),
               " could be one number or two; use decimal points, or end each line with ';' if it"
               " is one");
  }
  return {' ', true};
}

std::vector<std::string_view> cells(const Line& line, Dialect dialect) {
  std::vector<std::string_view> words = split(line.text, dialect.separator);
  while (!words.empty() && words.back().empty()) words.pop_back();
  return words;
}

// A heading as wide as the table, with a value in it, may be a row whose first cell is damaged.
void refuse_damaged_row(const Line& heading, std::size_t columns, Dialect dialect,
                        const std::string& path) {
  const std::vector<std::string_view> words = cells(heading, dialect);
  const auto is_value = [&](std::string_view word) {
    return parse_number(word, dialect.decimal_comma) || begins_with_missing_value(word);
  };
  if (words.size() == columns && std::any_of(words.begin(), words.end(), is_value)) {
    file_error(path, "line ", heading.number, ": ", quoted_word(words.front()),
               " is not a number; if the line is a title, begin it with '# '");
  }
}

// The last heading, if it has a name for each column.
std::vector<std::string_view> header_of(const Layout& layout, std::size_t columns,
                                        Dialect dialect) {
  if (layout.headings.empty()) return {};
  for (const char separator : {dialect.separator, '\t', ';', ',', ' '}) {
    std::vector<std::string_view> names = cells(layout.headings.back(), {separator, false});
    if (names.size() == columns) return names;
  }
  return {};
}

// One row alone cannot tell a remark from a damaged value.
bool holds_remarks(const std::vector<Line>& lines, std::size_t column, Dialect dialect) {
  return lines.size() > 1 && std::all_of(lines.begin(), lines.end(), [&](const Line& line) {
           const std::vector<std::string_view> words = cells(line, dialect);
           return column < words.size() && !words[column].empty() &&
                  std::isalpha(static_cast<unsigned char>(words[column][0])) != 0 &&
                  !parse_number(words[column]) && !begins_with_missing_value(words[column]);
         });
}

}  // namespace

Array parse_table(std::string_view bytes, const std::string& path) {
  const std::string text = decode_text(bytes, path);
  const Layout layout = sort_lines(text, path);
  const std::vector<Line>& lines = layout.rows;
  const Dialect dialect = detect(lines, path);

  const std::size_t columns = cells(lines.front(), dialect).size();
  for (const Line& heading : layout.headings) refuse_damaged_row(heading, columns, dialect, path);

  Array table = {{lines.size(), columns}, {}};
  const std::vector<std::string_view> names = header_of(layout, columns, dialect);
  std::vector<bool> skipped(columns);
  for (std::size_t column = 0; column < names.size(); ++column) {
    skipped[column] = holds_remarks(lines, column, dialect);
    if (!skipped[column]) table.column_names.emplace_back(names[column]);
  }
  if (!names.empty()) table.shape[1] = table.column_names.size();
  bool saw_point = false;
  bool saw_comma = false;
  for (const Line& line : lines) {
    const std::vector<std::string_view> words = cells(line, dialect);
    for (std::size_t column = 0; column < words.size(); ++column) {
      if (column < columns && skipped[column]) continue;
      const std::string_view word = words[column];
      const std::optional<double> value = parse_number(word, dialect.decimal_comma);
      if (!value) {
        file_error(path, "line ", line.number, ": ",
                   word.empty() ? "a value is missing" : quoted_word(word) + " is not a number");
      }
      saw_point = saw_point || word.find('.') != none;
      saw_comma = saw_comma || word.find(',') != none;
      if (saw_point && saw_comma) {
        file_error(path, "line ", line.number, ": ", quoted_word(word),
                   " is ambiguous, since both points and commas stand in this file's numbers");
      }
      table.values.push_back(*value);
    }
    if (words.size() != columns) {
      file_error(path, "line ", line.number, ": has ", words.size(), " values, but line ",
                 lines.front().number, " has ", columns);
    }
  }
  return table;
}

}  // namespace tase::detail
