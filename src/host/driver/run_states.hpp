#pragma once

#include <memory>
#include <vector>

#include "host/driver/engine.hpp"
#include "host/stepping/executor.hpp"

namespace tase::detail {

// The states of a whole run. With CUDA they stay on the device from slice to slice, wherever the
// caller has them, and come to the host only when something there reads them.
template <class Real>
class RunStates {
 public:
  RunStates(Engine<Real>& engine, Span<Real> given) : given_(given), working_(given.data()) {
    engine.check_states({given.data(), given.size()});
    if (engine.placement().backend() != Backend::cuda) return;
    executor_ = engine.placement().template back_end<Real>().executor(engine.problem().grid, 1,
                                                                      engine.options());
    if (executor_->holds(given.data())) return;
    copy_ = executor_->template array<Real>(given.size());
    working_ = copy_.get();
    executor_->copy(working_, given.data(), given.size() * sizeof(Real));
    is_fetched_ = true;
  }

  // Those that the driver steps.
  Span<Real> working() const { return {working_, given_.size()}; }
  void note_change() { is_fetched_ = false; }

  const Real* on_host() {
    if (!executor_) return working_;
    if (!copy_) mirror_.resize(given_.size());
    Real* const values = copy_ ? given_.data() : mirror_.data();
    if (!is_fetched_) executor_->copy(values, working_, given_.size() * sizeof(Real));
    is_fetched_ = true;
    return values;
  }
  // Brings the caller's own array up to date.
  void hand_back() {
    if (copy_) on_host();
  }

 private:
  Span<Real> given_;
  Real* working_;
  std::shared_ptr<Executor<Real>> executor_;  // null on the CPU
  std::shared_ptr<Real> copy_;  // on the device, of states that were given on the host
  std::vector<Real> mirror_;    // the other way
  bool is_fetched_ = false;
};

}  // namespace tase::detail
