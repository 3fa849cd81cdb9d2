#pragma once

#include "host/stepping/backend.hpp"
#include "host/stepping/executor.hpp"

namespace tase::detail {

// What the steppers share whose arrays live with an Executor.
template <class Real>
class ExecutorStepper : public Stepper<Real> {
 public:
  void set_tolerances(const std::vector<Tolerance<Real>>& tolerances) override {
    tolerances_ = tolerances.data();
    if (executor_->is_host()) return;
    if (!copy_) copy_ = executor_->template array<Tolerance<Real>>(tolerances.size());
    executor_->copy(copy_.get(), tolerances.data(), tolerances.size() * sizeof *tolerances_);
    tolerances_ = copy_.get();
  }

  bool uses_cascades() const final { return false; }

  Fingerprints fingerprints(const Real* states, std::size_t members, std::size_t size) final {
    return executor_->fingerprints(states, members, size);
  }

  const Real* on_host(const Real* states, std::vector<Real>& buffer) const final {
    if (!executor_->holds(states)) return states;
    buffer = executor_->download(states, problem_.members * problem_.member_size());
    return buffer.data();
  }

  void set_states(Real* states, const std::vector<Real>& values) const final {
    static_cast<void>(executor_->holds(states));
    executor_->copy(states, values.data(), values.size() * sizeof(Real));
  }

 protected:
  ExecutorStepper(const Problem<Real>& problem, std::shared_ptr<Executor<Real>> executor)
      : problem_(problem), executor_(std::move(executor)) {}

  // Those of all members, where the executor can read them.
  const Tolerance<Real>* tolerances() const { return tolerances_; }

  const Problem<Real>& problem_;
  std::shared_ptr<Executor<Real>> executor_;

 private:
  const Tolerance<Real>* tolerances_ = nullptr;
  std::shared_ptr<Tolerance<Real>> copy_;  // a device's
};

}  // namespace tase::detail
