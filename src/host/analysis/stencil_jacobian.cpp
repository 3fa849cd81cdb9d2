#include "host/analysis/stencil_jacobian.hpp"

#include <cmath>

#include "host/support/memory.hpp"

namespace tase::detail {
namespace {

std::size_t neighbour(std::size_t point, int offset, std::size_t points) {
  return (point + std::abs(offset) * points + offset) % points;
}

}  // namespace

JacobianRows::JacobianRows(const Linearization& at)
    : at_(at), rows_(at.fields * at.fields * (2 * at.radius + 1)) {
  const std::size_t points = at.grid.points();
  if (at.state_size / at.fields != points || at.state_size % at.fields != 0) {
    reject("state: has ", at.state_size, " values, but the model has ", at.fields, " field(s) of ",
           points, " points");
  }
  if (at.state == nullptr) reject("state: is a null pointer");
  for (std::size_t i = 0; i < at.state_size; ++i) {
    if (!std::isfinite(at.state[i]))
      reject("state: holds NaN or infinity at field ", i / points, ", point ", i % points);
  }
}

void JacobianRows::move_to(std::size_t point) {
  at_.differentiate(at_, point, rows_.data());
  for (const double value : rows_) {
    if (!std::isfinite(value))
      reject("model: its derivative is ", value, " at point ", point, " of this state");
  }
}

SparseMatrix assemble_jacobian(const Linearization& at) {
  JacobianRows rows(at);
  const std::size_t points = at.grid.points();
  require_memory(static_cast<double>(at.state_size) * (2 * at.radius + at.fields) * 2 *
                     sizeof(SparseMatrix::Entry),
                 concat("grid: the Jacobian's ", at.state_size, " rows"));
  SparseMatrix result = {at.state_size, at.state_size};
  result.entries.reserve(at.state_size * (2 * at.radius + at.fields));
  for (std::size_t point = 0; point < points; ++point) {
    rows.move_to(point);
    for (int rate = 0; rate < at.fields; ++rate) {
      for (int field = 0; field < at.fields; ++field) {
        for (int offset = -at.radius; offset <= at.radius; ++offset) {
          const double value = rows.weights(rate, field)[offset];
          if (value == 0) continue;
          result.entries.push_back(
              {rate * points + point, field * points + neighbour(point, offset, points), value});
        }
      }
    }
  }
  return result;
}

SparseMatrix assemble_matrix(const Matrix& matrix, const Linearization& at) {
  if (matrix.is_automatic())
    reject("matrix: an automatic one depends on the step; get it from choose_matrix");
  if (matrix.stencils().size() != static_cast<std::size_t>(at.fields)) {
    reject("matrix: needs one stencil per field, which is ", at.fields, ", but has ",
           matrix.stencils().size());
  }
  const std::size_t points = at.grid.points();
  SparseMatrix result = {at.state_size, at.state_size};
  for (std::size_t field = 0; field < matrix.stencils().size(); ++field) {
    for (int offset = -2; offset <= 2; ++offset) {
      const double weight = matrix.stencils()[field].weight(offset);
      for (std::size_t point = 0; point < points && weight != 0; ++point) {
        result.entries.push_back(
            {field * points + point, field * points + neighbour(point, offset, points), weight});
      }
    }
  }
  return result;
}

}  // namespace tase::detail
