#pragma once

#include "host/driver/pause.hpp"

namespace tase::detail {

// AutoPolicy's choices for a nonlocal model. Its Jacobian cannot be sampled, so no model foretells
// a rival's steps. Where the steps look held down, each rival in turn gets a trial, and stays if it
// covers more time for its counted work. The member that has worked most decides for an ensemble.
template <class Real>
class NonlocalPolicy {
 public:
  explicit NonlocalPolicy(Engine<Real>& engine) : engine_(engine) { forget(); }

  // Before the engine has started.
  Method first_method() const;
  void forget();
  void choose_at_start(const Real* host_states, const std::vector<std::size_t>& members,
                       double time);
  // In tries.
  int first_review() const;
  void count(std::size_t member, const Progress& progress);
  void review(const Pause<Real>& pause);

  std::vector<double> save() const;
  // The method and the matrices that those numbers go on with. It changes nothing, and returns
  // nothing if they are impossible.
  std::optional<std::pair<Method, std::vector<Matrix>>> choice_in(
      const std::vector<double>& numbers) const;
  void load(const std::vector<double>& numbers);

 private:
  static constexpr int candidates = 6;

  // All is double, so that it is its own saved form.
  struct Record {
    double candidate = -1;             // in use; -1 for what the run began with
    double incumbent = -1;             // while another is on trial
    double judge = -1;                 // the member whose steps decide the trial; -1 without one
    double rate = 0;                   // the incumbent's time for its work
    double step = 0;                   // and its step
    double wasted = 0;                 // work in trials that have failed
    double tried_at[candidates] = {};  // the judge's work by then
  };
  struct Tally {
    double work = 0;
    double recent_work = 0;  // since the last review
    double recent_steps = 0;
    double is_done = 0;
  };

  bool is_open() const;
  bool may_step_in_modes() const;
  std::pair<Method, std::vector<Matrix>> choice_of(int candidate) const;
  int candidate_in_use() const;
  void take(int candidate, const Pause<Real>& pause);
  void freeze(const Real* host_states, std::size_t member, double time, double step);
  int rival_for(const Pause<Real>& pause, double rate) const;

  Engine<Real>& engine_;
  Record record_;
  std::vector<Tally> tallies_;  // of each member
};

}  // namespace tase::detail
