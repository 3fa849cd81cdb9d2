#pragma once

// The pass that differentiates an equation by a parameter. The change of each field is one more
// field.

#include "host/equation/graph.hpp"

namespace tase::detail::equation {

// Thrown where the parameter moves a jump, whose derivative is no function.
struct MovesJump {};

class Sensitivity {
 public:
  // `changes` has the field that holds each field's change, or -1 for a field that is a change
  // itself.
  Sensitivity(Graph& graph, int parameter, std::vector<int> changes)
      : graph_(graph), parameter_(parameter), changes_(std::move(changes)) {}

  int of(int root) const;
  // Sets the rates, the constraints and the walls of those fields.
  void fill(Equation& equation) const;

 private:
  int of_operation(const Node& node, const std::array<int, 3>& changes) const;

  Graph& graph_;
  int parameter_;
  std::vector<int> changes_;
};

}  // namespace tase::detail::equation
