#pragma once

// A field whose rate is a plain number may be a coefficient in disguise. A Dirichlet wall that the
// model does not state then holds it at 0, which ruins every difference of it near the wall.

#include "tase/detail/linearization.hpp"

namespace tase::detail {

bool may_hold_coefficients(const ModelShape& shape, const Grid& grid);

// Throws if such a field is differenced, and does not tend to 0 at the wall.
void check_held_fields(const Linearization& at);

}  // namespace tase::detail
