#pragma once

// The pass that writes an expression as it stands on a wall. By the chain rule it then holds no
// derivative across the wall but those of fields and tables. Those are leaves, whose `value` is the
// degree. Central differences along the wall remain.

#include "host/equation/operators.hpp"

namespace tase::detail::equation {

// Of its derivative of this degree across the wall.
Term wall_form(Term expression, int axis, int degree = 0);

// The same of what an operator is the derivative of, along this axis. The axes are not yet
// straightened.
Term wall_form_of_flux(Term operation, int axis);

}  // namespace tase::detail::equation
