#pragma once

// The text of a problem file, and mistakes at places in it.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/fail.hpp"

namespace tase::detail::text {

// docs/limits.md states these.
inline constexpr std::size_t most_bytes = std::size_t{1} << 20;
inline constexpr int most_nesting = 100;
inline constexpr int most_fields = 64;
inline constexpr int most_tables = 32;
inline constexpr int most_names = 2000;  // parameters and definitions
inline constexpr int most_nodes = 20000;
inline constexpr int most_operations = 4000;  // in the equations
inline constexpr int most_differences = 256;
inline constexpr int most_reach = 32;

// From 1. A column counts characters.
struct Place {
  std::size_t line = 1;
  std::size_t column = 1;
};

class Source {
 public:
  // It takes the encodings and line ends that decode_text does.
  Source(std::string_view bytes, std::string name);

  const std::string& name() const { return name_; }
  std::string_view text() const { return text_; }
  std::size_t offset_of(Place place) const;
  // Of a byte within the value of the string whose opening quote is at `start`.
  Place place_in_string(Place start, std::size_t offset) const;

  // The message is "NAME:LINE:COLUMN: " and the parts.
  template <class... Parts>
  [[noreturn]] void refuse(Place place, const Parts&... parts) const {
    fail(ErrorCode::file_failure, name_, ":", place.line, ":", place.column, ": ", parts...);
  }
  Place place_of(std::size_t offset) const;

 private:
  std::string name_;
  std::string text_;
};

// The code point at the start of UTF-8 text that is not empty, and its length in bytes.
struct Character {
  char32_t code;
  std::size_t bytes;
};
Character first_character(std::string_view text);

// The length of the name at the start of the text; 0 if there is none.
std::size_t name_length(std::string_view text);

// Whether they differ only in characters that Unicode has twice, as the micro sign and Greek mu.
bool look_alike(std::string_view a, std::string_view b);

// A user's word, fit for a message.
std::string in_quotes(std::string_view word);
// Such as "; did you mean 'points'?", or empty if none of the words is close.
std::string guess(std::string_view word, const std::vector<std::string>& known);

}  // namespace tase::detail::text
