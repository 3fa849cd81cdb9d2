#include "host/analysis/sparse_solver.hpp"

#include <Eigen/SparseLU>

namespace tase::detail {

struct SparseSolver::State {
  Eigen::SparseLU<Sparse> factors;
};

SparseSolver::SparseSolver(const Sparse& matrix) : state_(std::make_shared<State>()) {
  state_->factors.compute(matrix);
}

bool SparseSolver::is_singular() const {
  return state_->factors.info() != Eigen::Success;
}

Eigen::VectorXd SparseSolver::solve(const Eigen::VectorXd& right_side) const {
  return state_->factors.solve(right_side);
}

}  // namespace tase::detail
