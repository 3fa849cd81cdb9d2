#pragma once

// The pass that discretises the rates on the rim.

#include <memory>

#include "host/equation/rim_graph.hpp"

namespace tase::detail::equation {

// The conditions are complete, the fluxes marked and the axes straight. `cell_sizes` are those that
// straighten() gave.
std::unique_ptr<RimGraph> discretise_rim(const Equation& equation,
                                         const std::array<int, 3>& cell_sizes,
                                         const std::array<RimAxis, 3>& axes);

}  // namespace tase::detail::equation
