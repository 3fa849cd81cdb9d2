#pragma once

// The numbers of imex_bdf, without its arrays.
//
// Let P be the polynomial through the last q states, at the new time. A step of order q solves
//   (I - c A) d = c (f(P) - slope),   c = k / (1 + 1/2 + ... + 1/q),   new u = P + d.
// With equal steps `slope` is that of the polynomial, and this is BDF with A taken implicitly and
// the rest of f extrapolated. After unequal ones it has one more term, which keeps the order
// without changing c. So c recurs, and A may change at any step.
//
// The past is kept as the increments of the last steps. d is the error of the formula one order
// lower, and serves as the estimate.

#include "tase/detail/progress.hpp"

namespace tase::detail {

inline constexpr int highest_bdf_order = 6;

// Factors are on the increments, the latest first.
struct BdfFormula {
  double shift;                     // c
  double value[highest_bdf_order];  // P - u
  double slope[highest_bdf_order];
  // What turns d into the estimates of the next lower and the next higher order.
  double neighbours[2][highest_bdf_order];
  // Turn the three estimates, from the lowest order, into what equal steps would give.
  double scales[3];
  int terms;  // of `value` and `slope`

  // For the solve. Steps that differ by rounding alone then share a factorisation.
  TASE_INLINE double rounded_shift() const {
    const double spread = shift * 0x1p23;
    return (shift + spread) - spread;
  }
};

// The first goes to the end.
template <class Value, int Count>
TASE_INLINE void rotate_down(Value (&values)[Count]) {
  const Value first = values[0];
  for (int i = 1; i < Count; ++i) values[i - 1] = values[i];
  values[Count - 1] = first;
}

// The last goes to the front.
template <class Value, int Count>
TASE_INLINE void rotate_up(Value (&values)[Count]) {
  const Value last = values[Count - 1];
  for (int i = Count - 1; i > 0; --i) values[i] = values[i - 1];
  values[0] = last;
}

// The lengths of one member's last steps, and the choice of its next step and order.
class BdfHistory {
 public:
  static constexpr std::size_t saved_numbers = 10 + highest_bdf_order;

  TASE_INLINE int order() const { return order_; }
  // How many increments there are.
  TASE_INLINE int count() const { return count_; }
  // Forgets them, unless they lead up to the controller's time.
  TASE_INLINE void meet(const Controller& controller);
  // Progress::propose, with even steps before the end of the run.
  TASE_INLINE bool propose(Progress& progress, const Control& control, const Clock& clock) const;
  // Before the first step. The one increment is then f times the length that this returns.
  TASE_INLINE double seed(double step);
  TASE_INLINE bool needs_seed() const { return count_ <= 1; }
  // If the last step was a sliver between longer ones, counts it with the one before. The caller
  // must then add up their increments.
  TASE_INLINE bool join_sliver(double step);
  // Keeps a step from leaping beyond what the past can predict.
  TASE_INLINE double limited(double step, const Control& control) const;

  // How many increments the estimates of the neighbouring orders need; 0 if this step does without.
  TASE_INLINE int looked_at() const;
  TASE_INLINE BdfFormula formula(double step) const;
  // Progress::judge. `trial` has the faults and the norms of d and its neighbours.
  TASE_INLINE bool judge(Progress& progress, Control control, const Progress& trial,
                         const BdfFormula& formula, bool has_constant_matrix);

  // These two are for the host, and take `saved_numbers`. The second returns false if they are
  // impossible.
  void save(double* numbers) const;
  bool load(const double* numbers);

 private:
  static constexpr int lowest_bdf_order = 2;
  // d belongs to a lower order than the step. This share of it brings a run's error near rtol.
  static constexpr double counted_share = 0.6;
  // A step is a sliver if its neighbours are this many times as long.
  static constexpr double sliver_ratio = 4;
  // Differences of a smooth solution shrink with their order, and those of an instability do not.
  static constexpr double lower_above = 0.7;
  static constexpr double raise_below = 0.5;
  // A higher order is tried after so many steps at one, or at once during the first so many steps.
  static constexpr int steps_before_raise = 3;
  static constexpr int starting_steps = 8;
  static constexpr int rejections_of_restart = 4;
  static constexpr int deepest_fall = -3 * rungs_per_octave;
  static constexpr int largest_count =
      100;  // of steps since anything, which keeps a count from overflowing

  // In rungs. Unequal steps make the higher orders unstable.
  static TASE_INLINE int most_climb(int order) { return order == 2 ? 16 : 18 - 2 * order; }
  // In rungs, to an estimate of half the tolerance.
  static TASE_INLINE double climb_for(double error, int order) {
    return -rungs_per_octave * octaves_of(2 * counted_share * error + 1e-30) / order;
  }

  // `errors` are the estimates for order_ - 1, order_ and order_ + 1; infinite where there is none.
  TASE_INLINE void after_rejection(Controller& controller, const Control& control,
                                   const double* errors);
  TASE_INLINE void choose_next(Controller& controller, const Control& control,
                               const double* errors);

  int count_ = 0;
  int order_ = 2;
  int since_change_ = 0;  // steps since the size or the order changed
  int since_order_ = 0;
  int since_look_ = 0;
  int since_start_ = 0;  // negative once the steps have stopped growing
  int tries_ = 0;        // modulo 24
  int rejections_ = 0;   // in a row
  double origin_ = 0;    // where the increments end, as a Controller has it
  double elapsed_ = 0;
  double spans_[highest_bdf_order] = {};
};

TASE_INLINE void BdfHistory::meet(const Controller& controller) {
  if (controller.step == 0 || controller.origin != origin_ || controller.elapsed != elapsed_)
    *this = {};
  origin_ = controller.origin;
  elapsed_ = controller.elapsed;
}

TASE_INLINE bool BdfHistory::propose(Progress& progress, const Control& control,
                                     const Clock& clock) const {
  if (!progress.propose(control, clock)) return false;
  Controller& own = progress.controller;
  const double rest = progress.goal - own.elapsed;
  const double steps = std::ceil(rest / own.step - 1e-9);
  if (steps > 1 && steps <= 3 && rest / steps >= control.min_step) own.step = rest / steps;
  return true;
}

TASE_INLINE double BdfHistory::seed(double step) {
  count_ = 1;
  order_ = lowest_bdf_order;
  return spans_[0] = step / 1024;
}

TASE_INLINE bool BdfHistory::join_sliver(double step) {
  if (count_ < 3 || sliver_ratio * spans_[0] >= least(step, spans_[1])) return false;
  spans_[1] += spans_[0];
  rotate_down(spans_);
  --count_;
  order_ = least(order_, count_ + 1);
  return true;
}

TASE_INLINE double BdfHistory::limited(double step, const Control& control) const {
  return needs_seed() ? step
                      : least(step, greatest(1.01 * sliver_ratio * spans_[0], control.min_step));
}

TASE_INLINE int BdfHistory::looked_at() const {
  const bool looks = since_start_ >= 0 || rejections_ > 0 || since_look_ >= 2;
  return looks ? least(least(order_, count_), highest_bdf_order - 1) : 0;
}

// Newton's form of the polynomial, with the step as the unit of time.
TASE_INLINE BdfFormula BdfHistory::formula(double step) const {
  constexpr int most = highest_bdf_order;
  const int known = least(order_, count_);
  double back[most + 1] = {1};  // from the new time to each state
  double table[most][most] = {};
  TASE_NO_UNROLL
  for (int j = 0; j < known; ++j) {
    back[j + 1] = back[j] + spans_[j] / step;
    table[j][j] = step / spans_[j];
  }
  double gamma = 0;
  TASE_NO_UNROLL
  for (int j = 1; j <= order_; ++j) gamma += 1.0 / j;

  BdfFormula result = {step / gamma, {}, {}, {}, {}, 0};
  double product = 1;
  double rate = 0;
  double factorial = 1;
  TASE_NO_UNROLL
  for (int degree = 1; degree <= known; ++degree) {
    product *= back[degree - 1];
    rate += 1 / back[degree - 1];
    factorial *= degree;
    if (degree >= order_ - 1) result.scales[degree - order_ + 1] = factorial / product;
    const double share = degree < order_ ? rate : rate - gamma;
    const bool counts = std::fabs(share) > 1e-12;
    if (counts) result.terms = degree;
    TASE_NO_UNROLL
    for (int j = 0; j < degree; ++j) {
      const double term = product * table[0][j];
      if (degree < order_) result.value[j] += term;
      if (counts) result.slope[j] += share * term / step;
      if (degree == order_ - 1) result.neighbours[0][j] = term;
      if (degree == order_) result.neighbours[1][j] = -term;
    }
    TASE_NO_UNROLL
    for (int i = 0; i + degree < known; ++i) {
      const double inverse = 1 / (back[i + degree + 1] - back[i]);
      TASE_NO_UNROLL
      for (int j = i; j <= i + degree; ++j) table[i][j] = (table[i][j] - table[i + 1][j]) * inverse;
    }
  }
  (known < order_ ? result.scales[1] : result.scales[2]) =
      factorial * (known + 1) / (product * back[known]);
  return result;
}

TASE_INLINE bool BdfHistory::judge(Progress& progress, Control control, const Progress& trial,
                                   const BdfFormula& formula, bool has_constant_matrix) {
  Controller& own = progress.controller;
  double errors[] = {HUGE_VAL, trial.error * formula.scales[1], HUGE_VAL};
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
  tries_ = (tries_ + 1) % 24;
  // A high order shows that a constant A serves, so only one try in so many counts towards its
  // review.
  const int slowness = order_ > 4 || since_start_ >= 0 ? 24 : order_ == 4 ? 6 : 2;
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
  rotate_up(spans_);
  spans_[0] = own.step;
  count_ = least(count_ + 1, highest_bdf_order);
  rejections_ = 0;
  elapsed_ = own.elapsed;
  return true;
}

TASE_INLINE void BdfHistory::after_rejection(Controller& controller, const Control& control,
                                             const double* errors) {
  since_change_ = 0;
  if (needs_seed()) {
    if (std::isfinite(errors[0]) && std::isfinite(errors[1]))
      controller.rung =
          least(controller.rung, control.at_most(controller.rung_at(controller.step) +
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

TASE_INLINE void BdfHistory::choose_next(Controller& controller, const Control& control,
                                         const double* errors) {
  ++since_change_;
  since_order_ = least(since_order_ + 1, largest_count);
  const bool is_starting = since_start_ >= 0;
  int order = order_;
  double climb = climb_for(errors[1], order);
  if (order > lowest_bdf_order && since_order_ > 1 && errors[1] > lower_above * errors[0]) {
    climb = climb_for(errors[0], --order);
  } else if ((is_starting || since_order_ >= steps_before_raise) &&
             errors[2] < raise_below * errors[1]) {
    const double higher = climb_for(errors[2], order + 1);
    if (is_starting || higher > climb) {
      ++order;
      climb = higher;
    }
  }
  if (is_starting && ++since_start_ > starting_steps && climb < 2 && order <= order_)
    since_start_ = -1;
  since_start_ = least(since_start_, largest_count);

  const double present = controller.rung_at(controller.step);
  const bool is_on_rung = std::fabs(present - controller.rung) < 1e-6;
  // A new size costs a factorisation, and some stability.
  const bool stays = order == order_ && is_on_rung && climb > -1 &&
                     (climb < greatest(2, control.stride) || (!is_starting && since_change_ < 2));
  if (stays) {
    since_change_ = least(since_change_, largest_count);
    return;
  }
  // A step that was cut to fit a call may double, or two steps to a call could never become one.
  const int most = greatest(most_climb(order), is_on_rung ? 0 : rungs_per_octave + control.stride);
  controller.rung =
      control.at_most(present + least<double>(greatest<double>(climb, deepest_fall), most));
  since_change_ = 0;
  if (order != order_) since_order_ = 0;
  order_ = order;
}

}  // namespace tase::detail
