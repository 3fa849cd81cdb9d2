#pragma once

#include <optional>
#include <string>

#include "host/driver/between_steps.hpp"

namespace tase::detail {

// The stability check before a run, and after a failure its cause, in words.
template <class Real>
class Diagnosis {
 public:
  Diagnosis(Engine<Real>& engine, Course<Real>& course, BetweenSteps<Real>& between)
      : engine_(engine), course_(course), between_(between) {}

  void check(const Real* host_states, const std::vector<std::size_t>& members);
  const std::vector<StepCheck>& checks() const { return checks_; }
  // Whether Check::refuse forbids the step.
  bool is_refused() const;
  void forget_checks() { checks_.clear(); }
  void forget_state() { snapshot_.reset(); }

  // Why a member has stopped at the state that it holds, and what to try.
  std::string explain_failure(Span<const Real> states, std::size_t member);

 private:
  // A state of a run with fixed steps that was checked, from which a failure can be replayed.
  struct Snapshot {
    Moment moment;
    Values states;
  };

  std::optional<Snapshot> replay_to_onset(std::size_t member, const Failure& failure);

  Engine<Real>& engine_;
  Course<Real>& course_;
  BetweenSteps<Real>& between_;
  std::vector<StepCheck> checks_;
  std::optional<Snapshot> snapshot_;
};

}  // namespace tase::detail
