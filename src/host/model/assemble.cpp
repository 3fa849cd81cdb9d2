#include "host/model/assemble.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/fail.hpp"
#include "host/model/grid_access.hpp"
#include "host/model/stencil_access.hpp"
#include "tase/detail/ghosts.hpp"

namespace tase::detail {
namespace {

// Adds the entries that couple each point of a field to its neighbour in another, which may be a
// ghost.
void add_coupling(SparseMatrix& matrix, const Grid& grid, int rate, int field,
                  const WideStencil::Term& term) {
  const Volume<double> volume = volume_of<double>(grid);
  const std::size_t points = grid.points();
  for (std::size_t point = 0; point < points && term.weight != 0; ++point) {
    int index[3];
    split_point(point, volume.points, index);
    double weight = term.weight;
    for (int axis = 0; axis < volume.dimensions; ++axis) {
      const Geometry<double>& line = volume.axes[axis];
      const Image image =
          image_of(index[axis] + term.offset[axis], volume.points[axis], line.left, line.right);
      index[axis] = image.index;
      if (image.side < 0 || !GridAccess::is_odd(grid, field, 2 * axis + image.side)) continue;
      weight *= line.left != Boundary::wall && image.layer == 0 ? 0 : -1;
    }
    if (weight != 0)
      matrix.entries.push_back(
          {rate * points + point, field * points + join_point(index, volume.points), weight});
  }
}

}  // namespace

void check_walls(const Grid& grid, int radius) {
  for (int axis = 0; axis < grid.dimensions(); ++axis) {
    const Grid line = grid.axis(axis);
    const int least = std::max(radius, line.left() == Boundary::wall ? 1 : 2);
    if (!line.is_periodic() && line.points() < static_cast<std::size_t>(least)) {
      reject("grid: between walls it needs at least ", least, " points, but has ", line.points(),
             grid.dimensions() > 1 ? concat(" along ", "xyz"[axis]) : "");
    }
  }
}

void check_stencils(const Matrix& matrix, const Grid& grid, int fields) {
  if (abilities_of(matrix).has_stencils) {
    if (matrix.stencils().size() != static_cast<std::size_t>(fields)) {
      reject("matrix: needs one stencil per field, which is ", fields, ", but has ",
             matrix.stencils().size());
    }
    for (const Stencil& stencil : matrix.stencils())
      check_stencil(stencil, grid.dimensions(), "matrix");
  }
  if (!abilities_of(matrix).has_blocks) return;
  if (matrix.blocks().size() != static_cast<std::size_t>(fields) * fields) {
    reject("matrix: needs one row of stencils per field, which is ", fields, ", but has ",
           std::sqrt(matrix.blocks().size()));
  }
  for (const WideStencil& stencil : matrix.blocks()) {
    if (!std::isfinite(stencil.weight(0)))
      reject("matrix: a stencil weight is ", stencil.weight(0));
    for (const WideStencil::Term& term : stencil.terms()) {
      for (int axis = grid.dimensions(); axis < 3; ++axis) {
        if (term.offset[axis] != 0)
          reject("matrix: a stencil reaches along ", "xyz"[axis], ", which is not an axis here");
      }
    }
  }
}

std::vector<WideStencil> blocks_of(const Matrix& matrix) {
  if (!abilities_of(matrix).has_stencils) return matrix.blocks();
  const std::size_t fields = matrix.stencils().size();
  std::vector<WideStencil> blocks(fields * fields);
  for (std::size_t field = 0; field < fields; ++field)
    blocks[field * (fields + 1)] = matrix.stencils()[field];
  return blocks;
}

bool couples_fields(const std::vector<WideStencil>& blocks, int fields) {
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    if (i % (fields + 1) != 0 && !is_zero(blocks[i])) return true;
  }
  return false;
}

bool is_even_along(const WideStencil& stencil, int axis) {
  return std::ranges::all_of(stencil.terms(), [&](WideStencil::Term term) {
    term.offset[axis] *= -1;
    return std::abs(stencil.weight(term.offset[0], term.offset[1], term.offset[2]) - term.weight) <=
           1e-13 * std::abs(term.weight);
  });
}

bool has_modes(const Grid& grid) {
  return grid.left() != Boundary::dirichlet && grid.right() != Boundary::dirichlet;
}

bool is_diagonal_in_modes(const Matrix& matrix, const Grid& grid, int fields) {
  if (!abilities_of(matrix).is_stencil() || !has_modes(grid)) return false;
  const std::vector<WideStencil> blocks = blocks_of(matrix);
  const bool couples = couples_fields(blocks, fields);
  if (couples && fields > max_coupled) return false;
  for (int axis = 0; axis < grid.dimensions(); ++axis) {
    if (grid.axis(axis).is_periodic()) continue;
    for (const WideStencil& stencil : blocks) {
      if (!is_even_along(stencil, axis)) return false;
    }
    for (int i = 0; couples && i < 2 * fields; ++i) {
      const int face = 2 * axis + i % 2;
      if (GridAccess::is_odd(grid, i / 2, face) != GridAccess::is_odd(grid, 0, face)) return false;
    }
  }
  return true;
}

double largest_row_size(const Matrix& matrix) {
  const std::vector<WideStencil> blocks = blocks_of(matrix);
  const auto fields = static_cast<std::size_t>(std::lround(std::sqrt(blocks.size())));
  const SparseMatrix* entries = matrix.entries();
  std::vector<double> sizes(entries != nullptr ? entries->rows : fields);
  for (std::size_t i = 0; entries != nullptr && i < entries->entries.size(); ++i)
    sizes[entries->entries[i].row] += std::abs(matrix.kappa() * entries->entries[i].value);
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    sizes[i / fields] += std::abs(blocks[i].weight(0));
    for (const WideStencil::Term& term : blocks[i].terms())
      sizes[i / fields] += std::abs(term.weight);
  }
  return sizes.empty() ? 0 : std::ranges::max(sizes);
}

SparseMatrix assemble_matrix(const Matrix& matrix, const Grid& grid, int fields) {
  const std::size_t size = fields * grid.points();
  if (matrix.entries() != nullptr) {
    SparseMatrix result = *matrix.entries();
    if (result.rows != size)
      reject("matrix: has ", result.rows, " rows, but the problem has ", size, " unknowns");
    for (SparseMatrix::Entry& entry : result.entries) entry.value *= matrix.kappa();
    return result;
  }
  if (abilities_of(matrix).is_users_solver)
    reject("matrix: the caller's own solver does not show its A");
  if (!abilities_of(matrix).is_stencil())
    reject("matrix: an automatic one depends on the step; get it from choose_matrix");
  check_stencils(matrix, grid, fields);
  const std::vector<WideStencil> blocks = blocks_of(matrix);
  SparseMatrix result = {size, size};
  for (int i = 0; i < fields * fields; ++i) {
    const int rate = i / fields;
    const int field = i % fields;
    for (const WideStencil::Term& term : blocks[i].terms()) {
      for (int axis = 0; axis < grid.dimensions(); ++axis)
        check_walls(grid.axis(axis), std::abs(term.offset[axis]));
      add_coupling(result, grid, rate, field, term);
    }
    add_coupling(
        result, grid, rate, field,
        {{},
         abilities_of(matrix).has_stencils && rate == field ? matrix.stencils()[field].weight(0)
                                                            : blocks[i].weight(0)});
  }
  return result;
}

}  // namespace tase::detail
