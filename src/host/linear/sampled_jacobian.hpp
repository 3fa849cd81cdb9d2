#pragma once

// A model's Jacobian at a dozen points, which is all that a choice of A needs. It costs a few
// evaluations of f.

#include <vector>

#include "host/linear/sample_waves.hpp"
#include "tase/detail/linearization.hpp"

namespace tase::detail {

class SampledJacobian {
 public:
  // `at` must outlive it.
  explicit SampledJacobian(const Linearization& at);

  // The mean over the grid, which is exact for linear terms. Along an axis with walls it is the
  // even part. Without `coupled`, it is each field's effect on its own rate.
  Blocks mean(bool coupled) const;
  // With its odd parts too, which no modes between walls can hold.
  const Blocks& whole_mean() const { return mean_; }
  // Whether some field's rate holds a difference of another.
  bool couples_by_differences() const;
  // Whether a matrix per mode can couple the fields.
  bool can_couple() const;
  // Whether it is the same at all the points.
  bool is_uniform() const { return samples_.size() == 1 && rim_radius_ < 0; }
  // Whether the walls are those of the grid's modes.
  bool has_plain_walls() const { return has_plain_walls_; }

  // The size of k (I - k A)^-1 (J - A), for the worst point and wave. Near 2, a method that takes
  // J - A explicitly becomes unstable. It does not depend on the units of the fields.
  double mismatch(const Blocks& a, double step) const;
  // The same for the damping of short waves alone: how much the stiffest terms vary. With a step of
  // 0, it is for one that is a thousand times the explicit limit.
  double contrast(const Blocks& a, double step) const;
  // From this step on, A would damp some wave so many times as much as the terms do that are sure
  // to last. Those are a problem file's linear part, or else the differences that all samples
  // share.
  double step_that_may_hide(const Blocks& a, double factor) const;
  // Whether some wave at some point turns faster than `rate`, and faster than it decays.
  bool turns_undamped(double rate) const;
  // An estimate of the largest eigenvalue's size.
  double spectral_radius() const;

 private:
  double one_way_size(const ComplexDense& x, const ComplexDense& a, double step) const;
  template <class Remainder>
  double worst(const SampleWaves& waves, const Blocks& a, double step,
               const Remainder& remainder) const;

  const Linearization& at_;
  std::vector<Blocks> samples_;
  Vector sizes_;  // of the fields
  Blocks mean_;
  Blocks linear_part_;  // empty unless the model is a problem file
  bool has_plain_walls_ = true;
  double rim_radius_ = -1;  // negative without a rim
};

}  // namespace tase::detail
