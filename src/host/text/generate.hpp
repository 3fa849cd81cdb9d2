#pragma once

// A problem file's model as C++. The source holds nothing of the user's: no name, and no number but
// the offset of a shift. Constants are data, so a new value needs no compiler.

#include <string>
#include <vector>

#include "host/text/description.hpp"

namespace tase::detail::text {

struct GeneratedModel {
  std::string source;          // defines `Model`, which is an array of constants
  std::vector<int> constants;  // their nodes
  int radius;
};

GeneratedModel generate(const Description& description);

// The equations and walls in a standard form, whatever their spacing, brackets and definitions. An
// expression that is needed twice gets a number.
std::string standard_form(const Description& description);

}  // namespace tase::detail::text
