#pragma once

// What the readers of text files share.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tase::detail {

inline constexpr std::size_t none = std::string_view::npos;

// Gives UTF-8 with "\n" line ends, whatever the byte-order mark, UTF-16 or line ends it was saved
// with. Typographic spaces and minus signs become plain ones.
std::string decode_text(std::string_view bytes, const std::string& path);

std::string_view trim(std::string_view text);

// Splits at `separator`, except inside double quotes, or at runs of blanks if it is ' '.
std::vector<std::string_view> split(std::string_view line, char separator);

// Reads a whole word as a number, in any locale. It takes a plus sign and Fortran's D exponent.
std::optional<double> parse_number(std::string_view word, bool decimal_comma = false);

class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  // Returns false at the end.
  bool next(std::string_view& line);
  std::size_t number() const { return number_; }

 private:
  std::string_view rest_;
  std::size_t number_ = 0;
};

// At most `most` bytes of it, fit for a message: control characters become question marks.
std::string printable(std::string_view text, std::size_t most);

// The start of a word from a file, fit for a message.
std::string quoted_word(std::string_view word);

}  // namespace tase::detail
