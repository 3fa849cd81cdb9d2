#pragma once

#include "host/driver/contest.hpp"
#include "host/driver/field_sizes.hpp"
#include "host/driver/nonlocal_policy.hpp"

namespace tase::detail {

// Makes the choices that the user has left open: the method, A, atol and the first adaptive step.
// In each member's Controller it leaves when it next wants to look, which is a review. The members
// of an ensemble share a stepper, so where one needs its Jacobian, all take theirs.
template <class Real>
class AutoPolicy {
 public:
  // Starts the engine, with the likeliest choice.
  explicit AutoPolicy(Engine<Real>& engine);

  FieldSizes<Real>& sizes() { return sizes_; }
  // Empty unless a single model leaves all to auto, with adaptive steps.
  std::optional<Contest>& contest() { return contest_; }
  // Empty for any other problem.
  std::optional<NonlocalPolicy<Real>>& nonlocal() { return nonlocal_; }
  // After each run of the stepper.
  void count(std::size_t member, const Progress& progress) {
    if (contest_) contest_->count(progress);
    if (nonlocal_) nonlocal_->count(member, progress);
  }
  // After the engine has got others.
  void notice_given_matrices();
  bool may_hold_contest() const { return work_.has_value(); }
  // For a new run.
  void forget();
  // Whether any A is automatic, or else its preconditioner.
  bool chooses_matrices() const { return chooses_any_ || nonlocal_; }
  void choose_at_start(const Real* host_states, const std::vector<std::size_t>& members,
                       double time);

  static bool is_due(const Controller& controller) {
    return controller.needs_first_step != 0 || controller.review_countdown == 1 ||
           controller.rung >= controller.review_rung;
  }
  // Starts a member with the user's first step, if it needs one and there is one. That needs no
  // state.
  void give_users_step(std::size_t member, Controller& controller, const Control& rules) const;
  // Does what is due.
  void attend(const Pause<Real>& pause);

 private:
  // Whether its A is automatic, and not scaled.
  bool is_ours(std::size_t member) const;
  // In tries; 0 for a member that gets none.
  int first_review(std::size_t member) const;
  // Whether an automatic A is made to dominate the Jacobian, and not to be its mean.
  bool has_dominating_matrix() const;

  // `pause` is null for the first choice.
  Choice choose_for(const Real* host_states, std::size_t member, double time,
                    const Pause<Real>* pause, Contest::Decision* decision = nullptr);
  double tightest_rtol() const;
  Standing standing_at(const Pause<Real>& pause) const;
  void take(const Choice& choice, std::size_t member, double time);
  void review_choice(const Pause<Real>& pause);
  void review_matrix(const Pause<Real>& pause);
  void guard_from(double step, Controller& controller);
  bool renew_matrix(const Real* host_states, std::size_t member, double time);

  Engine<Real>& engine_;
  bool chooses_any_ = false;
  bool chooses_all_ = true;  // and none is scaled
  FieldSizes<Real> sizes_{engine_};
  std::optional<Contest> contest_;
  std::optional<NonlocalPolicy<Real>> nonlocal_;
  std::optional<WorkModel> work_;  // for the contest
  bool is_exact_ = false;          // as the first choice says
  double first_guarded_step_ = 0;  // of the first choice, if this object has made it
};

}  // namespace tase::detail
