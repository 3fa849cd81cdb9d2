#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/analysis/choose.hpp"
#include "host/base/timeline.hpp"
#include "host/driver/dense_output.hpp"
#include "host/driver/host_slope.hpp"
#include "host/driver/launch_check.hpp"
#include "host/driver/placement.hpp"
#include "host/linear/mass_matrix.hpp"
#include "host/methods/record.hpp"
#include "tase/span.hpp"
#include "tase/verdict.hpp"

namespace tase::detail {

// Checks the arguments and the stability, keeps the time, factorises when a fixed step size
// changes, and leaves the steps themselves to a stepper.
template <class Real>
class Driver {
 public:
  Driver(Problem<Real> problem, const Options& options);

  void check_states(Span<const Real> states) const;
  // Takes up to `most_steps` towards `end_time`, and ends early at a stop time. With adaptive
  // steps, members that have reached `horizon` take none.
  void take_steps(Real* states, double end_time, std::int64_t most_steps,
                  double horizon = HUGE_VAL);
  const std::vector<StepCheck>& check(Span<const Real> states);
  void reset(double time, bool keep_analysis);
  void set_step(double step);

  // adaptive_steps.cpp. Around a call: a member whose state the caller has changed since the last
  // gets a new first step.
  void notice_changes(const Real* states);
  void remember(const Real* states);
  // algebraic.cpp. Moves a new state onto the algebraic equations, if there are any.
  void make_consistent(Real* states);

  // between_steps.cpp. Starts or stops keeping the latest states, and returns them if it does.
  DenseOutput* follow_steps(bool follows, const Real* states);
  // After each single step. Returns whether any member has moved.
  bool record_steps(const Real* states);
  Values recorded_states() const;
  // Sets the members in `states` that have not failed before `time`.
  void interpolate(double time, const double* later, std::size_t later_count, Values& states);
  void interpolate(double time, Span<Real> result);
  void copy_to_host(const Real* states, Real* result) const {
    std::vector<Real> buffer;
    std::copy_n(stepper_->on_host(states, buffer), size(), result);
  }
  void set_states(const Values& values, Real* states) const;
  // Has all running members go on from a moment within their latest step.
  void move_to(const Moment& moment, const Values& values, Real* states);
  // These go back to an earlier timeline of this run. The first is for a step that has failed.
  void revive(const Timeline& timeline);
  void restore(const Timeline& timeline, const Values& values, Real* states);

  // failure.cpp. Why a member has stopped at the state that it holds, and what to try.
  std::string explain_failure(Span<const Real> states, std::size_t member);

  // restart.cpp
  void save(const std::string& path, Span<const Real> states, std::string_view notes);
  std::string load(const std::string& path, Span<Real> states);

  const Timeline& timeline() const { return timeline_; }
  EventMemory& event_memory() { return timeline_.events; }
  double time() const { return timeline_.time; }
  double step() const;
  bool is_adaptive() const { return options_.is_adaptive(); }
  std::size_t size() const { return problem_.members * problem_.member_size(); }
  Backend backend() const { return placement_.backend(); }
  const Method& method() const { return options_.method; }
  const Statistics& statistics() const { return statistics_; }
  const std::vector<StepCheck>& stability() const { return checks_; }
  const std::vector<Matrix>& matrices() const { return matrices_; }

 private:
  // A state of a run with fixed steps that was checked, from which a failure can be replayed.
  struct Snapshot {
    Moment moment;
    Values states;
  };

  // How a member came to stop.
  struct Failure {
    Outcome outcome;
    double step;
    double end_time;  // of that run
  };

  void prepare(double step);
  void take_fixed_steps(Real* states, const Clock& scheduled, std::int64_t most_steps);
  void run_stepper(Real* states, Run& run, const std::function<void()>& record);
  void count_work(const std::vector<Progress>& progress, std::int64_t factorizations);
  void note_outcome(std::size_t member, Outcome outcome, double step, double end_time);
  void keep_clear_of_jumps(Clock& clock, double from) const;
  bool is_stop_time(double time) const;
  void check_time(const Real* states, double end_time, double step);
  void analyze(const Real* states, bool checking);
  bool is_refused() const;
  void check_values(const Real* host_states, std::size_t member) const;
  [[noreturn]] void reject_value(std::size_t member, std::size_t index) const;
  bool is_running(std::size_t member) const {
    return timeline_.outcomes[member].status == Status::ok;
  }
  Options given_options() const {
    Options given = options_;
    given.method = given_method_;
    return given;
  }
  // Whether its A is automatic, and not scaled.
  bool is_ours(std::size_t member) const {
    return is_automatic(problem_, member) &&
           Problem<Real>::of_member(problem_.matrices, member).kappa() == 1;
  }
  bool is_multistep() const { return record_of(options_.method).family == Family::multistep; }
  // Whether an automatic A is made to dominate the Jacobian, and not to be its mean.
  bool has_dominating_matrix() const {
    return record_of(options_.method).has_stages_with_solves() &&
           problem_.kind == Matrix::Kind::stencils;
  }
  bool is_algebraic() const { return mass_ && mass_->is_singular(); }
  HostSlope<Real> slope_of_member(std::size_t member) const {
    return {problem_, options_, *stepper_, member, mass_ ? &*mass_ : nullptr};
  }
  Launch<Real> launch_at(const Real* host_states, double time) const {
    return {problem_, options_, host_states, time, *stepper_};
  }

  // adaptive_steps.cpp
  void take_adaptive_steps(Real* states, double end_time, std::int64_t most_steps, double horizon);
  Control control(double end_time) const;
  double goal_of(std::size_t member, double end_time, double horizon) const;
  void attend(const Real* states, const Control& rules, double end_time, double horizon);
  void review_matrix(const Real* host_states, std::size_t member, const Control& rules,
                     const Clock& clock, double span);
  bool renew_matrix(const Real* host_states, std::size_t member, double time);
  Status review_faults(const Real* state, std::size_t member, const Clock& clock,
                       double span) const;
  void record_adaptive(double end_time, double horizon);

  // choices.cpp
  bool all_matrices_are_ours() const;
  void begin_choices();
  void choose_at_start(const Real* host_states, const std::vector<std::size_t>& members);
  void review_choice(const Real* host_states, std::size_t member, double time, double span);
  Choice choose_for(const Real* host_states, std::size_t member, double time, double span) const;
  // Makes another stepper, if the method or the kind of A calls for one.
  void adopt(const Method& method, std::vector<Matrix> matrices);

  // between_steps.cpp
  Moment moment_of(std::size_t member) const;
  void take_side_steps(std::vector<SideStep>& steps);

  // failure.cpp
  std::optional<Snapshot> replay_to_onset(std::size_t member, const Failure& failure);

  Problem<Real> problem_;
  Options options_;  // with the method in use
  Method given_method_;
  Placement placement_;
  StagePlan<double> unit_plan_ = {};
  std::vector<Tolerance<Real>> tolerances_;
  bool automatic_ = false;  // whether any matrix is
  double growth_ = 0;       // of the fastest growing mode of any constant A
  std::optional<MassMatrix> mass_;
  bool analyzed_ = false;
  bool new_state_ = true;         // since the last factorisation
  std::vector<Matrix> matrices_;  // as chosen
  std::vector<StepCheck> checks_;
  std::unique_ptr<Stepper<Real>> stepper_;
  std::optional<double> prepared_step_;
  Timeline timeline_;
  std::vector<Progress> progress_;
  Statistics statistics_;
  Fingerprints fingerprints_;      // of the states that the last call left; empty if unknown
  double checked_resolution_ = 0;  // of t, for which the right-hand side has passed
  std::unique_ptr<DenseOutput> dense_;
  std::optional<Snapshot> snapshot_;
  std::vector<Failure> failures_;  // one per member
};

// The tries before the first review of an automatic A.
inline constexpr int first_review_interval = 8;

// Where a mean of the Jacobian is looked at again: once its decay has become stiff, after which a
// stale one would slow the solution unseen.
int next_review_rung(const Matrix& matrix, int rung);

Status status_of(const Progress& member);

}  // namespace tase::detail
