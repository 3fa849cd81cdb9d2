#pragma once

// Expressions that are evaluated once, and so need no compiler: constants and initial values.

#include <vector>

#include "host/text/graph.hpp"
#include "tase/grid.hpp"

namespace tase::detail::text {

// Of every node that is uniform, and 0 for the others.
std::vector<double> uniform_values(const Graph& graph, const std::vector<double>& parameters);

// The constants that the roots compare t with.
std::vector<double> jump_times(const Graph& graph, const std::vector<int>& roots,
                               const std::vector<double>& uniform);

// Of a node that reads no field and no neighbour, at t = 0 and every point of a grid that has its
// tables.
void evaluate_on_grid(const Graph& graph, int root, const std::vector<double>& uniform,
                      const Grid& grid, double* result);

}  // namespace tase::detail::text
