#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tase/io.hpp"

namespace tase::detail {

bool is_npy(std::string_view content);

// `path` serves only in messages.
// `part` is as in StateLayout.
Array parse_npy(std::string_view content, const std::string& path, int part = -1);

// Where a value belongs that is number `stored` when the first index varies fastest.
std::size_t row_major_index(std::size_t stored, const std::vector<std::size_t>& shape);

// All that precedes the values, for floating-point values in this machine's byte order. If it may
// grow, its length does not depend on the first extent.
std::string npy_header(std::size_t value_bytes, const std::vector<std::size_t>& shape,
                       bool may_grow = false, std::size_t parts = 1);

}  // namespace tase::detail
