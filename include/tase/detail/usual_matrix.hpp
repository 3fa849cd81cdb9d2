#pragma once

// The one rule for an A that the user has not given.

#include "tase/matrix.hpp"
#include "tase/method.hpp"

namespace tase::detail {

// What each interface takes a problem's Jacobian to cost.
enum class JacobianCost {
  high,   // a problem file, or a model in C++ beyond a line
  band,   // a model in C++ on a line
  given,  // a linear system, whose Jacobian is given
};

inline Matrix usual_matrix(const Method& method, JacobianCost cost) {
  const bool follows = method.needs_jacobian() || cost == JacobianCost::given ||
                       (cost == JacobianCost::band && method.is_rosenbrock());
  return follows ? Matrix::jacobian() : Matrix::automatic();
}

}  // namespace tase::detail
