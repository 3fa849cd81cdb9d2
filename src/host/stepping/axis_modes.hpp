#pragma once

// Cosines do not fit a stretched axis, but the eigenvectors of its own second difference do.
// Diffusion is diagonal in their products, as in Lynch, Rice and Thomas, "Direct solution of
// partial difference equations by tensor product methods" (1964). That takes one dense product for
// each axis.

#include <array>
#include <map>
#include <memory>
#include <vector>

#include "host/stepping/executor.hpp"

namespace tase::detail {

// Whether a model's grid has a stretched axis, and none that is too long for dense products, and
// its rates have no derivative above the second.
bool suits_axis_modes(const Linearization& at);

template <class Real>
class AxisModes {
 public:
  AxisModes(Executor<Real>& executor, const Linearization& at);

  // Takes as A each field's typical diffusion and decay at this state.
  void set(const Linearization& at);
  // result = (I - shift A)^-1 f
  void solve(double shift, const Real* f, Real* result);

 private:
  struct Basis {
    std::vector<double> values;
    // Row by row. Along the last axis they multiply from the right, and so are transposed.
    std::shared_ptr<Real> forward;
    std::shared_ptr<Real> backward;
  };
  struct Field {
    std::array<const Basis*, 3> bases = {};
    std::array<double, 3> diffusivities = {};
    double decay = 0;
  };

  Basis make_basis(const Linearization& at, int field, int axis) const;
  void tabulate(double shift);

  Executor<Real>& executor_;
  Volume<double> volume_;
  std::map<std::array<int, 3>, Basis> bases_;  // by axis, and whether each of its walls is held
  std::vector<Field> fields_;
  std::shared_ptr<Real> factors_;  // for each field and mode
  std::shared_ptr<Real> spare_;    // two of one field
  double shift_ = 0;               // of those factors; 0 if there are none
};

}  // namespace tase::detail
