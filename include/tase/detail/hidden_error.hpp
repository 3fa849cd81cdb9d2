#pragma once

#include "tase/detail/progress.hpp"

namespace tase::detail {

// A may be so many times as stiff as the Jacobian before it counts as hiding an error.
inline constexpr int harmless_excess = 4;

// Whether any method would reject a try. A multistep method counts only a share of its estimate.
TASE_INLINE bool is_lost(const Progress& trial) {
  return trial.error > 2 || trial.faults != fault_none;
}

// Counts what the last look has found. An automatic A that has hidden an error is reviewed at once.
TASE_INLINE void count_hidden_error(float hidden, bool is_constant, Progress& trial,
                                    Controller& own) {
  if (!(hidden > 1 && hidden > trial.error)) return;
  trial.error = hidden;
  if (is_constant && own.review_countdown > 1) own.review_countdown = 1;
}

// One of the three looks that FadeGuard takes at a step. Each can only lower what the one before
// has found. The largest error goes to Progress::hidden_error.
template <class Real>
struct HiddenError {
  enum Look { unfiltered, through_jacobian, against_matrix };

  Look look;
  const Real* defect;    // v
  Real* image;           // J v, which the second look replaces by q = (I - c J) v
  const Real* filtered;  // (I - c A)^-1 q
  Real shift;            // c
  const Real* before;
  const Real* after;
  std::size_t size;
  const Tolerance<Real>* tolerances;
  std::size_t share;  // values to a tolerance
  Progress* progress;

  // In tolerances. A product that is not finite proves nothing.
  TASE_INLINE float run_at(std::size_t i, const Tolerance<Real>& tolerance) const {
    const Real v = std::fabs(defect[i]);
    Real error = v / harmless_excess;
    if (look == through_jacobian) image[i] = defect[i] - shift * image[i];
    if (look != unfiltered && !(std::fabs(image[i]) <= v)) error *= v / std::fabs(image[i]);
    if (look == against_matrix && !(harmless_excess * std::fabs(filtered[i]) < v)) return 0;
    return error > tolerance.absolute ? tolerance.ratio(error, before[i], after[i]) : 0;
  }
};

}  // namespace tase::detail
