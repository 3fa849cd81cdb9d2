#pragma once

// Every estimate of a step's error is a defect v, filtered by about (I - c A)^-1. The true error is
// (I - c J)^-1 v, with the Jacobian J at the end of the step. If stiffness has faded since A was
// taken, even within the step, the estimate is far too small.
//
// Stiff directions dominate v. So the true error is about v^2 / q, value by value, with
// q = (I - c J) v. That can also be large by accident, where q passes through 0. It counts only
// where (I - c A)^-1 q is much smaller than v, as it is if A is the stiffer matrix.

#include <memory>

#include "host/methods/record.hpp"
#include "host/stepping/equations.hpp"

namespace tase::detail {

template <class Real>
bool needs_guard(const Problem<Real>& problem, const Options& options) {
  const MethodRecord& record = record_of(options.method);
  if (!options.is_adaptive() || record.family == Family::chebyshev ||
      record.family == Family::adams || problem.mass() != nullptr ||
      problem.has_constant_jacobian())
    return false;
  const Abilities can = abilities_of(problem.kind);
  // A multistep method takes its Jacobian at the end of the step.
  if (can.is_renewed) return record.family != Family::multistep;
  return can.is_anchored || problem.system() || problem.may_fade;
}

template <class Real>
class FadeGuard {
  using Call = HiddenError<Real>;

 public:
  static constexpr int work_vectors = 3;

  FadeGuard(Executor<Real>& executor, Equations<Real>& equations, std::size_t size)
      : executor_(executor),
        equations_(equations),
        arrays_(executor.template array<Real>(work_vectors * size)),
        defect_(arrays_.get()),
        image_(defect_ + size),
        spare_(image_ + size) {}

  // The step leaves v here.
  Real* defect() const { return defect_; }

  // After a try that ends at `time`. Of the call, it sets the look and the first three arrays.
  // A device is not asked whether the first look has settled it, since the host would wait.
  void screen(Call call, double time) {
    call.defect = defect_;
    call.image = image_;
    call.filtered = spare_;
    call_ = call;
    float size = 0;
    if (executor_.is_host() || !equations_.has_tangent()) {
      if (executor_.is_host() && is_lost(*call.progress)) return;
      size = look(Call::unfiltered);
      if (!(size > 1 && size < HUGE_VALF)) return;
      clear();
    }
    if (equations_.has_tangent()) {
      equations_.tangent(time, call.after, defect_, 0, image_);
    } else {
      // No value moves by more than its tolerance.
      equations_.difference(time, call.after, defect_, 1 / (harmless_excess * size), spare_,
                            image_);
    }
    call_.look = Call::through_jacobian;
    executor_.find_hidden_error(call_);
  }

  // The error that A has hidden, or 0. filter(x, result) is to apply (I - c A)^-1.
  template <class Filter>
  float error_of(const Progress& trial, const Filter& filter) {
    if (is_lost(trial) || trial.hidden_error <= 1) return 0;
    filter(image_, spare_);
    clear();
    return look(Call::against_matrix);
  }

 private:
  float look(typename Call::Look which) {
    call_.look = which;
    executor_.find_hidden_error(call_);
    float found = 0;
    executor_.copy(&found, &call_.progress->hidden_error, sizeof found);
    return found;
  }
  void clear() {
    const float none = 0;
    executor_.copy(&call_.progress->hidden_error, &none, sizeof none);
  }

  Executor<Real>& executor_;
  Equations<Real>& equations_;
  std::shared_ptr<Real> arrays_;
  Real* defect_;
  Real* image_;
  Real* spare_;
  Call call_ = {};
};

}  // namespace tase::detail
