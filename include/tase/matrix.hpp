#pragma once

#include <initializer_list>
#include <memory>
#include <utility>
#include <variant>
#include <vector>

#include "tase/sparse_matrix.hpp"
#include "tase/wide_stencil.hpp"

namespace tase {
namespace detail {
struct MatrixAccess;
}

/// The matrix A in I - w k A. The order of TASE-RK does not depend on it. Stability and the error
/// constant do.
class Matrix {
 public:
  /// Later releases may add values.
  enum class Kind { stencils, entries, automatic, jacobian, initial_jacobian, own_solver, coupled };

  // NOLINTBEGIN(google-explicit-constructor): these are matrices
  /// One stencil per field. At a wall it mirrors as the model does.
  Matrix(const Stencil& stencil) : Matrix(Stencils{stencil}) {}
  Matrix(std::initializer_list<Stencil> stencils) : Matrix(Stencils(stencils)) {}
  /// Any constant matrix. Its structure picks the solver.
  Matrix(SparseMatrix entries);
  // NOLINTEND(google-explicit-constructor)
  explicit Matrix(std::vector<Stencil> stencils);

  /// Any constant stencils, as `rows[rate][field]`: how each field acts on the rate of each.
  static Matrix coupled(const std::vector<std::vector<WideStencil>>& rows);

  /// Whatever serves the model best: stencils, coupled ones or its Jacobian. It is chosen from the
  /// first state and the step size, and with adaptive steps it is renewed.
  static Matrix automatic() { return Matrix(Rule<Kind::automatic>()); }
  /// The exact Jacobian, factorised at every step.
  static Matrix jacobian() { return Matrix(Rule<Kind::jacobian>()); }
  /// The Jacobian at the first state after construction, reset() or set_step().
  static Matrix initial_jacobian() { return Matrix(Rule<Kind::initial_jacobian>()); }
  /// Whatever System::solve solves with.
  static Matrix own_solver() { return Matrix(Rule<Kind::own_solver>()); }

  Kind kind() const { return static_cast<Kind>(value_.index()); }
  /// They include kappa(). Where the library has chosen an A of another kind, these are its
  /// diffusion. Otherwise they are empty for the other kinds.
  const std::vector<Stencil>& stencils() const;
  /// The stencils of a coupled matrix, row by row; empty for the other kinds. They include kappa().
  const std::vector<WideStencil>& blocks() const;
  /// Null for the other kinds. They do not include kappa().
  const SparseMatrix* entries() const {
    return kind() == Kind::entries ? std::get<Entries>(value_).get() : nullptr;
  }
  /// The product of the factors that it has been scaled by.
  double kappa() const { return kappa_; }

  /// Scales A, as the paper's kappa does.
  friend Matrix operator*(double factor, Matrix matrix) {
    matrix.scale(factor);
    return matrix;
  }

 private:
  friend struct detail::MatrixAccess;

  using Blocks = std::vector<WideStencil>;
  using Stencils = std::vector<Stencil>;
  using Entries = std::shared_ptr<const SparseMatrix>;
  // A kind that holds no numbers, but says where they will come from.
  template <Kind>
  struct Rule {};

  template <Kind Which>
  explicit Matrix(Rule<Which> rule) : value_(rule) {}

  void scale(double factor);

  // In the order of Kind. Copies share the numbers, and so cannot fail: the variant of GCC 12 does
  // not survive a copy that throws.
  std::variant<std::shared_ptr<const Stencils>, Entries, Rule<Kind::automatic>,
               Rule<Kind::jacobian>, Rule<Kind::initial_jacobian>, Rule<Kind::own_solver>,
               std::shared_ptr<const Blocks>>
      value_;
  std::shared_ptr<const Stencils> diffusion_;
  double kappa_ = 1;
};

}  // namespace tase
