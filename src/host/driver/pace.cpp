#include "host/driver/pace.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/model/assemble.hpp"

namespace tase::detail {
namespace {

// The first step where nothing moves, as a share of the run. A few more steps let it grow.
constexpr double share_of_quiet_start = 1e-4;
// The first trial is shorter than the time scale by this factor, as is one after a fault.
constexpr double first_trial_cut = 100;
constexpr double next_trial_cut = 30;
constexpr int most_trials = 8;

// result += weight * (values at the term's offset), with the ends wrapped or, between walls,
// repeated.
template <class Real>
void add_shifted(const Grid& grid, const WideStencil::Term& term, const Real* values,
                 Real* result) {
  const Volume<double> volume = volume_of<double>(grid);
  const auto moved = [&](int axis, int index) {
    const int count = volume.points[axis];
    const int other = index + term.offset[axis];
    if (other >= 0 && other < count) return other;
    return volume.axes[axis].is_periodic() ? (other % count + count) % count : index;
  };
  for (int i = 0; i < volume.points[0]; ++i) {
    for (int j = 0; j < volume.points[1]; ++j) {
      const Real* row =
          values + (static_cast<std::size_t>(moved(0, i)) * volume.points[1] + moved(1, j)) *
                       volume.points[2];
      for (int k = 0; k < volume.points[2]; ++k)
        *result++ += static_cast<Real>(term.weight * row[moved(2, k)]);
    }
  }
}

}  // namespace

template <class Real>
PaceProbe<Real>::PaceProbe(const HostSlope<Real>& slope, const Real* state,
                           const std::vector<Tolerance<Real>>& tolerances,
                           std::array<Real*, 3> idle)
    : slope_(slope), state_(state), tolerances_(tolerances) {
  if (idle[0] == nullptr) {
    own_arrays_.resize(idle.size() * slope.size());
    for (std::size_t i = 0; i < idle.size(); ++i) idle[i] = &own_arrays_[i * slope.size()];
  }
  here_ = idle[0];
  moved_ = idle[1];
  there_ = idle[2];
}

// Calls visit(index, 1 / tolerance). A zero under purely relative control has no tolerance yet.
template <class Real>
template <class Visit>
void PaceProbe<Real>::for_weights(const Visit& visit) const {
  constexpr double unset =
      2 * std::numeric_limits<Real>::min() / std::numeric_limits<Real>::epsilon();
  const std::size_t share = slope_.size() / tolerances_.size();
  for (std::size_t part = 0; part < tolerances_.size(); ++part) {
    const Tolerance<Real> tolerance = tolerances_[part];
    for (std::size_t i = part * share; i < (part + 1) * share; ++i) {
      const double allowed = tolerance.absolute + tolerance.relative * std::abs(state_[i]);
      if (allowed > unset) visit(i, 1 / allowed);
    }
  }
}

// Infinite if any value is not finite.
template <class Real>
double PaceProbe<Real>::norm(const Real* values) const {
  double largest = 0;
  for_weights([&](std::size_t i, double weight) {
    const double size = std::abs(values[i]) * weight;
    if (!(size <= largest)) largest = std::isnan(size) ? HUGE_VAL : size;
  });
  return largest;
}

// One Euler step gives each value's second derivative b, beside its slope a and its size s. The
// value then has the time scale tau = max(a / b, sqrt(s / b)), and an amplitude of b tau^2. A step
// k makes an error of about amplitude (k / tau)^order. None of this depends on any unit.
template <class Real>
auto PaceProbe<Real>::bend(const Clock& clock, double length, int order) -> Bend {
  for (std::size_t i = 0; i < slope_.size(); ++i)
    moved_[i] = static_cast<Real>(state_[i] + length * here_[i]);
  slope_.evaluate(clock.clamp(clock.origin + (clock.offset + length), 1), moved_, there_);
  for (std::size_t i = 0; i < slope_.size(); ++i) there_[i] -= here_[i];
  const double change = norm(there_);
  const double largest = change / length;
  if (!std::isfinite(largest)) return {HUGE_VAL, 0};

  double least = HUGE_VAL;  // of (k / length)^order
  // Up to this order the time scale drops out.
  if (order <= 2 && change * length > 0) least = 1 / (change * length);
  if (order > 2) {
    for_weights([&](std::size_t i, double weight) {
      const double second = std::abs(there_[i]) * weight * length;
      if (second == 0) return;
      const double size = std::max(1.0, std::abs(state_[i]) * weight);
      const double scale =
          std::max(std::abs(here_[i]) * weight * length / second, std::sqrt(size / second));
      double power = 1 / second;
      for (int factor = 2; factor < order; ++factor) power *= scale;
      least = std::min(least, power);
    });
  }
  return {largest, length * std::pow(least, 1.0 / order)};
}

template <class Real>
Pace PaceProbe<Real>::measure(const Clock& clock, double span, int order) {
  slope_.evaluate(clock.time(0, 0), state_, here_);
  const double speed = norm(here_);
  Pace pace = {share_of_quiet_start * (slope_.is_model() ? span : std::min(1.0, span)), speed, 0};
  if (!std::isfinite(speed)) return pace;
  if (speed > 0) {
    double size = 0;
    for (const Tolerance<Real>& tolerance : tolerances_)
      size = std::max(size, 1.0 / tolerance.relative);
    pace.first_step = std::min(size / speed, std::numeric_limits<double>::max());
  }

  // A second, shorter trial shows whether the first has passed over something.
  double length = std::min(pace.first_step / first_trial_cut, span);
  double previous = -1;
  for (int round = 0; round < most_trials; ++round) {
    const Bend found = bend(clock, length, order);
    if (std::isinf(found.largest)) {  // it has left the domain of f
      pace.first_step = length /= first_trial_cut;
      continue;
    }
    pace.first_step = std::min(pace.first_step, found.step / 2);
    if (previous < 0 && speed > 0) pace.rate = found.largest / speed;
    // f is not smooth here, as a root is not at 0. No estimate of the error can be trusted until
    // the solution has moved away, so the step moves it by one tolerance.
    if (previous >= 0 && found.largest > 2 * previous)
      pace.first_step = std::min(pace.first_step, 1 / speed);
    if (previous >= 0 && pace.first_step >= length) break;
    previous = found.largest;
    length = std::min(length, pace.first_step) / next_trial_cut;
  }
  return pace;
}

template <class Real>
double PaceProbe<Real>::speed_through(const Matrix& matrix, const Grid& grid, int fields) {
  std::fill_n(there_, slope_.size(), 0);
  if (const SparseMatrix* entries = matrix.entries(); entries != nullptr) {
    for (const SparseMatrix::Entry& entry : entries->entries)
      there_[entry.row] += static_cast<Real>(matrix.kappa() * entry.value * here_[entry.column]);
  }
  const std::vector<WideStencil> blocks = blocks_of(matrix);
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    if (is_zero(blocks[i])) continue;
    std::vector<WideStencil::Term> terms = blocks[i].terms();
    terms.push_back({{}, blocks[i].weight(0)});
    for (const WideStencil::Term& term : terms)
      add_shifted(grid, term, here_ + i % fields * grid.points(),
                  there_ + i / fields * grid.points());
  }
  slope_.to_rates(there_);
  return norm(there_);
}

template class PaceProbe<float>;
template class PaceProbe<double>;

}  // namespace tase::detail
