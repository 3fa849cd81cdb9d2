#pragma once

// What each kind of A can do. Code asks this, as it asks a method's record.

#include "tase/matrix.hpp"

namespace tase::detail {

struct Abilities {
  bool has_stencils = false;     // one for each field, which recurrences and narrow bands serve
  bool has_blocks = false;       // a stencil for each pair of fields
  bool is_chosen = false;        // by the library, once it has seen a state
  bool is_renewed = false;       // the Jacobian, taken at every step
  bool is_anchored = false;      // the Jacobian, taken at one state and kept
  bool is_users_solver = false;  // the library has no numbers of it

  // Whether it acts alike at every point.
  bool is_stencil() const { return has_stencils || has_blocks; }
  bool follows_jacobian() const { return is_renewed || is_anchored; }
};

constexpr Abilities abilities_of(Matrix::Kind kind) {
  using Kind = Matrix::Kind;
  return {kind == Kind::stencils, kind == Kind::coupled,          kind == Kind::automatic,
          kind == Kind::jacobian, kind == Kind::initial_jacobian, kind == Kind::own_solver};
}
inline Abilities abilities_of(const Matrix& matrix) {
  return abilities_of(matrix.kind());
}

}  // namespace tase::detail
