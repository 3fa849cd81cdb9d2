#pragma once

#include "host/analysis/choose.hpp"
#include "host/driver/engine.hpp"

namespace tase::detail {

// A member whose adaptive steps have paused for the policy.
template <class Real>
struct Pause {
  const Real* host_states;  // of all members
  std::size_t member;
  Controller& controller;
  const Control& rules;
  const Clock& clock;  // at the member's time
  double span;         // the time that is left
};

// Makes the choices that the user has left open: the method, A and the first adaptive step. In each
// member's Controller it leaves when it next wants to look, which is a review. The members of an
// ensemble share a stepper, so where one needs its Jacobian, all take theirs.
template <class Real>
class AutoPolicy {
 public:
  // Starts the engine, with the likeliest choice.
  explicit AutoPolicy(Engine<Real>& engine);

  // Whether any A is automatic.
  bool chooses_matrices() const;
  void choose_at_start(const Real* host_states, const std::vector<std::size_t>& members,
                       double time);

  static bool is_due(const Controller& controller) {
    return controller.needs_first_step != 0 || controller.review_countdown == 1 ||
           controller.rung >= controller.review_rung;
  }
  // Starts a member with the user's first step, if it needs one and there is one. That needs no
  // state.
  bool give_users_step(std::size_t member, Controller& controller, const Control& rules) const;
  // Does what is due.
  void attend(const Pause<Real>& pause);

 private:
  // Whether its A is automatic, and not scaled.
  bool is_ours(std::size_t member) const;
  bool all_matrices_are_ours() const;
  // Whether an automatic A is made to dominate the Jacobian, and not to be its mean.
  bool has_dominating_matrix() const;

  // `span` is 0 for the first choice.
  Choice choose_for(const Real* host_states, std::size_t member, double time, double span,
                    int rung) const;
  void review_choice(const Pause<Real>& pause);
  void review_matrix(const Pause<Real>& pause);
  bool renew_matrix(const Real* host_states, std::size_t member, double time);

  Engine<Real>& engine_;
};

}  // namespace tase::detail
