#pragma once

// Expressions that read no neighbour, evaluated in double on the host.

#include <functional>
#include <vector>

#include "host/equation/graph.hpp"
#include "tase/grid.hpp"

namespace tase::detail {

// It applies one operation at a time to a block of values.
class BlockEvaluator {
 public:
  static constexpr std::size_t block = 64;
  // Sets the first `count` values of a node that is no function. `argument` has those of its first.
  using Leaves = std::function<void(const equation::Node&, const double* argument, double* values)>;

  // `uniform` has the values of the uniform nodes.
  BlockEvaluator(const equation::Graph& graph, const std::vector<int>& roots,
                 const std::vector<double>& uniform);

  void run(std::size_t count, const Leaves& leaves);
  const double* result(std::size_t root) const { return &values_[results_[root]]; }

 private:
  struct Item {
    equation::Node node;  // whose arguments are places in `values_`
    int place;
    char sign;  // of an operation that has a loop of its own, or 0
  };

  std::vector<Item> items_;
  std::vector<int> results_;
  std::vector<double> values_;
};

// Sets the value at each point. Only an expression that reads a field needs the state.
void evaluate_on_grid(const equation::Graph& graph, int root, const std::vector<double>& uniform,
                      const Grid& grid, double* result, double time = 0,
                      const double* state = nullptr);

}  // namespace tase::detail
