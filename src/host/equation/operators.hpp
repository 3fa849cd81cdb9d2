#pragma once

// The differential operators, and the pass that turns them into differences.

#include <string>

#include "host/equation/term.hpp"

namespace tase::detail::equation {

enum class Scheme {
  central,   // of its one argument
  mean,      // div(a grad u), with the mean of a between two points
  harmonic,  // the same, with the harmonic mean
  upwind     // of a flux, given what it carries and how fast
};

// In a sphere, the mean and the harmonic scheme get the radius as a third argument. The face
// between two points then has the product of theirs as its area. With the mean of the squares, the
// centre would lose order.
//
// Once expand_nonlinear() has run, an operator is linear in each of its arguments.
struct Operator {
  static constexpr int all_axes = -1;

  std::string name;  // one that begins with a sign cannot be called from a file
  Scheme scheme;
  int axis;  // or the sum over all_axes
  // With constants as its other arguments, it is their product times the derivative of this degree.
  int degree;
  int fixed_order;  // 0 to take the file's

  int arguments() const { return scheme == Scheme::central ? 1 : scheme == Scheme::upwind ? 3 : 2; }
  // The argument that it differentiates.
  int subject() const { return scheme == Scheme::upwind ? 0 : arguments() - 1; }
  bool acts_along(int index) const { return axis == all_axes || axis == index; }
  int order(int of_file) const { return fixed_order > 0 ? fixed_order : of_file; }
  int reach(int order_of_file) const;
  std::vector<int> axes(int dimensions) const;
};

const std::vector<Operator>& operators();
// -1 if there is none.
int find_operator(std::string_view name);
// The operator of this kind along one axis.
Term along(int axis, Scheme scheme, int degree, int fixed_order, const std::vector<Term>& arguments,
           double marks = 0);
inline Term derivative(Term u, int axis, int degree = 1) {
  return along(axis, Scheme::central, degree, 0, {u});
}

// A central difference is sum_j weights[j] pair_(j+1) / (divisor h^degree). For an odd degree,
// pair_j is u_j - u_(-j), and for an even one (u_j - u_0) + (u_(-j) - u_0).
struct CentralWeights {
  std::array<double, 3> weights;
  double divisor;
};
CentralWeights central_weights(int degree, int order);

// The mean of a coefficient between two points.
Term mean_between(Scheme scheme, Term a, Term b);

// Replaces the harmonic and upwind operators by shifts and arithmetic.
std::vector<int> expand_nonlinear(Graph& graph, const std::vector<int>& roots);

// Replaces all other operators by shifts, arithmetic and powers of the spacing.
std::vector<int> discretise(Graph& graph, const std::vector<int>& roots);

}  // namespace tase::detail::equation
