#include "host/io/state_names.hpp"

#include <algorithm>
#include <cctype>

#include "host/io/text.hpp"

namespace tase::detail {
namespace {

// In lower case, and without a unit after it.
std::string stem_of(const std::string& name) {
  std::string stem = name.substr(0, name.find_first_of(" ([/"));
  for (char& letter : stem)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return stem;
}

bool is_among(const std::string& word, std::initializer_list<const char*> words) {
  return std::ranges::contains(words, word);
}

// Also "u0", for the initial u.
bool names_field(const std::string& name, const std::string& field) {
  const std::string stem = stem_of(name);
  const std::string wanted = stem_of(field);
  return stem == wanted || stem == wanted + "0" || stem == wanted + "_0";
}

bool names_axis(const std::string& name, std::size_t axis) {
  const std::string stem = stem_of(name);
  return stem == std::string(1, "xyz"[axis]) || (axis == 0 && stem == "position");
}

template <class Matches>
std::vector<std::size_t> indices_where(const std::vector<std::string>& names,
                                       const Matches& matches) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (matches(names[i])) found.push_back(i);
  }
  return found;
}

}  // namespace

NameRoles find_roles(const std::vector<std::string>& names, const StateLayout& layout,
                     const std::string& path) {
  NameRoles roles;
  bool names_any = false;
  std::string lacking;
  for (const std::string& field : layout.fields) {
    // The exact name comes first, so that fields may differ in case alone.
    auto found = indices_where(names, [&](const std::string& name) { return name == field; });
    if (found.empty())
      found =
          indices_where(names, [&](const std::string& name) { return names_field(name, field); });
    names_any = names_any || !found.empty();
    if (found.size() == 1) roles.fields.push_back(found.front());
    if (found.empty()) lacking = concat("; ", field, " has no values");
  }
  if (names_any && roles.fields.size() != layout.fields.size()) {
    reject("the header of '", path, "' must name each of ", listed(layout.fields),
           " once, or none of them", lacking);
  }
  const auto is_taken = [&](std::size_t index) {
    return std::count(roles.fields.begin(), roles.fields.end(), index) +
               std::count(roles.coordinates.begin(), roles.coordinates.end(), index) >
           0;
  };
  for (std::size_t axis = 0; axis < layout.dimensions; ++axis) {
    const auto found =
        indices_where(names, [&](const std::string& name) { return names_axis(name, axis); });
    if (found.size() == 1 && !is_taken(found.front())) roles.coordinates.push_back(found.front());
  }
  if (roles.coordinates.size() != layout.dimensions) roles.coordinates.clear();
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!is_taken(i) && !is_among(stem_of(names[i]), {"index", "unnamed:"}))
      roles.others.push_back(i);
  }
  return roles;
}

void refuse_other_field(const std::string& name, const StateLayout& layout,
                        const std::string& path) {
  if (count_meaningful({name}, layout) > 0) return;
  for (const std::string& other : layout.other_fields) {
    if (names_field(name, other))
      reject("'", path, "' has values for ", other, ", but none for ", listed(layout.fields),
             "; add those, or rename ", quoted_word(name), " if it is meant for both");
  }
}

std::size_t count_meaningful(const std::vector<std::string>& names, const StateLayout& layout) {
  std::size_t count = 0;
  for (const std::string& name : names) {
    if (is_among(name, {"and", "at", "of", "the", "for", "with", "on", "in", "initial", "="}))
      return 0;
    for (const std::string& field : layout.fields) count += names_field(name, field) ? 1 : 0;
    for (std::size_t axis = 0; axis < layout.dimensions; ++axis)
      count += names_axis(name, axis) ? 1 : 0;
  }
  return count;
}

std::size_t field_in_title(const std::string& title, const StateLayout& layout) {
  std::string spaced = title;
  std::replace_if(
      spaced.begin(), spaced.end(),
      [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '_'; }, ' ');
  std::size_t found = none;
  for (const std::string_view word : split(spaced, ' ')) {
    for (std::size_t field = 0; field < layout.fields.size(); ++field) {
      if (!names_field(std::string(word), layout.fields[field])) continue;
      if (found != none && found != field) return none;
      found = field;
    }
  }
  return found;
}

bool is_placeholder(const std::string& name) {
  const std::string stem = stem_of(name);
  const std::string letters = stem.substr(0, stem.find_last_not_of("0123456789") + 1);
  return stem.empty() || stem == "ans" || parse_number(stem) ||
         (letters != stem && is_among(letters, {"v", "x", "var", "arr_", "col", "column"}));
}

}  // namespace tase::detail
