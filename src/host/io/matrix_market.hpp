#pragma once

#include <string>
#include <string_view>

#include "tase/sparse_matrix.hpp"

namespace tase::detail {

// `path` serves only in messages.
SparseMatrix parse_matrix_market(std::string_view bytes, const std::string& path);

}  // namespace tase::detail
