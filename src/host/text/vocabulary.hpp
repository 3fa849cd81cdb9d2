#pragma once

// The spellings that users bring from SymPy, NumPy, MATLAB and py-pde. One with a single meaning is
// accepted. For any other, a message says what to write.

#include <string>
#include <string_view>
#include <vector>

namespace tase::detail::text {

// A function that is written in terms of others. Its arguments are a, b and c.
struct Shorthand {
  std::string_view name;
  std::size_t arguments;
  std::string_view meaning;
};

// Those of this name, which differ in their number of arguments.
std::vector<Shorthand> find_shorthands(std::string_view name);
// Our own name for a function, which for most is the name itself.
std::string_view own_name(std::string_view function);
// Whether a call means this function even where the file gives the name to something else. That is
// so only for the oldest ones, as released files count on.
bool outranks_own_names(std::string_view function);
// Such as "np", before a dot.
bool is_module(std::string_view name);

// Each of these ends a message. It begins with "; ", or is empty.
std::string hint_for_character(char32_t code, std::string_view rest);
std::string hint_for_function(std::string_view name);
// `known` are the names that the file defines.
std::string hint_for_name(std::string_view name, const std::vector<std::string>& known);
// For a word where an operator should stand. `follows_number` says that no space lies between.
std::string hint_for_missing_operator(std::string_view word, bool follows_number);

}  // namespace tase::detail::text
