#pragma once

// The pass that differentiates. It gives Jacobian products, the Jacobian's entries and df/dt.

#include <functional>

#include "host/equation/graph.hpp"

namespace tase::detail::equation {

// The change of a leaf, as a node, or -1 for none. It is not asked about numbers and parameters.
using Seed = std::function<int(const Node& leaf)>;

// The change of an operation that is no function, from those of its arguments; or -1 if it is
// linear in each.
using OwnSlope = std::function<int(const Node& node, const std::array<int, 3>& changes)>;

// The change of each root. Where a function is finite and its derivative is not, as the square root
// is at 0, Op::stand_in takes the place of that term.
std::vector<int> differentiate(Graph& graph, const std::vector<int>& roots, const Seed& seed,
                               const OwnSlope& rule = {});

// The same, with plain products for the chain rule. It can stand in an equation.
int plain_derivative(Graph& graph, int root, const Seed& seed, const OwnSlope& rule = {});

}  // namespace tase::detail::equation
