#pragma once

#include <memory>

#include "host/analysis/matrix_pair.hpp"

namespace tase::detail {

// Solves with a sparse matrix, by LU.
class SparseSolver {
 public:
  explicit SparseSolver(const Sparse& matrix);

  bool is_singular() const;
  Eigen::VectorXd solve(const Eigen::VectorXd& right_side) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace tase::detail
