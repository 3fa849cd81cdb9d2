#pragma once

// The host's view of M u' = f. Where M is singular, some combinations of the equations hold no
// derivative: those are the algebraic ones.

#include <functional>
#include <optional>
#include <vector>

#include "host/linear/dense.hpp"
#include "host/linear/direct_solvers.hpp"

namespace tase::detail {

class MassMatrix {
 public:
  // Checks it, and finds the algebraic equations.
  MassMatrix(const SparseMatrix& mass, std::size_t size);

  const Csr& entries() const { return mass_; }
  bool is_singular() const { return !algebraic_.empty(); }

  // M, with each row that depends on others replaced by the derivative of an algebraic equation.
  // `jacobian` may be null unless M is singular. It throws if the system's index is above 1.
  SparseSolver factorize(const SparseMatrix* jacobian) const;
  // Turns f into u', with such factors.
  void to_rates(const SparseSolver& factors, Vector& f) const;

  // Moves a state onto the algebraic equations by Newton's method, and keeps M u as it is. It
  // returns whether the state had to move by more than `accuracy` times its size, and throws if it
  // cannot.
  bool make_consistent(Vector& state, const std::function<Vector(const Vector&)>& f,
                       const std::function<SparseMatrix(const Vector&)>& jacobian,
                       double accuracy) const;

 private:
  // sum_i weights_i * (row i of M) = 0, with a weight of 1 on `row`.
  struct Algebraic {
    int row;
    std::vector<std::pair<int, double>> weights;
  };

  void find_algebraic(const std::vector<int>& unknowns);

  Csr mass_;
  std::vector<Algebraic> algebraic_;
};

}  // namespace tase::detail
