#pragma once

#include <functional>
#include <vector>

#include "host/driver/step_history.hpp"

namespace tase::detail {

// Steps aside from the run, of members that step together.
struct SideStep {
  std::size_t first_member;
  std::size_t members;
  Moment from;
  double latest;  // that the right-hand side may see of t
  double length;  // of each step
  const Values* state;
  std::int64_t steps = 1;  // more only if they are fixed
  Values result = {};      // stays empty if a step fails
};

// The states of a whole run between its steps. A lane is a set of members that step together: each
// member with adaptive steps, and all of them with fixed ones.
class DenseOutput {
 public:
  using TakeSideSteps = std::function<void(std::vector<SideStep>&)>;

  DenseOutput(const InterpolationRules& rules, std::size_t lanes, std::size_t lane_members,
              TakeSideSteps take);
  DenseOutput(const DenseOutput&) = delete;
  DenseOutput& operator=(const DenseOutput&) = delete;

  std::size_t lanes() const { return histories_.size(); }
  std::size_t lane_members() const { return lane_members_; }
  InterpolationRules& rules(std::size_t lane) { return rules_[lane]; }
  StepHistory& history(std::size_t lane) { return histories_[lane]; }

  // These three are for a single system. The first two step from the start and from the end of the
  // latest step, and return an empty state if that fails.
  Values side_step(const StepHistory& history, double length) const;
  Values step_beyond(const StepHistory& history, double length, double latest) const;
  // The piece from a place on, with the step divided as far as its accuracy needs.
  StepHistory::Piece accurate_piece(StepHistory& history, double place) const;

  // Calls store(lane, state) for each lane whose latest step reaches `time`. Those that have failed
  // before it are passed over. `later` are the times that will be asked for next, in order.
  void interpolate(double time, const double* later, std::size_t later_count,
                   const std::function<void(std::size_t, const Values&)>& store);

 private:
  SideStep request(std::size_t lane, const StepHistory& history, double length) const;

  std::vector<InterpolationRules> rules_;  // of each lane
  std::size_t lane_members_;
  TakeSideSteps take_;
  std::vector<StepHistory> histories_;
};

}  // namespace tase::detail
