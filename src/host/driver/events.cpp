#include "host/driver/events.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "host/base/fail.hpp"

namespace tase::detail {
namespace {

int sign_of(double value) {
  return value > 0 ? 1 : value < 0 ? -1 : 0;
}

bool are_finite(const Values& values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

void require_finite(const Values& values, double time) {
  for (std::size_t event = 0; event < values.size(); ++event) {
    if (!std::isfinite(values[event]))
      reject("events: number ", event, " is not finite at t = ", time);
  }
}

}  // namespace

// One pass over the latest step, from left to right, up to the first crossing.
class EventFinder::Scan {
 public:
  Scan(const EventFinder& finder, StepHistory& history, const Values& at_end)
      : finder_(finder),
        history_(history),
        at_end_(at_end),
        sides_(finder.sides_),
        passed_{0, finder.latest_} {}

  std::optional<Occurrence> run() {
    for (double place = 0; place < history_.length(); place = piece_.end) {
      piece_ = finder_.dense_.accurate_piece(history_, place);
      budget_ = most_samples;
      const Sample from = passed_;
      if (walk(from, sample(piece_.end), 0)) return locate();
    }
    return std::nullopt;
  }

  const std::vector<Side>& sides() const { return sides_; }

 private:
  static constexpr int most_samples = 600;  // in one piece

  Sample sample(double place) {
    if (place == history_.length()) return {place, at_end_};
    history_.evaluate(piece_, place, state_);
    return {place, finder_.functions_(history_.moment_at(place).seen, state_)};
  }

  // Whether some function bends enough to reach 0 between the samples, or ends there.
  static bool may_hide_crossing(const Sample& from, const Sample& middle, const Sample& to) {
    const double share = (middle.place - from.place) / (to.place - from.place);
    for (std::size_t event = 0; event < middle.values.size(); ++event) {
      const double a = from.values[event];
      const double m = middle.values[event];
      const double b = to.values[event];
      if (std::isfinite(a) && !std::isfinite(b)) return true;
      if (std::min({std::abs(a), std::abs(m), std::abs(b)}) < 4 * std::abs(m - a - share * (b - a)))
        return true;
    }
    return false;
  }

  // Returns whether it has met a crossing. Uneven halves keep a periodic function from hiding
  // between evenly spaced samples.
  bool walk(const Sample& from, const Sample& to, int depth) {
    const double width = to.place - from.place;
    const double place = from.place + 0.4472136 * width;
    if (!(place > from.place && place < to.place)) return visit(to);
    const Sample middle = sample(place);
    const bool goes_deeper = --budget_ > 0 && width > 1e-13 * history_.length() &&
                             (depth < 2 || may_hide_crossing(from, middle, to));
    if (goes_deeper) return walk(from, middle, depth + 1) || walk(middle, to, depth + 1);
    return visit(middle) || visit(to);
  }

  std::vector<std::size_t> crossed_at(const Sample& here) const {
    std::vector<std::size_t> events;
    for (std::size_t event = 0; event < sides_.size(); ++event) {
      if (finder_.has_crossed(event, sides_[event], here.values[event])) events.push_back(event);
    }
    return events;
  }

  bool visit(const Sample& here) {
    if (!crossed_at(here).empty()) {
      beyond_ = here;
      return true;
    }
    for (std::size_t event = 0; event < sides_.size(); ++event) {
      Side& side = sides_[event];
      const double value = here.values[event];
      const bool is_clear =
          side.pause > 0 ? here.place >= side.pause : std::abs(value) > 2 * side.residual;
      if (std::isfinite(value) && is_clear) side = {sign_of(value)};
    }
    passed_ = here;
    return false;
  }

  // Bisection needs no slope, so it also finds where a function jumps or becomes flat. The result
  // lies just beyond the crossing.
  Occurrence locate() {
    const double length = history_.length();
    double low = passed_.place;
    for (int round = 0; round < 64; ++round) {
      const double place = (low + beyond_.place) / 2;
      if (!(place > low && place < beyond_.place)) break;
      Sample middle = sample(place);
      if (crossed_at(middle).empty()) {
        low = place;
      } else {
        beyond_ = std::move(middle);
      }
    }
    // What follows within rounding belongs to the same instant, and so does the end of the step.
    const double instant = std::max(1e-12, 64 * finder_.epsilon_) * length;
    Sample later = sample(std::min(length, beyond_.place + instant));
    if (are_finite(later.values) &&
        crossed_at(later).size() + (later.place == length ? 1 : 0) > crossed_at(beyond_).size())
      beyond_ = std::move(later);

    Values scales = finder_.latest_;
    for (std::size_t event = 0; event < scales.size(); ++event)
      scales[event] = std::max(finder_.largest_[event], std::abs(passed_.values[event]));
    history_.evaluate(piece_, beyond_.place, state_);
    return finder_.occurrence(beyond_.place,
                              beyond_.place == length ? history_.last_state() : state_,
                              beyond_.values, crossed_at(beyond_), scales, length);
  }

  const EventFinder& finder_;
  StepHistory& history_;
  const Values& at_end_;
  std::vector<Side> sides_;
  Sample passed_;  // the latest without a crossing
  Sample beyond_ = {};
  StepHistory::Piece piece_ = {};
  Values state_;
  int budget_ = 0;
};

EventFinder::EventFinder(DenseOutput& dense, Functions functions, std::vector<Crossing> crossings,
                         double epsilon, const EventMemory& memory)
    : dense_(dense),
      functions_(std::move(functions)),
      crossings_(std::move(crossings)),
      epsilon_(epsilon) {
  const StepHistory& history = dense.history(0);
  largest_ = latest_ = functions_(history.end().seen, history.last_state());
  require_finite(latest_, history.end().seen);
  for (std::size_t event = 0; event < latest_.size(); ++event) {
    largest_[event] = std::abs(latest_[event]);
    // It rests unless the caller has moved it away from where it fired.
    const bool rests =
        memory.residuals.size() == latest_.size() && largest_[event] <= 2 * memory.residuals[event];
    sides_.push_back(rests ? Side{0, memory.residuals[event], memory.pauses[event]}
                           : Side{sign_of(latest_[event])});
  }
}

bool EventFinder::has_crossed(std::size_t event, const Side& side, double value) const {
  const Crossing ignored = side.sign > 0 ? Crossing::rising : Crossing::falling;
  return side.sign != 0 && crossings_[event] != ignored && std::isfinite(value) &&
         sign_of(value) != side.sign;
}

EventMemory EventFinder::memory() const {
  EventMemory memory;
  for (const Side& side : sides_) {
    memory.residuals.push_back(side.residual);
    memory.pauses.push_back(side.pause);
  }
  return memory;
}

// A continuous function is left within rounding of 0, and must get clear of that before its sign
// counts again. One that has jumped gets a short pause instead.
Occurrence EventFinder::occurrence(double place, Values state, const Values& values,
                                   const std::vector<std::size_t>& events, const Values& scales,
                                   double length) const {
  Occurrence found = {place, std::move(state), memory()};
  found.memory.pending = events;
  for (const std::size_t event : events) {
    const double residual = found.memory.residuals[event] = std::abs(values[event]);
    found.memory.pauses[event] = residual > 0.25 * scales[event] ? std::sqrt(epsilon_) * length : 0;
  }
  return found;
}

// The first scan only detects. The place then comes from states of this step alone, so that it does
// not depend on where the run was paused or resumed, and last from a true step to very near it.
std::optional<Occurrence> EventFinder::search(StepHistory& history) {
  const Values at_end = functions_(history.end().seen, history.last_state());
  for (int pass = 0;; ++pass) {
    Scan scan(*this, history, at_end);
    std::optional<Occurrence> found = scan.run();
    if (!found) {
      require_finite(at_end, history.end().seen);
      sides_ = scan.sides();
      for (std::size_t event = 0; event < at_end.size(); ++event)
        largest_[event] = std::max(largest_[event], std::abs(at_end[event]));
      latest_ = at_end;
      return found;
    }
    if (pass == 0) {
      history.keep_ends();
    } else if (pass == 1 && history.distance_to_state(found->place) > 1e-4 * history.length()) {
      history.add_sample(found->place, dense_.side_step(history, found->place));
    } else {
      return found;
    }
  }
}

std::optional<Occurrence> EventFinder::in_latest_step() {
  return search(dense_.history(0));
}

// A crossing may lie on the very edge of the domain or of the bounds, which steps can near but not
// pass. It counts once the function has all but vanished there.
std::optional<Occurrence> EventFinder::at_dead_end(const StepHistory& history) const {
  std::vector<std::size_t> events;
  for (std::size_t event = 0; event < sides_.size(); ++event) {
    if (has_crossed(event, sides_[event], 0) && std::abs(latest_[event]) <= 1e-5 * largest_[event])
      events.push_back(event);
  }
  if (events.empty()) return std::nullopt;
  return occurrence(history.length(), history.last_state(), latest_, events, largest_,
                    history.length());
}

std::optional<Occurrence> EventFinder::before_failure(double step, double end_time) {
  StepHistory& history = dense_.history(0);
  if (step == 0) return at_dead_end(history);

  // Go on in ever shorter steps, on a history of their own.
  StepHistory ahead = history;
  std::optional<Occurrence> found;
  double rest = step;
  double length = step / 2;
  for (int tries = 0; tries < 256 && rest > 0 && length > 1e-14 * step && !found; ++tries) {
    const Instant reached = ahead.end().exact.after(length);
    const Moment moment = {reached, time_short_of(reached, ahead.end().seen, end_time)};
    Values state = dense_.step_beyond(ahead, length, moment.seen);
    if (state.empty()) {
      length /= 2;
      continue;
    }
    if (!ahead.add_step(moment, std::move(state))) break;
    found = search(ahead);
    rest -= length;
    length = std::min(length, rest);
  }
  if (!found && rest > 0) found = at_dead_end(ahead);
  if (!found) return found;
  history.add_step(ahead.moment_at(found->place), found->state);
  found->place = history.length();
  return found;
}

}  // namespace tase::detail
