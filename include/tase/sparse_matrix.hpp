#pragma once

#include <cstddef>
#include <vector>

namespace tase {

/// Any real matrix, as a list of entries. Those at the same place add up. To make one from Eigen's
/// types, see eigen.hpp; to read one, see io.hpp.
struct SparseMatrix {
  struct Entry {
    std::size_t row;
    std::size_t column;
    double value;
  };

  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<Entry> entries = {};
};

}  // namespace tase
