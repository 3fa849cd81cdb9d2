#include "host/text/source.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <tuple>

#include "host/io/files.hpp"
#include "host/io/text.hpp"

namespace tase::detail::text {
namespace {

bool is_continuation(char byte) {
  return (byte & 0xc0) == 0x80;
}

// Letters of the Latin, Greek and other scripts, but none of the signs of mathematics.
bool is_letter(char32_t code) {
  if (code < 0x80)
    return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z') || code == '_';
  return code == 0xb5 || (code >= 0xc0 && code < 0x2000 && code != 0xd7 && code != 0xf7) ||
         (code >= 0x2080 && code <= 0x2089) || (code >= 0x2090 && code <= 0x209c) ||
         (code >= 0x2102 && code <= 0x2138) || (code >= 0x3040 && code < 0xd800) ||
         (code >= 0x1d400 && code < 0x1d7ce);
}

// A change of case counts for less than any other, and a swap of neighbours as one.
double edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<double>> table(a.size() + 1, std::vector<double>(b.size() + 1));
  std::iota(table[0].begin(), table[0].end(), 0.0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    table[i][0] = static_cast<double>(i);
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const bool is_alike = (a[i - 1] | 0x20) == (b[j - 1] | 0x20);
      const double change = a[i - 1] == b[j - 1] ? 0 : is_alike ? 0.1 : 1;
      table[i][j] =
          std::min({table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + change});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        table[i][j] = std::min(table[i][j], table[i - 2][j - 2] + 1);
    }
  }
  return table[a.size()][b.size()];
}

}  // namespace

Source::Source(std::string_view bytes, std::string name) : name_(std::move(name)) {
  if (bytes.size() > most_bytes)
    file_error(name_, "is too large: a problem file may have ", most_bytes, " bytes");
  text_ = decode_text(bytes, name_);
}

std::size_t Source::offset_of(Place place) const {
  std::size_t offset = 0;
  for (; place.line > 1 && offset < text_.size(); ++offset)
    place.line -= text_[offset] == '\n' ? 1 : 0;
  for (; place.column > 1 && offset < text_.size(); --place.column)
    offset += first_character(text().substr(offset)).bytes;
  return offset;
}

Place Source::place_of(std::size_t offset) const {
  Place place;
  for (const char byte : text().substr(0, offset)) {
    if (byte == '\n') place = {place.line + 1, 0};
    if (!is_continuation(byte)) ++place.column;
  }
  return place;
}

Place Source::place_in_string(Place start, std::size_t offset) const {
  std::size_t at = offset_of(start);
  const char quote = text_[at];
  const bool is_long = text().substr(at, 3) == std::string(3, quote);
  at += !is_long ? 1 : text_[at + 3] == '\n' ? 4 : 3;
  while (at + 1 < text_.size()) {
    const bool is_escape = quote == '"' && text_[at] == '\\';
    const char kind = text_[at + 1];
    if (is_escape && (kind == '\n' || kind == ' ' || kind == '\t')) {
      at = std::min(text_.size(), text_.find_first_not_of(" \t\n", at + 1));
      continue;
    }
    if (offset == 0) break;
    const std::size_t digits = !is_escape    ? 0
                               : kind == 'x' ? 2
                               : kind == 'u' ? 4
                               : kind == 'U' ? 8
                                             : 0;
    const unsigned long code =
        digits == 0 ? 0 : std::strtoul(text_.substr(at + 2, digits).c_str(), nullptr, 16);
    offset -= std::min<std::size_t>(offset, code < 0x80      ? 1
                                            : code < 0x800   ? 2
                                            : code < 0x10000 ? 3
                                                             : 4);
    at += is_escape ? 2 + digits : 1;
  }
  return place_of(at);
}

Character first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const std::size_t wanted = lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  Character character = {wanted == 1 ? lead : lead & (0x7fU >> wanted), 1};
  for (; character.bytes < wanted && character.bytes < text.size() &&
         is_continuation(text[character.bytes]);
       ++character.bytes)
    character.code = character.code << 6U | (text[character.bytes] & 0x3fU);
  return character;
}

std::size_t name_length(std::string_view text) {
  std::size_t length = 0;
  while (length < text.size()) {
    const Character next = first_character(text.substr(length));
    if (!is_letter(next.code) && !(length > 0 && next.code >= '0' && next.code <= '9')) break;
    length += next.bytes;
  }
  return length;
}

bool look_alike(std::string_view a, std::string_view b) {
  const auto take = [](std::string_view& text) -> char32_t {
    const auto [code, bytes] = first_character(text);
    text.remove_prefix(bytes);
    // The signs for micro, ohm, kelvin and angstrom.
    return code == 0xb5     ? 0x3bc
           : code == 0x2126 ? 0x3a9
           : code == 0x212a ? 'K'
           : code == 0x212b ? 0xc5
                            : code;
  };
  while (!a.empty() && !b.empty()) {
    if (take(a) != take(b)) return false;
  }
  return a.empty() && b.empty();
}

std::string in_quotes(std::string_view word) {
  return "'" + printable(word, 60) + "'";
}

std::string guess(std::string_view word, const std::vector<std::string>& known) {
  const std::string* best = nullptr;
  double least = word.size() < 2 ? 0.5 : word.size() < 5 ? 1.5 : 2.5;
  for (const std::string& other : known) {
    if (look_alike(word, other))
      return "; " + in_quotes(other) + " looks the same, but is another character of Unicode";
    if (word.size() > 60 || other.size() > 60) continue;
    const bool is_short_form = std::min(word.size(), other.size()) >= 3 &&
                               other.compare(0, word.size(), word.substr(0, other.size())) == 0;
    const double distance = std::min(edit_distance(word, other), is_short_form ? 1.4 : HUGE_VAL);
    if (distance < least) std::tie(least, best) = std::pair(distance, &other);
  }
  return best == nullptr ? "" : "; did you mean " + in_quotes(*best) + "?";
}

}  // namespace tase::detail::text
