#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "host/cpu/cpu_backend.hpp"
#include "host/linear/mass_matrix.hpp"
#include "host/stepping/equations.hpp"

namespace tase::detail {

// One member's u', on host arrays and whatever the back end. It serves the driver's
// own questions, so a state may lie outside the domain of f, and statistics do not count it.
template <class Real>
class HostSlope {
 public:
  HostSlope(const Problem<Real>& problem, const Options& options, const Stepper<Real>& stepper,
            std::size_t member, const MassMatrix* mass)
      : stepper_(stepper), size_(problem.member_size()), mass_(mass) {
    if (!problem.has_fields()) return;
    executor_ = cpu::make_executor<Real>(1);
    model_ = make_equations(problem, options, *executor_, member, 1);
  }

  std::size_t size() const { return size_; }
  bool is_model() const { return model_ != nullptr; }

  void evaluate(double time, const Real* state, Real* result) const {
    if (model_) return model_->slope(time, state, result);
    std::copy_n(stepper_.system_slope(time, state).begin(), size_, result);
    if (mass_ != nullptr && !factors_) {
      const SparseMatrix jacobian =
          mass_->is_singular() ? stepper_.system_jacobian(time, state, 0) : SparseMatrix{};
      factors_ = mass_->factorize(&jacobian);
    }
    to_rates(result);
  }
  // After that: divides by the mass matrix, if there is one.
  void to_rates(Real* f) const {
    if (!factors_) return;
    Vector rates(f, f + size_);
    mass_->to_rates(*factors_, rates);
    std::copy(rates.begin(), rates.end(), f);
  }
  std::vector<Real> operator()(double time, const Real* state) const {
    std::vector<Real> result(size_);
    evaluate(time, state, result.data());
    return result;
  }

 private:
  const Stepper<Real>& stepper_;
  std::size_t size_;
  const MassMatrix* mass_;
  mutable std::optional<SparseSolver> factors_;  // from the first state that it was asked about
  std::shared_ptr<Executor<Real>> executor_;
  std::unique_ptr<Equations<Real>> model_;
};

}  // namespace tase::detail
