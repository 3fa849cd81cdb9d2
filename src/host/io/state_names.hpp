#pragma once

// What the names of columns and variables mean for a state.

#include <cstddef>
#include <string>
#include <vector>

#include "host/base/fail.hpp"
#include "tase/io.hpp"

namespace tase::detail {

// Indices into a list of names.
struct NameRoles {
  std::vector<std::size_t> fields;       // in the problem's order; empty if no name is a field's
  std::vector<std::size_t> coordinates;  // by axis; empty unless each axis has one
  std::vector<std::size_t> others;       // without an index
};

// Refuses names that give only some of the fields, or one twice.
NameRoles find_roles(const std::vector<std::string>& names, const StateLayout& layout,
                     const std::string& path);

// Refuses values that are named for one of StateLayout::other_fields.
void refuse_other_field(const std::string& name, const StateLayout& layout,
                        const std::string& path);

// How many of them name a field or a coordinate. None do in a line that reads as a sentence.
std::size_t count_meaningful(const std::vector<std::string>& names, const StateLayout& layout);

// The one field that a title mentions, or `none`.
std::size_t field_in_title(const std::string& title, const StateLayout& layout);

// Such as "V1", "arr_0" or "3": what programs call a column that has no name.
bool is_placeholder(const std::string& name);

// Such as "v, w".
template <class Items>
std::string listed(const Items& items, const char* separator = ", ") {
  std::string text;
  for (const auto& item : items) text += concat(text.empty() ? "" : separator, item);
  return text;
}

}  // namespace tase::detail
