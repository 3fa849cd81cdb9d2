#pragma once

#include <vector>

#include "host/linear/dense.hpp"
#include "tase/detail/stage_plan.hpp"
#include "tase/method.hpp"

namespace tase::detail {

// One wave of all fields.
struct WaveSymbols {
  ComplexDense jacobian;
  ComplexVector stencils;  // A's symbol for each field; empty if A is the Jacobian or couples them
  ComplexDense coupled = {};  // of size 0 unless A does
};

// Sets the real parts of the Jacobian's eigenvalues, in descending order, and 0 for those that are
// not positive. Returns how far rounding may have moved them.
double find_growth_rates(const WaveSymbols& wave, Vector& rates);

// One step of one method, on any wave.
class WaveStep {
 public:
  // `kappa` scales A.
  WaveStep(const Method& method, double step, double kappa);

  // Sets the factors by which it multiplies the wave's modes, in descending order. They are
  // infinite where I - w k A is singular.
  void find_factors(const WaveSymbols& wave, Vector& factors) const;

 private:
  template <class Kind>
  void find_as(const WaveSymbols& wave, Vector& factors) const;

  void find_exponential(const WaveSymbols& wave, Vector& factors) const;

  StagePlan<double> plan_;
  double step_;
  double kappa_;
  std::vector<double> shifts_;  // w_j k kappa
};

}  // namespace tase::detail
