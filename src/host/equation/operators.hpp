#pragma once

// The differential operators, and the pass that turns them into differences.

#include <string>

#include "host/equation/term.hpp"

namespace tase::detail::equation {

// An operator is linear in each of its arguments, and differentiates the last.
struct Operator {
  static constexpr int all_axes = -1;

  std::string name;
  int arguments;
  int axis;  // or the sum over all_axes
  // With constants as its other arguments, it is their product times the derivative of this degree.
  // 0 says that it is nothing so simple.
  int degree;
  int fixed_order;  // 0 to take the file's
  // Its share along one axis, as differences of that order. It may read no further than reach().
  Term (*discretise)(const Term* arguments, int axis, int degree, int order);

  int order(int of_file) const { return fixed_order > 0 ? fixed_order : of_file; }
  int reach(int order_of_file) const;
  std::vector<int> axes(int dimensions) const;
};

const std::vector<Operator>& operators();
// -1 if there is none.
int find_operator(std::string_view name);

// A central difference is sum_j weights[j] pair_(j+1) / (divisor h^degree). For an odd degree,
// pair_j is u_j - u_(-j), and for an even one (u_j - u_0) + (u_(-j) - u_0).
struct CentralWeights {
  std::array<double, 3> weights;
  double divisor;
};
CentralWeights central_weights(int degree, int order);

// Replaces all operators by shifts, arithmetic and powers of the spacing.
std::vector<int> discretise(Graph& graph, const std::vector<int>& roots);

}  // namespace tase::detail::equation
