#pragma once

#include <cmath>
#include <memory>

#include "host/stepping/shifted_solvers.hpp"

namespace tase::detail {

// Says when and where an A that follows the Jacobian is taken: at every step, or, for
// Matrix::initial_jacobian(), at a kept state, the anchor.
template <class Real>
class JacobianPoint {
 public:
  explicit JacobianPoint(const SolverSetting<Real>& setting)
      : executor_(setting.executor), size_(setting.size()) {
    if (abilities_of(setting.problem.kind).is_anchored)
      anchor_ = executor_.template array<Real>(size_);
  }

  // Calls take(time, state) if the Jacobian is due. That returns whether it is usable.
  template <class Take>
  bool update(double time, const Real* state, const Take& take) {
    if (!anchor_) return take(time, state);
    if (is_taken_) return true;
    if (std::isnan(anchor_time_)) {
      executor_.combine(Combination<Real>{anchor_.get(), size_}.add(1, state));
      anchor_time_ = time;
    }
    is_taken_ = take(anchor_time_, anchor_.get());
    if (!is_taken_) drop_anchor();
    return is_taken_;
  }

  // Has the next update move the anchor, unless it is from this time.
  void refresh(double time) {
    if (time != anchor_time_) drop_anchor();
  }
  void drop_anchor() { set_anchor_time(std::nan("")); }

  // Null if the Jacobian is taken at every step.
  Real* anchor() const { return anchor_.get(); }
  // NaN while there is no anchor.
  double anchor_time() const { return anchor_time_; }
  // After a write to anchor().
  void set_anchor_time(double time) {
    anchor_time_ = time;
    is_taken_ = false;
  }

 private:
  Executor<Real>& executor_;
  std::size_t size_;
  std::shared_ptr<Real> anchor_;
  double anchor_time_ = std::nan("");
  bool is_taken_ = false;
};

}  // namespace tase::detail
