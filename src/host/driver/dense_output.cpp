#include "host/driver/dense_output.hpp"

#include <algorithm>
#include <utility>

#include "host/base/fail.hpp"

namespace tase::detail {
namespace {

double place_of(const StepHistory& history, double time) {
  if (time >= history.end().seen) return history.length();
  return std::clamp(Instant{time, 0}.since(history.start().exact), 0.0, history.length());
}

}  // namespace

DenseOutput::DenseOutput(const InterpolationRules& rules, std::size_t lanes,
                         std::size_t lane_members, TakeSideSteps take)
    : rules_(lanes, rules),
      lane_members_(lane_members),
      take_(std::move(take)),
      histories_(rules_.begin(), rules_.end()) {}

SideStep DenseOutput::request(std::size_t lane, const StepHistory& history, double length) const {
  return {lane * lane_members_, lane_members_, history.start(),
          history.end().seen,   length,        &history.first_state()};
}

Values DenseOutput::side_step(const StepHistory& history, double length) const {
  std::vector<SideStep> steps = {request(0, history, length)};
  take_(steps);
  return std::move(steps.front().result);
}

Values DenseOutput::step_beyond(const StepHistory& history, double length, double latest) const {
  std::vector<SideStep> steps = {{0, 1, history.end(), latest, length, &history.last_state()}};
  take_(steps);
  return std::move(steps.front().result);
}

StepHistory::Piece DenseOutput::accurate_piece(StepHistory& history, double place) const {
  while (true) {
    const StepHistory::Piece piece = history.piece_at(place);
    if (piece.is_accurate) return piece;
    const double middle = (piece.begin + piece.end) / 2;
    history.add_sample(middle, side_step(history, middle));
  }
}

// Each round takes one side step for every lane that needs one, all in one run of the stepper.
void DenseOutput::interpolate(double time, const double* later, std::size_t later_count,
                              const std::function<void(std::size_t, const Values&)>& store) {
  std::vector<std::size_t> open;
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    const StepHistory& history = histories_[lane];
    if (time < history.start().seen) {
      reject("times: member ", lane * lane_members_, " has already passed t = ", time,
             ", and its latest step began at ", history.start().seen);
    }
    if (time <= history.end().seen) open.push_back(lane);
  }
  Values state;
  while (!open.empty()) {
    std::vector<SideStep> steps;
    for (const std::size_t lane : open) {
      const StepHistory& history = histories_[lane];
      const double place = place_of(history, time);
      const StepHistory::Piece piece = history.piece_at(place);
      if (piece.is_accurate || place == piece.begin || place == piece.end) {
        history.evaluate(piece, place, state);
        store(lane, state);
        continue;
      }
      // For a few times, a step to each is cheaper than a polynomial.
      const bool is_crowded = later_count >= 2 && place_of(history, later[1]) < piece.end;
      steps.push_back(request(lane, history, is_crowded ? (piece.begin + piece.end) / 2 : place));
    }
    if (!steps.empty()) take_(steps);
    open.clear();
    for (SideStep& step : steps) {
      open.push_back(step.first_member / lane_members_);
      histories_[open.back()].add_sample(step.length, std::move(step.result));
    }
  }
}

}  // namespace tase::detail
