#pragma once

#include <vector>

#include "host/driver/pause.hpp"

namespace tase::detail {

// Where the user gives no atol, it is rtol times the largest value that a field has had, so units
// change nothing. The sizes are taken at pauses that follow from counts of steps. Between those
// they can only be too small, which costs steps and no accuracy. Under Method::automatic, the same
// pauses tighten the tolerances where errors add up or grow.
template <class Real>
class FieldSizes {
 public:
  explicit FieldSizes(Engine<Real>& engine) : engine_(engine) {}

  bool is_due(const Controller& controller) const {
    return is_followed() && (controller.size_interval == 0 || controller.awaits_sizes() ||
                             is_left_behind(controller));
  }
  void measure(const Pause<Real>& pause);

  // For a checkpoint.
  const std::vector<double>& saved() const { return numbers_; }
  bool fits(const std::vector<double>& saved) const {
    return saved.empty() || (is_followed() && saved.size() == count());
  }
  // A run from before there were sizes goes on as it began, with atol = rtol.
  void restore(std::vector<double> saved, std::vector<Controller>& controllers);

 private:
  bool is_followed() const {
    return engine_.is_adaptive() && engine_.options().atol.values.empty();
  }
  // Whether they were left to a stepper that is no longer in use.
  bool is_left_behind(const Controller& controller) const {
    return controller.size_countdown == 0 && engine_.problem().nonlocal() &&
           !engine_.stepper().follows_sizes();
  }
  std::size_t count() const;
  void hand_over(std::size_t member);

  Engine<Real>& engine_;
  std::vector<double> numbers_;  // empty until the first are taken
};

}  // namespace tase::detail
