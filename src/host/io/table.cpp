#include "host/io/table.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>

#include "host/io/coordinates.hpp"
#include "host/io/files.hpp"
#include "host/io/table_lines.hpp"
#include "host/io/text.hpp"

namespace tase::detail {
namespace {

using Cells = std::vector<std::string_view>;

// Whether Python prints the value so: in the fewest digits, and never as a bare integer.
bool is_python_float(std::string_view word, double value) {
  const auto digits_of = [](std::string_view text) {
    std::string digits(text.substr(0, text.find('e')));
    digits.erase(std::remove(digits.begin(), digits.end(), '.'), digits.end());
    digits.erase(0, digits.find_first_not_of("-0"));
    return digits;
  };
  if (word.find_first_of(".e") == none) return false;
  if (word.size() > 2 && word.substr(word.size() - 2) == ".0") return true;
  std::array<char, 32> text;
  const char* end =
      std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific).ptr;
  return digits_of(word) == digits_of({text.data(), static_cast<std::size_t>(end - text.data())});
}

class TableReader {
 public:
  TableReader(std::string_view text, const std::string& path)
      : path_(path), lines_(sort_lines(text, path)), dialect_(detect_dialect(lines_.rows, path)) {}

  Table read() && {
    take_numeric_header();
    width_ = cells(lines_.rows.front(), dialect_).size();
    for (std::size_t i = 0; i < lines_.headings.size(); ++i) refuse_damaged_row(i);
    find_headers();
    choose_columns();
    read_values();
    name_columns();
    judge_first_row();
    judge_first_column();
    count_blocks();
    table_.row_names.assign(lines_.row_names.begin(), lines_.row_names.end());
    return std::move(table_);
  }

 private:
  std::optional<double> number(std::string_view word) const {
    return parse_number(word, dialect_.decimal_comma);
  }

  // Empty unless all from `first_row` on are numbers.
  std::vector<double> first_column(std::size_t first_row) const {
    std::vector<double> values;
    for (std::size_t row = first_row; row < lines_.rows.size(); ++row) {
      const Cells words = cells(lines_.rows[row], dialect_);
      const std::optional<double> value = words.empty() ? std::nullopt : number(words.front());
      if (!value) return {};
      values.push_back(*value);
    }
    return values;
  }

  // Such as ",0,1" or "x,0.5,1.5": numbers beside a corner that is empty or a word, above an index.
  void take_numeric_header() {
    if (lines_.rows.size() < 2 || !lines_.row_names.empty()) return;
    const std::size_t width = cells(lines_.rows[1], dialect_).size();
    if (!lines_.headings.empty() && width > 2) {
      const Cells words = cells(lines_.headings.back(), dialect_);
      const char first = words.empty() || words.front().empty() ? ' ' : words.front().front();
      const auto axis = static_cast<char>(std::tolower(static_cast<unsigned char>(first)));
      const bool names_axis = (axis == 'x' || axis == 'y') &&
                              (words.front().size() == 1 ||
                               std::isalnum(static_cast<unsigned char>(words.front()[1])) == 0);
      if (names_axis && words.size() == width &&
          take_margins({words.begin() + 1, words.end()}, 0)) {
        table_.row_axis = axis;
        lines_.headings.clear();
        return;
      }
    }
    Cells words = cells(lines_.rows[0], dialect_);
    if (!words.empty() && words.front().empty()) words.erase(words.begin());
    if (lines_.rows.size() > 2 && !words.empty() && words.size() + 1 == width &&
        take_margins(words, 1))
      lines_.rows.erase(lines_.rows.begin());
  }

  // Returns whether these words, and the first column from that row on, are labels.
  bool take_margins(const Cells& words, std::size_t first_row) {
    std::vector<double> labels;
    for (const std::string_view word : words) {
      if (!number(word)) return false;
      labels.push_back(*number(word));
    }
    // Points on the walls lie half as far from their neighbours as the others do.
    const auto is_margin = [&](const std::vector<double>& values) {
      return counts_up(values) || (values.size() > 1 + first_row && is_evenly_spaced(values)) ||
             (values.size() > 4 && is_evenly_spaced({values.begin() + 1, values.end() - 1}));
    };
    const std::vector<double> index = first_column(first_row);
    if (!is_margin(labels) || !is_margin(index)) return false;
    // Where only one margin counts, that one holds coordinates too.
    if (!counts_up(labels) || !counts_up(index)) {
      if (!counts_up(labels) || first_row == 0) table_.column_labels = labels;
      if (!table_.column_labels.empty()) table_.row_labels = index;
    }
    return has_index_ = true;
  }

  // A heading as wide as the table, with a value in it, may be a row whose first cell is damaged.
  // In a row of units, 1 is a unit.
  void refuse_damaged_row(std::size_t index) const {
    const TableLine& heading = lines_.headings[index];
    const Cells words = cells(heading, dialect_);
    const auto is_value = [&](std::string_view word) {
      return (number(word) && !(index > 0 && word == "1")) || begins_with_missing_value(word);
    };
    if (lines_.row_names.empty() && words.size() == width_ &&
        std::ranges::any_of(words, is_value)) {
      file_error(path_, "line ", heading.number, ": ", quoted_word(words.front()),
                 " is not a number; if the line is a title, begin it with '# '");
    }
  }

  // A word for each column, or none. Further words may head columns that are empty.
  Cells names_in(const TableLine& line) const {
    const std::size_t with_empty = split(lines_.rows.front().text, dialect_.separator).size();
    for (const char separator : {dialect_.separator, '\t', ';', ',', ' '}) {
      Cells names = cells(line, {separator, false});
      // The last column may have no name. A title lacks more than that.
      if (names.size() > 1 && names.size() + 1 == width_ &&
          split(line.text, separator).size() >= width_)
        names.emplace_back();
      if (names.size() < width_ || names.size() > (separator == ' ' ? width_ : with_empty))
        continue;
      names.resize(width_);
      return names;
    }
    return {};
  }

  void find_headers() {
    for (const TableLine& heading : lines_.headings) {
      if (Cells names = names_in(heading); !names.empty()) headers_.push_back(std::move(names));
    }
    plain_headers_ = headers_.size();
    if (headers_.empty() && !lines_.headings.empty()) {
      // R and pandas give the index no name. Only R's quotes rule out a title above whole numbers.
      Cells names = cells(lines_.headings.back(), dialect_);
      if (names.size() + 1 == width_ && counts_up(first_column(0))) {
        const bool is_sure = trim(lines_.rows.front().text).front() == '"';
        names.emplace(names.begin(), is_sure ? "" : "index");
        headers_.push_back(std::move(names));
        plain_headers_ = is_sure ? 1 : 0;
      }
    }
    if (plain_headers_ > 0 && width_ > 1 && headers_.front().front().empty() &&
        lines_.row_names.empty() && !first_column(0).empty())
      has_index_ = true;
    for (const TableLine& comment : lines_.comments) {
      if (Cells names = names_in(comment); !names.empty()) headers_.push_back(std::move(names));
    }
  }

  // Leaves out empty columns, named columns of remarks, and the marks of gnuplot's tables. One row
  // alone cannot tell these from a damaged value.
  void choose_columns() {
    std::vector<bool> is_empty(width_, lines_.rows.size() > 1);
    std::vector<bool> is_remark = is_empty;
    for (const TableLine& line : lines_.rows) {
      const Cells words = cells(line, dialect_);
      for (std::size_t column = 0; column < width_; ++column) {
        const std::string_view word = column < words.size() ? words[column] : "";
        is_empty[column] = is_empty[column] && word.empty();
        is_remark[column] =
            is_remark[column] && !word.empty() &&
            (word == "i" || word == "o" ||
             (plain_headers_ > 0 && std::isalpha(static_cast<unsigned char>(word[0])) != 0 &&
              !parse_number(word) && !begins_with_missing_value(word)));
      }
    }
    for (std::size_t column = 0; column < width_; ++column)
      is_kept_.push_back(!is_empty[column] && !is_remark[column]);
    if (!has_index_) return;
    is_kept_[0] = false;
    if (std::vector<double> labels = first_column(0); !counts_up(labels))
      table_.row_labels = std::move(labels);
  }

  void read_values() {
    table_.array.shape = {lines_.rows.size(), static_cast<std::size_t>(std::count(
                                                  is_kept_.begin(), is_kept_.end(), true))};
    bool saw_point = false;
    bool saw_comma = false;
    for (const TableLine& line : lines_.rows) {
      const Cells words = cells(line, dialect_);
      for (std::size_t column = 0; column < words.size(); ++column) {
        if (column < width_ && !is_kept_[column]) continue;
        const std::string_view word = words[column];
        const std::optional<double> value = number(word);
        if (!value) {
          file_error(path_, "line ", line.number, ": ",
                     word.empty() ? "a value is missing" : quoted_word(word) + " is not a number");
        }
        saw_point = saw_point || word.find('.') != none;
        saw_comma = saw_comma || word.find(',') != none;
        if (saw_point && saw_comma) {
          file_error(path_, "line ", line.number, ": ", quoted_word(word),
                     " is ambiguous, since both points and commas stand in this file's numbers");
        }
        table_.array.values.push_back(*value);
      }
      if (words.size() != width_) {
        file_error(path_, "line ", line.number, ": has ", words.size(), " values, but line ",
                   lines_.rows.front().number, " has ", width_);
      }
    }
  }

  void name_columns() {
    for (const Cells& names : headers_) {
      std::vector<std::string>& kept = table_.headers.emplace_back();
      for (std::size_t column = 0; column < width_; ++column) {
        if (is_kept_[column]) kept.emplace_back(names[column]);
      }
    }
    // Of two plain headers, the second holds units. Above a single column, the first is a title.
    if (plain_headers_ > 0)
      table_.array.column_names =
          table_.headers[plain_headers_ - (plain_headers_ > 1 && width_ > 1 ? 2 : 1)];
  }

  void judge_first_row() {
    if (has_index_ || !lines_.headings.empty() || !lines_.comments.empty() ||
        lines_.rows.size() < 3 || table_.array.shape[1] != width_)
      return;
    const Cells first = cells(lines_.rows.front(), dialect_);
    for (std::size_t column = 0; column < width_; ++column) {
      if (first[column] != std::to_string(column)) return;
    }
    bool all_floats = true;
    bool all_integers = true;
    std::size_t longest = 0;
    for (std::size_t row = 1; row < lines_.rows.size(); ++row) {
      for (const std::string_view word : cells(lines_.rows[row], dialect_)) {
        const bool is_integer = word.find_first_not_of("-0123456789") == none;
        all_integers = all_integers && is_integer;
        all_floats = all_floats &&
                     (width_ > 2 ? !is_integer : is_python_float(word, number(word).value_or(0)));
        longest = std::max(longest, word.size());
      }
    }
    using FirstRow = Table::FirstRow;
    if (width_ == 1) {
      // Many profiles begin at 0, but few programs print all digits as Python does.
      if (all_floats) table_.first_row = longest >= 18 ? FirstRow::either : FirstRow::likely_values;
    } else if (all_floats) {
      table_.first_row = FirstRow::likely_header;
    } else if (width_ > 2) {
      table_.first_row = all_integers ? FirstRow::likely_values : FirstRow::either;
    }
  }

  void judge_first_column() {
    if (has_index_ || lines_.rows.size() < 2 || table_.array.shape[1] != width_) return;
    for (std::size_t row = 0; row < lines_.rows.size(); ++row) {
      const Cells words = cells(lines_.rows[row], dialect_);
      if (words.front() != std::to_string(row)) return;
      for (std::size_t column = 1; column < width_; ++column) {
        if (!is_python_float(words[column], table_.array.values[row * width_ + column])) return;
      }
    }
    table_.may_begin_with_index = true;
  }

  void count_blocks() {
    const std::size_t blocks = lines_.block_starts.size() + 1;
    const std::size_t length = lines_.rows.size() / blocks;
    if (length < 3 || length * blocks != lines_.rows.size()) return;
    for (std::size_t i = 1; i < blocks; ++i) {
      if (lines_.block_starts[i - 1] != i * length) return;
    }
    table_.blocks = blocks;
    table_.block_titles = lines_.block_titles;
  }

  const std::string& path_;
  TableLines lines_;
  Dialect dialect_;
  std::size_t width_ = 0;  // cells in a row
  bool has_index_ = false;
  std::vector<Cells> headers_;  // the plain ones first, then comments
  std::size_t plain_headers_ = 0;
  std::vector<bool> is_kept_;
  Table table_;
};

}  // namespace

Table parse_labelled_table(std::string_view bytes, const std::string& path) {
  const std::string text = decode_text(bytes, path);
  return TableReader(text, path).read();
}

void drop_first_row(Table& table) {
  Array& array = table.array;
  array.values.erase(array.values.begin(),
                     array.values.begin() + static_cast<std::ptrdiff_t>(array.shape[1]));
  --array.shape[0];
  table.first_row = Table::FirstRow::values;
}

Array parse_table(std::string_view bytes, const std::string& path) {
  Table table = parse_labelled_table(bytes, path);
  if (table.first_row == Table::FirstRow::likely_header) drop_first_row(table);
  return std::move(table.array);
}

}  // namespace tase::detail
