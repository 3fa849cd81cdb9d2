#pragma once

#include <map>

#include "host/linear/mode_layout.hpp"

namespace tase::detail {

// The fields on which A is a number, which need no transform, and those numbers.
using PlainFields = std::map<int, double>;

// The modes of a grid: Fourier's along a periodic axis, and cosines or sines between walls. It
// serves all fields of a batch of members at once. Their modes lie `layout().size()` apart.
template <class Real>
class ModeSpace {
 public:
  virtual ~ModeSpace() = default;

  virtual const ModeLayout& layout() const = 0;
  // Throws if there is no memory for the work on tables of this shape.
  virtual void require_room(const ModeShape& /*shape*/) {}
  virtual void forward(const Real* values, Real* modes) = 0;
  // values = base + the inverse of forward. `base` may be null.
  virtual void backward(const Real* modes, const Real* base, Real* values) = 0;
  // result = T_p f, which may be in place. The call's `modes` are for this object to set.
  // The host leaves the plain fields alone, and a device is given none.
  virtual void stabilize(StabilizeModes<Real> call, const Real* f, Real* result,
                         const PlainFields& plain) = 0;

  virtual void run(const TabulatePhi<Real>& call) = 0;
  virtual void run(const ExponentialStage<Real>& call) = 0;
  // For the first stage, whose f is in modes already: values = base + its move.
  virtual void take_first_stage(const ExponentialStage<Real>& call, const Real* base,
                                Real* values) {
    run(call);
    backward(call.move, base, values);
  }
  // From f to values = base + the stage's move. The modes of f go to `rate`, which is call.rate. A
  // back end may skip that, except for the estimate.
  virtual void take_stage(const ExponentialStage<Real>& call, const Real* f, Real* rate,
                          const Real* base, Real* values) {
    forward(f, rate);
    take_first_stage(call, base, values);
  }
};

inline const char* name_of_transforms(const Grid& grid) {
  return grid.is_periodic() ? "Fourier transforms" : "cosine and sine transforms";
}

}  // namespace tase::detail
