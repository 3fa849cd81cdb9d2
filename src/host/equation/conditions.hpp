#pragma once

// The passes that settle what holds at each wall: which conditions, and which terms are a flux.

#include "host/equation/operators.hpp"

namespace tase::detail::equation {

// How expressions read the fields along one axis.
class Readings {
 public:
  // It knows the nodes that the rates and the conditions need.
  Readings(const Equation& equation, int axis);

  // The highest derivative of a field in a node; -1 if it does not read the field.
  int degree(int node, int field) const {
    return degrees_[node].empty() ? -1 : degrees_[node][field];
  }
  // Of any field.
  int degree(int node) const;
  // In any rate.
  int degree_of(int field) const { return in_rates_[field]; }
  // The highest order of the differences above a field, or above any if there are none.
  int order_of(int field) const { return degree_of(field) < 1 ? order_ : orders_[field]; }
  int order() const { return order_; }
  // Whether a field needs no condition, since nothing carries it along the axis.
  bool is_passive(int field) const {
    return degree_of(field) < 1 || (degree_of(field) == 1 && degree(rates_[field]) < 1);
  }

 private:
  std::vector<std::vector<int>> degrees_;
  std::vector<int> rates_;
  std::vector<int> in_rates_;
  std::vector<int> orders_;
  int order_ = 2;
};

// Such as "the left wall of x".
std::string name_of_face(int face);

// Whether a rate holds a shift along an axis with walls.
bool shifts_across_walls(const Equation& equation);

// Whether all walls are mirrored, whatever the symmetry. A shift reads the mirror by definition. An
// odd derivative needs more conditions at one wall, and single ones do not say which.
bool keeps_mirror(const Equation& equation);

// Adds the conditions that a file leaves out.
void complete_conditions(Equation& equation);

// The part of a rate that is -dx(F), along one axis.
struct FluxTerms {
  std::vector<std::pair<int, int>> terms;  // factors and operators
  int degree = 0;                          // the highest in those
  int degree_of_rest = 0;
};
FluxTerms flux_terms(Equation& equation, const Readings& readings, int field, int axis);

// A mark of an operator, beside one bit for each face: it is divided by the radius to its power.
inline constexpr int mark_of_weighted = 1 << 6;

// Marks the operators whose flux through a face is replaced by the wall's. It throws if a field has
// a flux at a wall and none in its rate.
void mark_fluxes(Equation& equation);

}  // namespace tase::detail::equation
