#pragma once

#include "host/driver/auto_policy.hpp"
#include "host/driver/diagnosis.hpp"

namespace tase::detail {

// One Integrator or Ensemble: the parts of a run, and the order in which they act.
template <class Real>
struct Driver {
  Driver(Problem<Real> problem, const Options& options);

  // Takes up to `most_steps` towards `end_time`, and ends early at a stop time. With adaptive
  // steps, members that have reached `horizon` take none.
  void take_steps(Real* states, double end_time, std::int64_t most_steps,
                  double horizon = HUGE_VAL);
  // Chooses any automatic A at this state, and checks a fixed step if asked to.
  void analyze(const Real* states, bool is_checked);
  // Moves a new state onto the algebraic equations, if there are any.
  void make_consistent(Real* states);
  void reset(double time, bool keep_analysis);
  void set_step(double step);

  Engine<Real> engine;
  AutoPolicy<Real> policy{engine};
  Course<Real> course{engine};
  BetweenSteps<Real> between{engine, course};
  Diagnosis<Real> diagnosis{engine, course, between};
  bool is_analyzed = false;  // for the present state and step size
};

}  // namespace tase::detail
