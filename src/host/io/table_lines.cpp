#include "host/io/table_lines.hpp"

#include <algorithm>
#include <array>

#include "host/io/files.hpp"
#include "host/io/text.hpp"

namespace tase::detail {
namespace {

constexpr const char* cell_marks = " \t,;\"";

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

std::string_view without_comment(std::string_view line) {
  const std::size_t start = std::min(line.find_first_of("#!"), line.find("//"));
  if (start == none || begins_with_missing_value(line.substr(start))) return line;
  return line.substr(0, start);
}

// Whether a comma stands between the digits of something that could be one number.
bool is_decimal_comma_word(std::string_view word) {
  const std::size_t comma = word.find(',');
  return comma != none && comma > 0 && comma + 1 < word.size() && is_digit(word[comma + 1]) &&
         parse_number(word, true);
}

// Such as "1/s,mV" or "1,mV", below a header.
bool is_row_of_units(std::string_view line) {
  const std::size_t mark = line.find_first_of(";,\t");
  bool has_word = false;
  for (const std::string_view cell : split(line, mark == none ? ' ' : line[mark])) {
    if (cell.empty() || cell == "1" || cell == "-") continue;
    const bool is_word = cell.find_first_not_of(cell_marks) != none && is_heading(cell);
    if (begins_with_missing_value(cell) || !(is_word || cell.starts_with("1/"))) return false;
    has_word = true;
  }
  return has_word;
}

// Parts "v,0.1,0.2" into its name and the rest. The rest is empty unless it begins with a number.
std::pair<std::string_view, std::string_view> named_row(std::string_view line) {
  line = trim(line);
  const std::size_t after_quotes = line.front() == '"' ? line.find('"', 1) : 0;
  std::size_t end = line.find_first_of(";\t", after_quotes);
  if (end == none) end = line.find_first_of(line.find(',') == none ? ' ' : ',', after_quotes);
  if (end == none) return {};
  const std::string_view rest = line.substr(end + 1);
  if (rest.find_first_not_of(cell_marks) == none || is_heading(rest)) return {};
  const std::vector<std::string_view> name = split(line.substr(0, end), '\n');
  if (name.front().empty() || begins_with_missing_value(name.front())) return {};
  return {name.front(), rest};
}

// Takes the lines of a table whose rows all have names, below at most one header.
bool take_named_rows(const std::vector<TableLine>& all, TableLines& sorted) {
  std::size_t first = all.size();
  while (first > 0 && is_heading(all[first - 1].text) &&
         !named_row(all[first - 1].text).second.empty())
    --first;
  const bool has_header =
      first == 1 && (is_heading(all[0].text) || all[0].text.find_first_of(",;\t") == 0);
  if (all.size() - first < 2 || (first > 0 && !has_header)) return false;
  for (std::size_t i = first; i < all.size(); ++i) {
    const auto [name, rest] = named_row(all[i].text);
    sorted.row_names.push_back(name);
    sorted.rows.push_back({rest, all[i].number});
  }
  if (has_header) {
    const std::string_view text = all[0].text;
    const std::size_t corner = text.substr(0, 2) == "\"\"" ? 3 : text.find_first_of(",;\t") == 0;
    sorted.headings.push_back({text.substr(std::min(corner, text.size())), all[0].number});
  }
  return true;
}

}  // namespace

bool begins_with_missing_value(std::string_view text) {
  const std::string_view word = text.substr(0, text.find_first_of(" \t,;\""));
  constexpr std::array marks = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
                                "N/A",  "n/a",     "NA",      "NULL",  "null",  "None",   "?"};
  return std::ranges::contains(marks, word);
}

TableLines sort_lines(std::string_view text, const std::string& path) {
  TableLines sorted;
  std::vector<TableLine> all;
  std::size_t first_row = none;
  int blank_lines = 0;
  std::string title;
  Lines lines(text);
  for (std::string_view whole; lines.next(whole);) {
    const std::string_view line = without_comment(whole);
    if (line.find_first_not_of(cell_marks) == none || trim(line).front() == '%') {
      const std::size_t words = whole.find_first_not_of("#%!/ \t");
      if (trim(whole).empty()) ++blank_lines;
      if (words != none) title.append(whole.substr(words)).push_back(' ');
      if (first_row == none && words != none)
        sorted.comments.push_back({whole.substr(words), lines.number()});
      continue;
    }
    const bool starts_block = first_row != none && blank_lines >= 2;
    if (starts_block) sorted.block_starts.push_back(all.size() - first_row);
    if (starts_block || all.empty()) sorted.block_titles.push_back(title);
    title.clear();
    blank_lines = 0;
    if (first_row == none && !is_heading(line) && !(!all.empty() && is_row_of_units(line)))
      first_row = all.size();
    all.push_back({line, lines.number()});
  }
  if (all.empty()) file_error(path, "holds no numbers");
  if (take_named_rows(all, sorted)) return sorted;
  if (first_row == none) {
    file_error(path, "line ", all.back().number, ": ", quoted_word(trim(all.back().text)),
               " does not begin with a number, and no later line does");
  }
  const auto rows = all.begin() + static_cast<std::ptrdiff_t>(first_row);
  sorted.headings.assign(all.begin(), rows);
  sorted.rows.assign(rows, all.end());
  return sorted;
}

Dialect detect_dialect(const std::vector<TableLine>& rows, const std::string& path) {
  const auto any_has = [&](char letter) {
    return std::ranges::any_of(
        rows, [&](const TableLine& line) { return line.text.find(letter) != none; });
  };
  if (any_has(';')) return {';', true};
  if (!any_has(',')) return {any_has('\t') && !any_has(' ') ? '\t' : ' ', false};
  if (any_has('.')) return {',', false};

  // Commas and no points: they are decimal only if every one can be.
  bool all_integer_pairs = true;
  for (const TableLine& line : rows) {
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
    file_error(path, "line ", rows.front().number, ": ", quoted_word(trim(rows.front().text)),
               " could be one number or two; use decimal points, or end each line with ';' if it"
               " is one");
  }
  return {' ', true};
}

std::vector<std::string_view> cells(const TableLine& line, Dialect dialect) {
  std::vector<std::string_view> words = split(line.text, dialect.separator);
  while (!words.empty() && words.back().empty()) words.pop_back();
  return words;
}

}  // namespace tase::detail
