#pragma once

// The choice of steps and orders for exp_adams, as plain data that both back ends follow.
// adams_modes.hpp has the formulas.

#include "host/stepping/adams_modes.hpp"
#include "tase/detail/progress.hpp"

namespace tase::detail {

// What the control knows of one field of one member. Sizes are root mean squares.
struct AdamsScale {
  double unit = 1;     // AdamsField::scale is its inverse
  double largest = 0;  // so far
  double latest = 0;   // at the end of the latest try
};

// The same for all members.
struct AdamsRules {
  Control control;
  Clock clock;
  int fields;
  int highest_order;
  bool is_steady;               // whether N never changes, so that any step is exact
  double first_step;            // the user's, or 0
  double rounding;              // of the precision
  const int* basis_partners;    // WaveProgram::partners
  const int* complex_partners;  // Equation::partners, or -1 for each
};

struct AdamsHistory {
  static constexpr int saved_numbers = 14;

  double origin = 0;  // where the differences end, as a Controller has it
  double elapsed = 0;
  double spacing = 0;      // of the differences and the tables
  double wanted = 0;       // the next step, before it is fitted to the end
  double contraction = 0;  // by which a further correction would be smaller than the first
  // The logarithm of how far rounding may have grown in the modes that are kept twice, as a wave
  // and as its mirror image. A trip to the grid and back removes it.
  double drift = 0;
  int order = 0;  // 0 before the seed
  int tables = 0;
  int has_tables = 0;
  int since_change = 0;  // steps at this spacing and order
  int since_order = 0;
  int rejections = 0;  // in a row
  int is_starting = 1;
  int patience = 0;  // further steps to wait before a higher order, after one has failed
};

struct AdamsMember {
  Progress progress;
  AdamsHistory history;
  AdamsRound round;
  double growth = 0;      // the largest real part of lambda
  double step_drift = 0;  // what a step adds to the drift, beyond that
  double errors[3] = {};  // of the latest try, at the next lower, its own and the next higher order
  double correction = 0;  // the size of its d, in tolerances
};

template <class Real>
class AdamsControl {
 public:
  // `sums` has two entries for each field, as AdamsMode::add leaves them.
  TASE_INLINE AdamsControl(const AdamsRules& rules, AdamsMember& member, AdamsScale* scales,
                           const Tolerance<Real>* tolerances, const AdamsSums<double>* sums)
      : rules_(rules),
        member_(member),
        progress_(member.progress),
        own_(member.progress.controller),
        history_(member.history),
        round_(member.round),
        scales_(scales),
        tolerances_(tolerances),
        sums_(sums) {}

  static TASE_INLINE bool needs_trip(const AdamsHistory& history) {
    return history.drift > (sizeof(Real) == sizeof(float) ? 4 : 12);
  }

  // Sets the next round, and returns whether there is one.
  TASE_INLINE bool plan() {
    round_.kind = AdamsRound::idle;
    round_.tables = round_.rescales = round_.is_taken = round_.loads = 0;
    if (progress_.running == 0 || own_.elapsed >= progress_.goal ||
        progress_.steps >= rules_.clock.steps || progress_.waits_for_host() || needs_trip(history_))
      return false;
    if (own_.tries >= rules_.control.budget) return stop(halt_too_many_steps);
    const double rest = progress_.goal - own_.elapsed;
    if (history_.order == 0) {
      round_.kind = AdamsRound::seed;
      round_.step_size = rest;
      round_.time = rules_.clock.clamp(own_.origin + own_.elapsed, 0);
      return true;
    }
    const double step = fitted_step(rest);
    if (step != history_.spacing) change_spacing(step);
    if (history_.tables <= history_.order) history_.has_tables = history_.tables = 0;
    if (history_.tables == 0) history_.tables = least(history_.order + 1, rules_.highest_order) + 1;
    round_.tables = history_.has_tables != 0 ? 0 : history_.tables;
    progress_.factorizations += history_.has_tables != 0 ? 0 : 1;
    history_.has_tables = 1;
    round_.kind = AdamsRound::step;
    round_.order = history_.order;
    round_.step_size = own_.step = step;
    round_.time = rules_.clock.clamp(own_.origin + (own_.elapsed + step), 1);
    return true;
  }

  // After a seed or a correction. It returns whether there is a step to absorb.
  TASE_INLINE bool judge() {
    if (round_.kind == AdamsRound::idle) return false;
    if (round_.kind == AdamsRound::seed) return start();
    ++own_.tries;
    if (own_.review_countdown > 1) --own_.review_countdown;
    if (own_.size_countdown > 1) --own_.size_countdown;
    const AdamsSums<double> found = in_tolerances(true);
    const bool is_finite = found.size < HUGE_VAL && found.own < HUGE_VAL;
    const double weight = error_weight + contraction_weight * history_.contraction;
    member_.correction = std::sqrt(found.own);
    member_.errors[0] = weight * std::sqrt(found.lower);
    member_.errors[1] = weight * member_.correction;
    member_.errors[2] = weight * std::sqrt(found.higher);
    progress_.faults = is_finite ? fault_none : fault_non_finite;
    progress_.error = static_cast<float>(member_.errors[1]);
    if (!is_finite || member_.errors[1] > 1) return reject();
    ++progress_.steps;
    round_.is_taken = 1;
    const bool lands = progress_.goal - own_.elapsed < 1.5 * own_.step &&
                       progress_.goal - own_.elapsed <= own_.step + slack();
    history_.elapsed = own_.elapsed = lands ? progress_.goal : own_.elapsed + own_.step;
    if (lands) own_.tries = 0;
    history_.drift += own_.step * member_.growth + member_.step_drift;
    return true;
  }

  // After the step is absorbed.
  TASE_INLINE void choose_next() {
    const double change = std::sqrt(in_tolerances(false).own);
    if (!(change < HUGE_VAL)) {
      history_.order = 0;  // the seed will tell that N is not finite
      return;
    }
    note_sizes();
    history_.contraction = change / (member_.correction + noise());
    history_.rejections = 0;
    history_.since_change = least(history_.since_change + 1, largest_count);
    history_.since_order = least(history_.since_order + 1, largest_count);
    history_.is_starting != 0 ? go_on_starting() : adjust();
    own_.unit = history_.wanted;
    own_.rung = 0;
  }

 private:
  // d is the error of the prediction. The result errs by a share of it, and by what a further
  // correction would change. These weights bring a run's error near rtol.
  static constexpr double error_weight = 0.5;
  static constexpr double contraction_weight = 2;
  static constexpr double aim = 0.35;  // of the error, when the step changes
  // New tables cost up to a step, so a step grows by this much or not at all.
  static constexpr double least_growth = 1.15;
  static constexpr double most_growth = 2;
  static constexpr double most_starting_growth = 4;
  static constexpr double shrink_above = 0.75;
  // Differences of a smooth solution shrink with their order, and those of an instability do not.
  static constexpr double lower_above = 0.9;
  static constexpr double raise_below = 0.5;
  // Near a contraction of 1, N cancels the linear part, and d no longer shows the error.
  static constexpr double most_contraction = 0.7;
  static constexpr double share_of_first_step = 1e-3;  // at most, of the run
  // A field that decays is held to its own size, down to this share of its largest.
  static constexpr double share_of_largest = 1.0 / 16;
  static constexpr int largest_count = 1000;

  TASE_INLINE double smallest() const {
    return greatest(rules_.control.min_step, 16 * DBL_EPSILON * std::fabs(own_.elapsed));
  }
  TASE_INLINE double slack() const {
    return greatest(8 * DBL_EPSILON * std::fabs(progress_.goal), 1e-12 * history_.spacing);
  }
  TASE_INLINE bool stop(Halt cause) {
    progress_.running = 0;
    progress_.halt = cause;
    return false;
  }
  // Rounding, in tolerances.
  TASE_INLINE double noise() const { return 16 * rules_.rounding / tolerances_[0].relative; }

  // Equal steps lead to the end, so evenly spaced ends share their tables.
  TASE_INLINE double fitted_step(double rest) const {
    double wanted = history_.wanted;
    if (history_.spacing > 0 && !rules_.is_steady)
      wanted = least(wanted, most_starting_growth * history_.spacing);
    wanted = greatest(least(wanted, rules_.control.max_step), smallest());
    const double count = greatest(1.0, std::ceil(rest / wanted - 1e-6));
    const double gap = std::fabs(rest - count * history_.spacing);
    if (gap <= (count > 1 ? greatest(slack(), 1e-7 * history_.spacing * count) : slack()) &&
        gap < 0.25 * rest)
      return history_.spacing;
    return count > 1 && rest / count < smallest() ? smallest() : rest / count;
  }

  // The new difference is 1 - (1 - D)^ratio, as a series in the old one. Row i is its i-th power.
  TASE_INLINE void change_spacing(double step) {
    constexpr double sliver = 1.0 / 16;
    const double ratio = history_.spacing > 0 ? step / history_.spacing : 1;
    history_.spacing = step;
    history_.tables = history_.since_change = 0;
    if (ratio < sliver) {
      history_.order = least(history_.order, 2);
      history_.is_starting = 1;
    }
    const int order = history_.order;
    round_.rescales = order > 1 ? 1 : 0;
    auto& rows = round_.rescaling;
    TASE_NO_UNROLL
    for (int j = 1; j < order; ++j)
      rows[1][j] = j == 1 ? ratio : rows[1][j - 1] * (j - 1 - ratio) / j;
    TASE_NO_UNROLL
    for (int i = 2; i < order; ++i) {
      TASE_NO_UNROLL
      for (int j = i; j < order; ++j) {
        double sum = 0;
        TASE_NO_UNROLL
        for (int k = i - 1; k < j; ++k) sum += rows[i - 1][k] * rows[1][j - k];
        rows[i][j] = sum;
      }
    }
  }

  // A field's sums, with its partners' shares, in its own unit.
  TASE_INLINE AdamsSums<double> sums_of(int field) const {
    AdamsSums<double> total;
    TASE_NO_UNROLL
    for (int part = 0; part < 4; ++part) {
      int source = part < 2 ? field : rules_.complex_partners[field];
      if (source >= 0 && part % 2 == 1) source = rules_.basis_partners[source];
      if (source < 0) continue;
      const AdamsSums<double>& more = sums_[2 * source + part % 2];
      const double ratio = source == field ? 1 : scales_[source].unit / scales_[field].unit;
      total = total + more.times(ratio).times(ratio);
      if (rules_.fields == 1) break;
    }
    return total;
  }

  // The largest of any field. With `has_sizes`, the sums hold the state's, which are then kept.
  TASE_INLINE AdamsSums<double> in_tolerances(bool has_sizes) {
    AdamsSums<double> worst;
    TASE_NO_UNROLL
    for (int field = 0; field < rules_.fields; ++field) {
      const AdamsSums<double> sums = sums_of(field);
      AdamsScale& scale = scales_[field];
      if (has_sizes) scale.latest = scale.unit * std::sqrt(sums.size);
      const double size = greatest(scale.latest, share_of_largest * scale.largest);
      const double ratio =
          scale.unit / (tolerances_[field].absolute + tolerances_[field].relative * size);
      const auto include = [&](double& largest, double sum) {
        const double value = sum == 0 ? 0 : ratio * sum * ratio;
        if (!(value <= largest)) largest = value >= 0 ? value : HUGE_VAL;
      };
      include(worst.lower, sums.lower);
      include(worst.own, sums.own);
      include(worst.higher, sums.higher);
      if (!(sums.size < HUGE_VAL)) worst.size = HUGE_VAL;
    }
    return worst;
  }

  TASE_INLINE void note_sizes() {
    TASE_NO_UNROLL
    for (int field = 0; field < rules_.fields; ++field) {
      AdamsScale& scale = scales_[field];
      scale.largest = greatest(scale.largest, scale.latest);
      if (scale.largest > 0) scale.unit = greatest(scale.latest, share_of_largest * scale.largest);
    }
  }

  // A step of order 1 errs by about h^2 / 2 times the rate of N. That is taken to be N times the
  // rate at which the state moves.
  TASE_INLINE bool start() {
    ++progress_.more_evaluations;
    const double rest = round_.step_size;
    const AdamsSums<double> found = in_tolerances(true);
    // A sum that has only overflowed is infinite. That of a rate that is not finite is NaN.
    TASE_NO_UNROLL
    for (int field = 0; field < rules_.fields; ++field) {
      if (sums_[2 * field].own >= 0 && found.size < HUGE_VAL) continue;
      progress_.faults = fault_non_finite;
      own_.step = own_.step > 0 ? own_.step : smallest();
      return stop(halt_none);
    }
    note_sizes();
    const double push = std::sqrt(found.own);
    const double speed = greatest(push, std::sqrt(found.lower)) * tolerances_[0].relative;
    const double share =
        least(share_of_first_step, 1 / (std::sqrt(push) * std::sqrt(speed) + 1e-300));
    history_ = {
        own_.origin, own_.elapsed,   0, rest * (rules_.is_steady ? 1 : greatest(share, 1e-30)),
        0,           history_.drift, 1};
    if (rules_.first_step > 0) history_.wanted = rules_.first_step;
    return false;
  }

  TASE_INLINE static double growth_for(double error, int order) {
    return std::exp2(std::log2(aim / (error + 1e-300)) / (order + 1));
  }

  TASE_INLINE void set_order(int order) {
    history_.order = order;
    history_.since_order = history_.since_change = 0;
  }

  TASE_INLINE bool reject() {
    const double* errors = member_.errors;
    ++progress_.rejections;
    --progress_.more_evaluations;
    if (own_.size_countdown > 0 && errors[1] > gross_error) own_.size_countdown = -1;
    if (own_.step <= smallest())
      return stop(progress_.faults != fault_none ? halt_none : halt_step_too_small);
    const double cut = progress_.faults != fault_none ? 0 : growth_for(errors[1], history_.order);
    history_.wanted = own_.step * least(0.85, greatest(cut, history_.order == 1 ? 0.01 : 0.25));
    // After a few in a row the past is of no more use, as at a kink in N.
    if (++history_.rejections >= 3) {
      set_order(1);
    } else if (history_.order > 2 && !(errors[1] < lower_above * errors[0])) {
      set_order(history_.order - 1);
    }
    history_.is_starting = history_.order == 1 ? 1 : 0;
    return false;
  }

  TASE_INLINE void go_on_starting() {
    const double* errors = member_.errors;
    const int order = history_.order;
    double growth = least(growth_for(errors[1], order), most_starting_growth);
    growth = least(growth, most_contraction / (history_.contraction + 1e-300));
    const bool is_smooth = order == 1 || errors[1] < raise_below * errors[0] || errors[1] == 0;
    // While the step grows fast, the oldest values lie too close together to tell much.
    const bool rises =
        is_smooth && !rules_.is_steady && order < rules_.highest_order && (order < 3 || growth < 2);
    if (rises) set_order(order + 1);
    if (!rises && growth < 1.5) history_.is_starting = 0;
    if (growth > least_growth || growth < 1) history_.wanted = own_.step * greatest(growth, 0.5);
    if (rules_.is_steady) history_.wanted = 1e300;
  }

  TASE_INLINE void adjust() {
    const double* errors = member_.errors;
    int order = history_.order;
    double error = errors[1];
    if (order > 2 && history_.since_order > 1 && errors[1] > lower_above * errors[0] &&
        member_.correction > noise()) {
      history_.patience =
          history_.since_order < 8 * order ? least(2 * history_.patience + 4, 64) : 0;
      set_order(--order);
      error = errors[0];
    } else if (order < rules_.highest_order && history_.since_change > 1 &&
               history_.since_order > order + history_.patience &&
               errors[2] < raise_below * errors[1]) {
      set_order(++order);
      error = errors[2];
    }
    double room = aim;
    TASE_NO_UNROLL
    for (int i = 0; i <= order; ++i) room *= 1 / least_growth;
    if (error > shrink_above || history_.contraction > most_contraction) {
      history_.wanted = own_.step * greatest(0.7, least(growth_for(error, order), 0.9));
    } else if (error < room && (history_.since_change > order / 2 || error < 1e-3 * room)) {
      const double growth = least(least(growth_for(error, order), most_growth),
                                  0.9 * most_contraction / (history_.contraction + 1e-300));
      if (growth > least_growth) history_.wanted = own_.step * growth;
    }
  }

  const AdamsRules& rules_;
  AdamsMember& member_;
  Progress& progress_;
  Controller& own_;
  AdamsHistory& history_;
  AdamsRound& round_;
  AdamsScale* scales_;
  const Tolerance<Real>* tolerances_;
  const AdamsSums<double>* sums_;
};

}  // namespace tase::detail
