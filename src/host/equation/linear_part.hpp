#pragma once

// The pass that splits a rate into its linear part with constant coefficients, and the rest.

#include <map>
#include <utility>

#include "host/equation/graph.hpp"

namespace tase::detail::equation {

// A derivative of some degree and order along one axis, or with degree 0 a shift by `order` points.
struct Factor {
  int axis;
  int degree;
  int order;

  bool operator<(const Factor& other) const {
    return std::array{axis, degree, order} < std::array{other.axis, other.degree, other.order};
  }
};

// A field, and the factors that act on it, in ascending order.
using Monomial = std::pair<int, std::vector<Factor>>;

// rate = the sum of coefficient * monomial, + rest
struct Split {
  std::map<Monomial, int> coefficients;  // each is a uniform node
  int rest = -1;
};

std::vector<Split> split_linear(Graph& graph, const std::vector<int>& rates);

// Whether the rates are linear in the fields, with coefficients that may vary in space alone.
bool has_constant_jacobian(const Graph& graph, const std::vector<int>& rates);

// The weights that the factors give the points along one axis, from left to right. The point itself
// is in the middle.
std::vector<double> weights_along(const std::vector<Factor>& factors, int axis, double spacing);

}  // namespace tase::detail::equation
