#pragma once

// What the writers of .npy and .csv files share.

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/fail.hpp"
#include "tase/span.hpp"

namespace tase::detail {

// Throws unless the path ends in .csv or .npy.
inline bool names_text_file(const std::string& path) {
  std::string ending = std::filesystem::path(path).extension().string();
  std::transform(ending.begin(), ending.end(), ending.begin(),
                 [](unsigned char letter) { return std::tolower(letter); });
  if (ending != ".npy" && ending != ".csv") reject("path: '", path, "' must end in .npy or .csv");
  return ending == ".csv";
}

// A complex value has two parts.
inline void check_shape(const std::vector<std::size_t>& shape, std::size_t values,
                        std::size_t parts = 1) {
  auto size = static_cast<double>(parts);
  for (const std::size_t extent : shape) size *= static_cast<double>(extent);
  if (shape.empty() || shape.size() > 32)
    reject("shape: needs 1 to 32 axes, but has ", shape.size());
  if (size != static_cast<double>(values))
    reject("shape: describes ", size, " values, but there are ", values);
}

// Calls write(bytes) for them all. Text has the shortest digits that read back as the same value.
// Whole numbers get a point, so that a reader never takes a separating comma for a decimal one.
template <class Real, class Write>
void encode_values(Span<const Real> values, bool as_text, std::size_t columns, const Write& write) {
  if (!as_text)
    return write({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Real)});
  std::string text;
  std::array<char, 32> digits;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const char* end = std::to_chars(digits.begin(), digits.end(), values.data()[i]).ptr;
    const std::string_view number(digits.data(), end - digits.data());
    text += number;
    if (number.find_first_not_of("-0123456789") == std::string_view::npos) text += ".0";
    text += (i + 1) % columns == 0 ? '\n' : ',';
    if (text.size() > 65536 || i + 1 == values.size()) {
      write(text);
      text.clear();
    }
  }
}

}  // namespace tase::detail
