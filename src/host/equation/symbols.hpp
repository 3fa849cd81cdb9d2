#pragma once

// What the linear operators with constant coefficients multiply a wave by.

#include "host/equation/complex_term.hpp"

namespace tase::detail::equation {

// The points along each axis, and their distance.
struct Spacing {
  std::array<int, 3> points = {1, 1, 1};
  std::array<double, 3> distances = {1, 1, 1};
};

inline Term wave_number(Graph& graph, int axis) {
  return {&graph, graph.add({Op::wave, axis})};
}
// It is 0 for the shortest wave, which has no direction.
inline Term odd_wave_number(Graph& graph, int axis) {
  return {&graph, graph.add({Op::wave, 3 + axis})};
}

// Of a central derivative, a shift, a multiplier or a mean.
ComplexTerm symbol_of(Graph& graph, const Node& operation, const Spacing& spacing);
ComplexTerm spectral_derivative(Graph& graph, int axis, int degree);
// 1 for the waves that the two-thirds rule keeps along the spectral axes, and else 0.
Term dealiasing_filter(Graph& graph, const Spacing& spacing);
// Whether a wave is the constant.
Term is_constant_wave(Graph& graph);

// Restates each operator that acts along a spectral axis in central derivatives along single axes.
// The harmonic and upwind schemes stay differences.
std::vector<int> expand_spectral(Graph& graph, const std::vector<int>& roots);

// How an expression depends on one field.
enum class Dependence { none, linear, other };  // the second has constant coefficients
Dependence dependence_on(const Graph& graph, int root, int field);

}  // namespace tase::detail::equation
