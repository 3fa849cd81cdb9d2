#pragma once

#include <memory>

#include "host/driver/course.hpp"
#include "host/driver/dense_output.hpp"

namespace tase::detail {

// A run's states between its steps, for output times and events. It keeps the latest states, and
// takes steps aside where a polynomial through those would miss the tolerance.
template <class Real>
class BetweenSteps {
 public:
  BetweenSteps(Engine<Real>& engine, Course<Real>& course) : engine_(engine), course_(course) {}

  // Starts or stops keeping the latest states, and returns them if it does.
  DenseOutput* follow_steps(bool follows, const Real* states);
  // Null unless it keeps them.
  DenseOutput* dense() const { return dense_.get(); }
  void forget() { dense_.reset(); }
  // After each single step. Returns whether any member has moved.
  bool record_steps(const Real* states);
  Values recorded_states() const;

  // Sets the members in `states` that have not failed before `time`.
  void interpolate(double time, const double* later, std::size_t later_count, Values& states);
  void interpolate(double time, Span<Real> result);
  void take_side_steps(std::vector<SideStep>& steps);

 private:
  void hand_tolerances(std::size_t lane);
  Engine<Real>& engine_;
  Course<Real>& course_;
  std::unique_ptr<DenseOutput> dense_;
};

}  // namespace tase::detail
