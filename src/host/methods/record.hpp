#pragma once

// All that is known of a method. Code asks the record, and never compares names.

#include <string>
#include <vector>

#include "tase/method.hpp"

namespace tase::detail {

using Coefficients = std::vector<double>;
// Row i of a strictly lower triangle holds i entries.
using Triangle = std::vector<Coefficients>;

enum class Family { tase_rk, rosenbrock, exponential, multistep, chebyshev, automatic, adams };

struct MethodRecord {
  Family family;
  Tableau tableau;
  Coefficients omega;  // the w_j; a Rosenbrock method has one, and an exponential one none
  Triangle coupling = {};
  Coefficients embedded = {};  // the weights of a method of lower order on the same stages
  std::string name = "custom";
  int order = 0;                 // with the exact Jacobian as A
  int any_matrix_order = 0;      // with any other A
  int estimate_order = 0;        // the error estimate falls as the step to this power; 0 if none
  bool takes_algebraic = false;  // whether the mass matrix may be singular, with the Jacobian as A

  MethodRecord& orders(int with_jacobian, int with_any_matrix);
  MethodRecord& estimate(Coefficients embedded_weights, int power);
  // For a method whose last stage value is its embedded solution.
  MethodRecord& estimate_from_last_stage(int power);
  MethodRecord& for_algebraic_equations();

  bool has_estimate() const { return estimate_order > 0; }
  // With another A, the method's own error would be of lower order than its estimate.
  bool estimate_needs_jacobian() const { return any_matrix_order < order; }
  // Whether the paper's theorems and its operator T_p apply.
  bool is_tase() const { return family == Family::tase_rk; }
  // Whether it solves with I - c A, and so cannot take an A that grows fast.
  bool has_solves() const { return !omega.empty(); }
  // Whether a StagePlan describes its step.
  bool has_stages_with_solves() const { return has_solves() && family != Family::multistep; }

  static const MethodRecord& of(const Method& method) { return *method.record_; }
};

inline const MethodRecord& record_of(const Method& method) {
  return MethodRecord::of(method);
}

// The builders of tase/methods.def. method.hpp defines a, b, w and g.
MethodRecord tase_rk(Triangle a, Coefficients b, Coefficients omega);
MethodRecord rosenbrock(Triangle a, Coefficients b, double w, Triangle g);
// From the form in which Hairer and Wanner, and most authors since, publish a Rosenbrock method:
//   (I / (w k) - A) U_i = f(u + sum_j a_ij U_j) + sum_j c_ij U_j / k,   new u = u + sum_i m_i U_i.
MethodRecord rosenbrock_transformed(const Triangle& a, const Coefficients& m, double w,
                                    const Triangle& c);

// The tableau is the method at A = 0. detail/mode_math.hpp has its stages.
MethodRecord exponential(Triangle a, Coefficients b);
// detail/bdf.hpp has its formulas.
MethodRecord backward_differences();
// stepping/chebyshev_batch.hpp has its stages.
MethodRecord chebyshev();
// stepping/adams_modes.hpp has its formulas.
MethodRecord exponential_adams();
MethodRecord choice_of_others();

// In the order of Method::Name.
const std::vector<MethodRecord>& named_records();

// Such as "trk2, trk3 or trk4": the named methods for which `fits` holds.
std::string list_methods(bool (*fits)(const MethodRecord&));

}  // namespace tase::detail
