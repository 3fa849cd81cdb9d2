#pragma once

// The pass that restates an equation with a radius or a stretched axis on even, straight axes. It
// is the chain rule, in a form that keeps each divergence a difference of fluxes.

#include "host/equation/graph.hpp"

namespace tase::detail::equation {

// For each axis, it returns the size of a cell beside that of an even one. A wall's flux becomes
// that through the whole of a cell's face.
std::array<int, 3> straighten(Equation& equation);

}  // namespace tase::detail::equation
