#pragma once

// The pass that cuts discretised expressions into stages. A stage is arithmetic at one point, on
// values that it reads at fixed offsets. So no shift is left.

#include <utility>

#include "host/equation/graph.hpp"

namespace tase::detail::equation {

// A costly expression that neighbours read. It is computed once for each point, into an array, so
// nested differences add their work and do not multiply it.
struct InnerStage {
  int root;
  int margin = 0;  // it is needed so far from the point of a result
  int depth = 0;   // it reads only inner stages of a lower depth
};

struct Stages {
  std::vector<InnerStage> inners;  // each after those that it reads
  std::vector<int> results;        // the last stage
};

// Without inner stages, an expression is repeated for each offset that it is read at.
Stages cut_into_stages(Graph& graph, const std::vector<int>& roots, bool has_inners = true);

// Each leaf of this kind that the results read, through inner stages too, as its index and its
// offset from their point. They are in ascending order.
std::vector<std::pair<int, int>> reads_of(const Graph& graph, const Stages& stages, Op leaf);

}  // namespace tase::detail::equation
