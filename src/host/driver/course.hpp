#pragma once

#include <functional>

#include "host/driver/engine.hpp"

namespace tase::detail {

// How a member came to stop.
struct Failure {
  Outcome outcome;
  double step;
  double end_time;  // of that run
};

// Where a run stands: its clock, and how each member has fared.
template <class Real>
class Course {
 public:
  explicit Course(Engine<Real>& engine);

  Timeline timeline;
  std::vector<Progress> progress;  // of the stepper's latest run
  std::vector<Failure> failures;

  double time() const { return timeline.time; }
  Moment moment_of(std::size_t member) const;
  // The size of the latest step; with adaptive ones, the first member's.
  double step() const;
  bool is_running(std::size_t member) const {
    return timeline.outcomes[member].status == Status::ok;
  }
  void reset(double time);
  // Goes on from a checkpoint, whose states have these fingerprints.
  void resume(Timeline saved, Fingerprints fingerprints);

  // Around a call: a member whose state the caller has changed since the last gets a new first
  // step, in `marked`.
  void notice_changes(const Real* states, Timeline& marked) const;
  void remember(const Real* states);
  void forget() { fingerprints_.clear(); }

  // `record` is called if the states have moved on, even where the stepper then throws.
  void run_stepper(Real* states, Run& run, const std::function<void()>& record);
  void note_outcome(std::size_t member, Outcome outcome, double step, double end_time);
  // Throws if t is too coarse for the right-hand side, at steps of this size.
  void check_time(const Real* states, double end_time, double step);

 private:
  Engine<Real>& engine_;
  Fingerprints fingerprints_;      // of the states that the last call left; empty if unknown
  double checked_resolution_ = 0;  // of t, for which the right-hand side has passed
};

Status status_of(const Progress& member);

}  // namespace tase::detail
