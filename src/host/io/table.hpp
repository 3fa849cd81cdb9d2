#pragma once

#include <string>
#include <string_view>

#include "tase/io.hpp"

namespace tase::detail {

// Reads a text table of numbers as (rows, columns). `path` serves only in messages.
Array parse_table(std::string_view bytes, const std::string& path);

}  // namespace tase::detail
