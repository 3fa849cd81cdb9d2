#pragma once

// A constant A, in the forms that the solvers and the analysis need.

#include <memory>
#include <utility>
#include <vector>

#include "host/model/abilities.hpp"
#include "tase/detail/mode_math.hpp"

namespace tase::detail {

struct MatrixAccess {
  // For Matrix::stencils() of a chosen A of another kind.
  static Matrix with_diffusion(Matrix matrix, std::vector<Stencil> stencils) {
    matrix.diffusion_ = std::make_shared<const std::vector<Stencil>>(std::move(stencils));
    return matrix;
  }
  // Of blocks, row by row, that include kappa.
  static Matrix coupled(std::vector<WideStencil> blocks, double kappa = 1) {
    Matrix matrix = Matrix::automatic();
    matrix.value_ = std::make_shared<const std::vector<WideStencil>>(std::move(blocks));
    matrix.kappa_ = kappa;
    return matrix;
  }
};

// Throws if the grid is too short to mirror a stencil of this radius at its walls.
void check_walls(const Grid& grid, int radius);
// Throws unless stencils of either kind are finite and fit the grid and the fields.
void check_stencils(const Matrix& matrix, const Grid& grid, int fields);

// Stencils of either kind, row by row.
std::vector<WideStencil> blocks_of(const Matrix& matrix);
inline bool is_zero(const WideStencil& stencil) {
  return stencil.terms().empty() && stencil.row_sum() == 0;
}
bool is_even_along(const WideStencil& stencil, int axis);
bool couples_fields(const std::vector<WideStencil>& blocks, int fields);

// Whether the grid has modes that transforms can find: Grid::bounded with a value at a wall has
// none.
bool has_modes(const Grid& grid);
// Whether those are the modes of A. Between walls, that needs stencils that are even along the
// axis, and the same kinds of wall for coupled fields.
bool is_diagonal_in_modes(const Matrix& matrix, const Grid& grid, int fields);

// Gershgorin's bound on the eigenvalues of a constant A.
double largest_row_size(const Matrix& matrix);

// The entries of a constant A, kappa included.
SparseMatrix assemble_matrix(const Matrix& matrix, const Grid& grid, int fields);

}  // namespace tase::detail
