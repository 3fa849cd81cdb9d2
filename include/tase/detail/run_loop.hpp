#pragma once

// The loop of a whole run, for the program and for Python: frames, pictures, progress, checkpoints
// and signals. Of all these, only the stops change the steps.

#include <functional>
#include <string>
#include <vector>

#include "tase/detail/integrator_base.hpp"

namespace tase::detail {

// One member's state is shown now and then, at the start, and at each stop that it reaches.
struct Glance {
  std::size_t member;
  double time;
  double steps;  // of a member since the start, on average
  bool is_stop;
};

struct RunView {
  const std::vector<Outcome>& outcomes;
  double steps;
  std::function<std::vector<double>(std::size_t member)> state_of;
  std::function<std::vector<double>(std::size_t member)> rates_of;
};

// It changes no result.
class RunWitness {
 public:
  virtual ~RunWitness() = default;

  virtual void look(const Glance& glance, const float* state) = 0;
  virtual void look(const Glance& glance, const double* state) = 0;
  // Not after an interruption.
  virtual void end(const RunView& run) = 0;
};

struct RunPlan {
  // In ascending order; the last is the end. Steps end exactly there, and at_stop gets the index,
  // even of those that the run had passed before, or after all members have failed.
  std::vector<double> stops;
  std::function<void(std::size_t index)> at_stop = {};
  // Evenly spaced times at which at_look sees the first member, between steps if need be. Where
  // fixed steps are shorter than their gaps, it sees the ends of steps at least as often.
  std::vector<double> looks = {};
  std::function<void(double time)> at_look = {};
  // It is written at the start, at these intervals, and at the end, unless it is empty.
  std::string checkpoint = {};
  double checkpoint_seconds = 60;
  std::function<std::string()> notes = {};
  // Called about ten times a second with the time of the run, which it may interrupt.
  std::function<Action(double time)> poll = {};
  RunWitness* witness = nullptr;  // it is shown the states in host memory
};

struct RunEnd {
  std::vector<Outcome> outcomes;
  bool is_interrupted;
  double seconds;  // spent on steps
};

// A polynomial in Newton's form, from `begin` on, in the time since the start of a step.
struct StepPiece {
  double begin;
  std::vector<double> nodes;         // the nearest first
  std::vector<double> coefficients;  // [node][unknown]
};

template <class Real>
struct RunLoop {
  // A member that fails does not throw. One that meets the problem's condition to stop ends with
  // Status::event. Each callback finds its state in `states`.
  static RunEnd run(IntegratorBase<Real>& solver, Span<Real> states, const RunPlan& plan);

  // The interpolant of one system's latest step, in a form that outlives the step. The last piece
  // has no nodes, and only marks the step's end.
  static std::vector<StepPiece> latest_step(IntegratorBase<Real>& solver);
};

}  // namespace tase::detail
