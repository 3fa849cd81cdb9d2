#include "host/io/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "host/io/files.hpp"

namespace tase::detail {
namespace {

bool starts_with(std::string_view text, std::string_view prefix) {
  return text.substr(0, prefix.size()) == prefix;
}

// Surrogates are passed on singly: they can stand only in names and comments.
std::string from_utf16(std::string_view bytes, bool big_endian, const std::string& path) {
  if (bytes.size() % 2 != 0) file_error(path, "is UTF-16 but ends in half a character");
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); i += 2) {
    const unsigned code = static_cast<unsigned char>(bytes[i + (big_endian ? 0 : 1)]) << 8U |
                          static_cast<unsigned char>(bytes[i + (big_endian ? 1 : 0)]);
    if (code < 0x80) {
      text += static_cast<char>(code);
      continue;
    }
    if (code >= 0x800) text += static_cast<char>(0xe0 | code >> 12);
    text += static_cast<char>((code < 0x800 ? 0xc0 : 0x80) | (code >> 6 & 0x3f));
    text += static_cast<char>(0x80 | (code & 0x3f));
  }
  return text;
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& path) {
  std::string converted;
  if (bytes.size() >= 2) {
    const bool big_endian = starts_with(bytes, "\xfe\xff") || bytes[0] == 0;
    if (big_endian || starts_with(bytes, "\xff\xfe") || bytes[1] == 0) {
      converted = from_utf16(bytes, big_endian, path);
      bytes = converted;
    }
  }
  if (bytes.find('\0') != none) file_error(path, "is not text in UTF-8 or UTF-16, nor a .npy file");

  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> replacements = {{
      {"\r\n", "\n"},
      {"\r", "\n"},
      {"\x1a", ""},           // DOS's end of file
      {"\xef\xbb\xbf", ""},   // byte-order mark
      {"\xc2\xa0", " "},      // no-break space
      {"\xe2\x88\x92", "-"},  // minus sign
  }};
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    const auto* match = bytes[0] >= ' ' && bytes[0] <= '~'
                            ? replacements.end()
                            : std::ranges::find_if(replacements, [&](const auto& pair) {
                                return starts_with(bytes, pair.first);
                              });
    const bool replaced = match != replacements.end();
    text += replaced ? match->second : bytes.substr(0, 1);
    bytes.remove_prefix(replaced ? match->first.size() : 1);
  }
  return text;
}

std::string_view trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == none ? "" : text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::vector<std::string_view> split(std::string_view line, char separator) {
  std::vector<std::string_view> words;
  bool in_quotes = false;
  std::size_t start = 0;
  for (std::size_t i = 0; i <= line.size(); ++i) {
    if (i < line.size()) {
      if (line[i] == '"') in_quotes = !in_quotes;
      if (in_quotes || (line[i] != separator && (separator != ' ' || line[i] != '\t'))) continue;
    }
    std::string_view word = trim(line.substr(start, i - start));
    start = i + 1;
    if (word.empty() && separator == ' ') continue;
    if (word.size() >= 2 && word.front() == '"' && word.back() == '"') {
      word = trim(word.substr(1, word.size() - 2));
    }
    words.push_back(word);
  }
  return words;
}

std::optional<double> parse_number(std::string_view word, bool decimal_comma) {
  if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
  std::string plain(word);
  for (char& letter : plain) {
    if (letter == 'D' || letter == 'd') letter = 'e';
    if (letter == ',' && decimal_comma) letter = '.';
  }
  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto [stop, error] = std::from_chars(plain.data(), end, value);
  if (stop != end || error == std::errc::invalid_argument) return std::nullopt;
  if (error == std::errc()) return value;
  long double wide = 0;  // too small for a double, which is zero, or too large, which is infinite
  if (std::from_chars(plain.data(), end, wide).ec != std::errc()) return std::nullopt;
  return static_cast<double>(wide);
}

bool Lines::next(std::string_view& line) {
  if (rest_.empty()) return false;
  line = rest_.substr(0, rest_.find('\n'));
  rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
  ++number_;
  return true;
}

std::string printable(std::string_view text, std::size_t most) {
  std::size_t size = std::min(most, text.size());
  while (size < text.size() && size > 0 && (text[size] & 0xc0) == 0x80)
    --size;  // a whole character
  std::string shown(text.substr(0, size));
  for (std::size_t i = 0; i < size; ++i) {
    const auto byte = static_cast<unsigned char>(shown[i]);
    const bool is_wide_control =
        byte == 0xc2 && i + 1 < size && static_cast<unsigned char>(shown[i + 1]) < 0xa0;
    if (is_wide_control) shown[i + 1] = '?';
    if (byte < ' ' || byte == 0x7f || is_wide_control) shown[i] = '?';
  }
  return size < text.size() ? shown + "..." : shown;
}

std::string quoted_word(std::string_view word) {
  std::string text(word.substr(0, 40));
  std::replace_if(
      text.begin(), text.end(), [](char letter) { return letter < ' ' || letter > '~'; }, '?');
  return "'" + text + (word.size() > 40 ? "...'" : "'");
}

}  // namespace tase::detail
