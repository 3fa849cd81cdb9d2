#include "host/stepping/bdf.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace tase::detail {
namespace {

constexpr int lowest_bdf_order = 2;
// d belongs to a lower order than the step. This share of it brings a run's error near rtol.
constexpr double counted_share = 0.6;
// By order, in rungs. Unequal steps make the higher orders unstable.
constexpr int most_climb[highest_bdf_order + 1] = {0, 0, 16, 12, 10, 8, 6};
// A step is a sliver if its neighbours are this many times as long.
constexpr double sliver_ratio = 4;
// Differences of a smooth solution shrink with their order, and those of an instability do not.
constexpr double lower_above = 0.7;
constexpr double raise_below = 0.5;
// A higher order is tried after so many steps at one, or at once during the first so many steps.
constexpr int steps_before_raise = 3;
constexpr int starting_steps = 8;
constexpr int rejections_of_restart = 4;
constexpr int deepest_fall = -3 * rungs_per_octave;
constexpr int largest_count = 100;  // of steps since anything, which keeps a count from overflowing

// A high order shows that a constant A serves, so only every so-manieth try counts towards its
// review: above order 4 and at the start, at order 4, and below.
constexpr int review_slowness[] = {24, 6, 2};

// In rungs, to an estimate of half the tolerance.
double climb_for(double error, int order) {
  return -rungs_per_octave * std::log2(2 * counted_share * error + 1e-30) / order;
}

}  // namespace

void BdfHistory::meet(const Controller& controller) {
  if (controller.step == 0 || controller.origin != origin_ || controller.elapsed != elapsed_)
    *this = {};
  origin_ = controller.origin;
  elapsed_ = controller.elapsed;
}

bool BdfHistory::propose(Progress& progress, const Control& control, const Clock& clock) const {
  if (!progress.propose(control, clock)) return false;
  Controller& own = progress.controller;
  const double rest = progress.goal - own.elapsed;
  const double steps = std::ceil(rest / own.step - 1e-9);
  if (steps > 1 && steps <= 3 && rest / steps >= control.min_step) own.step = rest / steps;
  return true;
}

double BdfHistory::seed(double step) {
  count_ = 1;
  order_ = lowest_bdf_order;
  return spans_[0] = step / 1024;
}

bool BdfHistory::join_sliver(double step) {
  if (count_ < 3 || sliver_ratio * spans_[0] >= std::min(step, spans_[1])) return false;
  spans_[1] += spans_[0];
  std::rotate(spans_.begin(), spans_.begin() + 1, spans_.end());
  --count_;
  order_ = std::min(order_, count_ + 1);
  return true;
}

double BdfHistory::limited(double step) const {
  return needs_seed() ? step : std::min(step, 1.01 * sliver_ratio * spans_[0]);
}

int BdfHistory::looked_at() const {
  const bool looks = since_start_ >= 0 || rejections_ > 0 || since_look_ >= 2;
  return looks ? std::min({order_, count_, highest_bdf_order - 1}) : 0;
}

// Newton's form of the polynomial, with the step as the unit of time.
BdfFormula BdfHistory::formula(double step) const {
  constexpr int most = highest_bdf_order;
  const int known = std::min(order_, count_);
  double back[most + 1] = {1};  // from the new time to each state
  double table[most][most] = {};
  for (int j = 0; j < known; ++j) {
    back[j + 1] = back[j] + spans_[j] / step;
    table[j][j] = step / spans_[j];
  }
  double gamma = 0;
  for (int j = 1; j <= order_; ++j) gamma += 1.0 / j;

  BdfFormula result = {step / gamma, {}, {}, {}, {}, 0};
  double product = 1;
  double rate = 0;
  double factorial = 1;
  for (int degree = 1; degree <= known; ++degree) {
    product *= back[degree - 1];
    rate += 1 / back[degree - 1];
    factorial *= degree;
    if (degree >= order_ - 1) result.scales[degree - order_ + 1] = factorial / product;
    const double share = degree < order_ ? rate : rate - gamma;
    const bool counts = std::abs(share) > 1e-12;
    if (counts) result.terms = degree;
    for (int j = 0; j < degree; ++j) {
      const double term = product * table[0][j];
      if (degree < order_) result.value[j] += term;
      if (counts) result.slope[j] += share * term / step;
      if (degree == order_ - 1) result.neighbours[0][j] = term;
      if (degree == order_) result.neighbours[1][j] = -term;
    }
    for (int i = 0; i + degree < known; ++i) {
      const double inverse = 1 / (back[i + degree + 1] - back[i]);
      for (int j = i; j <= i + degree; ++j) table[i][j] = (table[i][j] - table[i + 1][j]) * inverse;
    }
  }
  (known < order_ ? result.scales[1] : result.scales[2]) =
      factorial * (known + 1) / (product * back[known]);
  return result;
}

bool BdfHistory::judge(Progress& progress, Control control, const Progress& trial,
                       const BdfFormula& formula, bool has_constant_matrix) {
  Controller& own = progress.controller;
  Errors errors = {HUGE_VAL, trial.error * formula.scales[1], HUGE_VAL};
  if (looked_at() > 0 && trial.faults == fault_none) {
    errors[0] = trial.neighbour_errors[0] * formula.scales[0];
    if (count_ >= order_ && order_ < highest_bdf_order)
      errors[2] = trial.neighbour_errors[1] * formula.scales[2];
    since_look_ = -1;
  }
  ++since_look_;
  progress.faults = trial.faults;
  progress.error = static_cast<float>(counted_share * trial.error);
  control.order = order_;
  const int rung = own.rung;
  tries_ = (tries_ + 1) % review_slowness[0];
  const int slowness = review_slowness[order_ > 4 || since_start_ >= 0 ? 0 : order_ == 4 ? 1 : 2];
  if (has_constant_matrix && own.review_countdown > 1 && tries_ % slowness != 0)
    ++own.review_countdown;
  if (!progress.judge(control)) {
    after_rejection(own, control, errors);
    return false;
  }

  own.rung = rung;
  own.hold = 0;
  // A sliver says nothing of the steps to come.
  if (needs_seed() || sliver_ratio * own.step >= spans_[0]) choose_next(own, control, errors);
  std::rotate(spans_.rbegin(), spans_.rbegin() + 1, spans_.rend());
  spans_[0] = own.step;
  count_ = std::min(count_ + 1, highest_bdf_order);
  rejections_ = 0;
  elapsed_ = own.elapsed;
  return true;
}

void BdfHistory::after_rejection(Controller& controller, const Control& control,
                                 const Errors& errors) {
  since_change_ = 0;
  if (needs_seed()) {
    if (std::isfinite(errors[0]) && std::isfinite(errors[1]))
      controller.rung =
          std::min(controller.rung, control.at_most(controller.rung_at(controller.step) +
                                                    climb_for(errors[1], lowest_bdf_order)));
    return;
  }
  since_start_ = -1;
  // The past is of no more use, as after a kink in f.
  if (++rejections_ == rejections_of_restart) {
    *this = {};
    origin_ = controller.origin;
    elapsed_ = controller.elapsed;
  } else if (order_ > lowest_bdf_order &&
             (rejections_ > 1 || errors[1] > lower_above * errors[0])) {
    --order_;
    since_order_ = 0;
  }
}

void BdfHistory::choose_next(Controller& controller, const Control& control, const Errors& errors) {
  ++since_change_;
  since_order_ = std::min(since_order_ + 1, largest_count);
  const bool is_starting = since_start_ >= 0;
  int order = order_;
  double climb = climb_for(errors[1], order);
  if (order > lowest_bdf_order && since_order_ > 1 && errors[1] > lower_above * errors[0]) {
    climb = climb_for(errors[0], --order);
  } else if ((is_starting || since_order_ >= steps_before_raise) &&
             errors[2] < raise_below * errors[1]) {
    const double higher = climb_for(errors[2], order + 1);
    if (is_starting || higher > climb) std::tie(order, climb) = std::pair(order + 1, higher);
  }
  if (is_starting && ++since_start_ > starting_steps && climb < 2 && order <= order_)
    since_start_ = -1;
  since_start_ = std::min(since_start_, largest_count);

  const double present = controller.rung_at(controller.step);
  const bool is_on_rung = std::abs(present - controller.rung) < 1e-6;
  // A new size costs a factorisation, and some stability.
  const bool stays = order == order_ && is_on_rung && climb > -1 &&
                     (climb < std::max(2, control.stride) || (!is_starting && since_change_ < 2));
  if (stays) {
    since_change_ = std::min(since_change_, largest_count);
    return;
  }
  // A step that was cut to fit a call may double, or two steps to a call could never become one.
  const int most = std::max(most_climb[order], is_on_rung ? 0 : rungs_per_octave + control.stride);
  controller.rung = control.at_most(present + std::clamp<double>(climb, deepest_fall, most));
  since_change_ = 0;
  if (order != order_) since_order_ = 0;
  order_ = order;
}

void BdfHistory::save(std::vector<double>& numbers) const {
  for (const int number : {count_, order_, since_change_, since_order_, since_look_, since_start_,
                           tries_, rejections_})
    numbers.push_back(number);
  numbers.insert(numbers.end(), {origin_, elapsed_});
  numbers.insert(numbers.end(), spans_.begin(), spans_.end());
}

bool BdfHistory::load(const double* numbers) {
  for (int* number : {&count_, &order_, &since_change_, &since_order_, &since_look_, &since_start_,
                      &tries_, &rejections_}) {
    if (!(std::abs(*numbers) <= 1e6)) return false;
    *number = static_cast<int>(*numbers++);
  }
  origin_ = *numbers++;
  elapsed_ = *numbers++;
  std::copy_n(numbers, spans_.size(), spans_.begin());
  return count_ >= 0 && count_ <= highest_bdf_order && order_ >= lowest_bdf_order &&
         order_ <= std::min(highest_bdf_order, std::max(count_, 1) + 1) &&
         std::all_of(spans_.begin(), spans_.begin() + count_,
                     [](double span) { return span > 0 && std::isfinite(span); });
}

}  // namespace tase::detail
