#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/driver/pause.hpp"

namespace tase::detail {

// A few evaluations of f around one member's state, which tell what its tolerances should be.
template <class Real>
class SizeProbe {
 public:
  SizeProbe(Engine<Real>& engine, const Pause<Real>& pause, double* sizes)
      : slope_(engine.slope_of_member(pause.member)),
        state_(pause.host_states + pause.member * slope_.size()),
        parts_(engine.parts()),
        share_(slope_.size() / parts_),
        sizes_(sizes),
        noise_(sizes + parts_),
        moved_(slope_.size()),
        rates_(slope_.size()),
        other_rates_(slope_.size()) {}

  // Relative to its own size, a field that leaves 0 has an error that no shorter step would lessen.
  // So each in `blank` gets a part of what it gains within `length`, if f acts as at `time`.
  // The length is cut until the fixed-point iteration of an implicit Euler step converges.
  void foresee(const std::vector<bool>& blank, double time, double length, const Clock& limits) {
    constexpr int most_cuts = 30;
    constexpr double trusted_share = 0.25;
    constexpr double least_cut = 4;
    constexpr double deepest_cut = 1e6;
    std::vector<double> gains(parts_);
    for (int cut = 0; cut < most_cuts; ++cut) {
      const double excess = iterate(blank, time, limits.clamp(time + length, 1), length, gains);
      if (excess > 1) {
        length /= std::clamp(std::sqrt(excess), least_cut, deepest_cut);
        continue;
      }
      for (std::size_t part = 0; part < parts_; ++part)
        sizes_[part] = std::max(sizes_[part], trusted_share * gains[part]);
      return;
    }
  }

  // The largest rate of each field.
  std::vector<double> rates_at(double time) {
    slope_.evaluate(time, state_, rates_.data());
    return largest_of([&](std::size_t i) { return rates_[i]; });
  }

  // A field is noise if the rounding of the others explains both its rate and its values. It then
  // gets a tolerance of what that rounding adds up to over `length`, and may be the noise in
  // others. This returns whether any has more than doubled.
  bool find_noise(double time, double length) {
    constexpr double rounding = 64 * std::numeric_limits<Real>::epsilon();
    constexpr double rate_margin = 16;
    constexpr double size_margin = 1e3;
    const std::vector<double> rates = rates_at(time);
    const std::vector<double> values = largest_of([&](std::size_t i) { return state_[i]; });
    const std::vector before(noise_, noise_ + parts_);
    std::vector<double> shakes(parts_);
    for (std::size_t part = 0; part < parts_; ++part) shakes[part] = rounding * sizes_[part];
    for (bool is_first = true;; is_first = false) {
      const std::vector<double> answers = answers_to(time, shakes);
      for (std::size_t part = 0; part < parts_; ++part) {
        const double level = length * answers[part];
        const bool is_noise = rates[part] <= rate_margin * answers[part] &&
                              values[part] <= size_margin * level && std::isfinite(level);
        shakes[part] = is_noise && (is_first || noise_[part] == 0) ? level : 0;
      }
      if (*std::max_element(shakes.begin(), shakes.end()) == 0)
        return !std::equal(before.begin(), before.end(), noise_,
                           [](double old, double now) { return now <= 2 * old; });
      // A field's own damping keeps its noise down.
      const std::vector<double> damping = answers_to(time, shakes);
      for (std::size_t part = 0; part < parts_; ++part) {
        if (shakes[part] > 0) shakes[part] /= 1 + length * (damping[part] / shakes[part]);
        if (!(shakes[part] > noise_[part] && values[part] <= size_margin * shakes[part]))
          shakes[part] = 0;
        noise_[part] = std::max(noise_[part], shakes[part]);
      }
    }
  }

  // No method here iterates, so f must be nearly linear over a few tolerances wherever it is stiff.
  // This returns for each field whether it is not, if the fields may move by `reaches`.
  std::vector<bool> find_bends(double time, double step, const std::vector<double>& reaches) {
    rates_at(time);
    std::vector<Real> below(rates_.size());
    for (const int side : {-1, 1}) {
      below.swap(other_rates_);
      evaluate_moved(time,
                     [&](std::size_t part, std::size_t /*i*/) { return side * reaches[part]; });
    }
    std::vector<bool> is_bent(parts_);
    for_values([&](std::size_t part, std::size_t i) {
      const double bend = std::abs(other_rates_[i] + below[i] - 2 * rates_[i]);
      if (step * bend > reaches[part] && 2 * bend > std::abs(other_rates_[i] - below[i]))
        is_bent[part] = true;
    });
    return is_bent;
  }

  // Of the value that moves fastest beside its field's size. Both are rates.
  struct Motion {
    double speed = 0;    // in sizes
    double runaway = 0;  // at which it speeds itself up, beyond the growth of its size
  };

  // It is nil where f is mostly the stiff answer to a small error, and tells nothing of the motion.
  Motion find_motion(double time, double step) {
    rates_at(time);
    Motion motion;
    std::size_t fastest = 0;
    for_values([&](std::size_t part, std::size_t i) {
      if (std::abs(rates_[i]) <= motion.speed * sizes_[part]) return;
      motion.speed = std::abs(rates_[i]) / sizes_[part];
      fastest = i;
    });
    if (!(motion.speed > 0 && std::isfinite(motion.speed))) return {};
    constexpr double nudge_over_rounding = 16;  // since a difference of f is divided twice
    const double nudge = std::sqrt(std::numeric_limits<Real>::epsilon()) * nudge_over_rounding;
    const double length = nudge / motion.speed;
    evaluate_moved(time, [&](std::size_t /*part*/, std::size_t i) { return length * rates_[i]; });
    const std::vector<double> changes =
        largest_of([&](std::size_t i) { return other_rates_[i] - rates_[i]; });
    constexpr double most_turn_of_step = 3;
    for (std::size_t part = 0; part < parts_; ++part) {
      if (!(step * changes[part] <= most_turn_of_step * nudge * sizes_[part])) return {};
    }
    const std::size_t own = fastest / share_;
    const double along = (other_rates_[fastest] - rates_[fastest]) / (length * rates_[fastest]);
    if (along <= motion.speed) return motion;
    // A wave speeds up too, but not through the value itself.
    const double lift = nudge * sizes_[own];
    evaluate_moved(time,
                   [&](std::size_t part, std::size_t /*i*/) { return part == own ? lift : 0; });
    const double feedback = (other_rates_[fastest] - rates_[fastest]) / lift;
    motion.runaway = std::max(0.0, std::min(along, feedback) - motion.speed);
    return motion;
  }

 private:
  template <class Visit>
  void for_values(const Visit& visit) const {
    for (std::size_t part = 0; part < parts_; ++part) {
      for (std::size_t i = part * share_; i < (part + 1) * share_; ++i) visit(part, i);
    }
  }

  // Leaves f at the state plus move(part, index) in other_rates_.
  template <class Move>
  void evaluate_moved(double time, const Move& move) {
    for_values([&](std::size_t part, std::size_t i) {
      moved_[i] = static_cast<Real>(state_[i] + move(part, i));
    });
    slope_.evaluate(time, moved_.data(), other_rates_.data());
  }

  // Infinite for NaN.
  template <class Value>
  std::vector<double> largest_of(const Value& value) const {
    std::vector<double> largest(parts_);
    for (std::size_t part = 0; part < parts_; ++part) {
      double most = 0;
      for (std::size_t i = part * share_; i < (part + 1) * share_; ++i) {
        const double size = std::abs(value(i));
        if (!(size <= most)) most = std::isnan(size) ? HUGE_VAL : size;
      }
      largest[part] = most;
    }
    return largest;
  }

  // Returns by what factor a field's move, or the change in it, exceeds what is plausible. Each
  // round reaches the blank fields that the last one's feed.
  double iterate(const std::vector<bool>& blank, double time, double later, double length,
                 std::vector<double>& gains) {
    std::fill(gains.begin(), gains.end(), 0);
    std::vector<double> moves = rates_at(time);
    for (std::size_t round = 0; round <= parts_; ++round) {
      double excess = 0;
      for (std::size_t part = 0; part < parts_; ++part) {
        if (blank[part] && gains[part] == 0) gains[part] = length * moves[part];
        if (!blank[part]) excess = std::max(excess, length * moves[part] / sizes_[part]);
        if (!std::isfinite(gains[part])) return HUGE_VAL;
      }
      if (excess > 1) return excess * excess;
      evaluate_moved(later,
                     [&](std::size_t /*part*/, std::size_t i) { return length * rates_[i]; });
      moves = largest_of([&](std::size_t i) { return other_rates_[i] - rates_[i]; });
      rates_.swap(other_rates_);
      bool has_news = false;
      for (std::size_t part = 0; part < parts_; ++part) {
        const double size = blank[part] ? gains[part] : sizes_[part];
        has_news = has_news || (size == 0 && moves[part] > 0);
        if (size > 0) excess = std::max(excess, 2 * length * moves[part] / size);
      }
      if (excess > 1 || !has_news) return excess;
    }
    return 0;
  }

  // After rates_at: how each rate changes, if each field is shaken by so much at random.
  std::vector<double> answers_to(double time, const std::vector<double>& shakes) {
    evaluate_moved(time, [&](std::size_t part, std::size_t i) {
      const auto bits = static_cast<std::int32_t>((i * i + i + 1) * 0x9e3779b97f4a7c15ULL >> 32U);
      return shakes[part] * bits * 0x1p-31;
    });
    return largest_of([&](std::size_t i) { return other_rates_[i] - rates_[i]; });
  }

  HostSlope<Real> slope_;
  const Real* state_;
  std::size_t parts_;
  std::size_t share_;
  double* sizes_;
  double* noise_;
  std::vector<Real> moved_;
  std::vector<Real> rates_;
  std::vector<Real> other_rates_;
};

}  // namespace tase::detail
