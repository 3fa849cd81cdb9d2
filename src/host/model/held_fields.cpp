#include "host/model/held_fields.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/fail.hpp"

namespace tase::detail {
namespace {

bool is_held_at_zero(const ModelShape& shape, const Grid& grid, int side) {
  return (side == 0 ? grid.left() : grid.right()) == Boundary::dirichlet &&
         shape.walls[side] == WallForm::unstated;
}

// `values` begins beside the wall.
bool tends_to_zero(const double* values, std::ptrdiff_t inwards) {
  const double rise = values[inwards] - values[0];
  const double bend = values[2 * inwards] - values[inwards] - rise;
  return std::abs(values[0] - rise) <= 2 * (std::abs(rise) + std::abs(bend));
}

bool is_read_by_neighbours(Linearization at, std::size_t field) {
  // A field that is 0 for now would hide the coefficient that multiplies it.
  std::vector<double> state(at.state, at.state + at.state_size);
  for (std::size_t i = 0; i < state.size(); ++i)
    state[i] += 1e-3 * (std::abs(state[i]) + 1e-3) * (2 + std::sin(static_cast<double>(i)));
  at.state = state.data();
  const std::size_t points = at.grid.points();
  const SparseMatrix jacobian = assemble_jacobian(at, Singularities::leave_out);
  return std::ranges::any_of(jacobian.entries, [&](const auto& entry) {
    return entry.value != 0 && entry.column / points == field &&
           entry.column % points != entry.row % points;
  });
}

}  // namespace

bool may_hold_coefficients(const ModelShape& shape, const Grid& grid) {
  return shape.plain_rates != 0 && grid.points() >= 3 &&
         (is_held_at_zero(shape, grid, 0) || is_held_at_zero(shape, grid, 1));
}

void check_held_fields(const Linearization& at) {
  const std::size_t points = at.grid.points();
  std::size_t field = 0;
  for (unsigned plain = at.shape.plain_rates; plain != 0; plain >>= 1U, ++field) {
    for (int side = 0; side < 2 && (plain & 1U) != 0; ++side) {
      const double* edge = at.state + field * points + (side == 0 ? 0 : points - 1);
      if (!is_held_at_zero(at.shape, at.grid, side) || tends_to_zero(edge, side == 0 ? 1 : -1) ||
          !is_read_by_neighbours(at, field))
        continue;
      const char* wall = side == 0 ? "left" : "right";
      reject("model: field ", field, " has a constant rate and is ", *edge, " beside the ", wall,
             " wall, but is differenced as if it were 0 there. If it is a table, give it to "
             "Grid::with_table and read it as p.table(), or give its own wall value in ",
             wall, "(p)");
    }
  }
}

}  // namespace tase::detail
