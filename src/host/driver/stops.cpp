#include "host/driver/stops.hpp"

#include <algorithm>
#include <cfloat>
#include <numeric>

#include "host/base/fail.hpp"
#include "host/methods/record.hpp"

namespace tase::detail {
namespace {

// The model's own rounding may move a jump that was found by this many units of the last place.
constexpr double jump_uncertainty = 64;

void sort_once_each(std::vector<double>& times) {
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
}

bool has_stage_at_end(const Method& method) {
  const auto& rows = method.tableau().a;
  return !record_of(method).is_tase() ||
         std::accumulate(rows.back().begin(), rows.back().end(), 0.0) > 0.99;
}

}  // namespace

Stops::Stops(const Options& options, Finder finder, bool is_float)
    : given_(options.stop_times),
      finder_(std::move(finder)),
      is_float_(is_float),
      are_graded_(!has_stage_at_end(options.method)) {
  for (const double time : given_) {
    if (!std::isfinite(time)) reject("stop_times: holds ", time);
  }
  sort_once_each(given_);
  all_ = jumps_ = given_;
}

// The window is a power of two long, so a caller's loop over many ends searches only a few times.
void Stops::expect(double epoch, double end) {
  horizon_ = end;
  if (!finder_ || !(end > epoch)) return;
  const double window = std::min(std::exp2(std::ceil(std::log2(end - epoch))), DBL_MAX);
  if (epoch == epoch_ && window == window_) return;
  equation::Landmarks found = finder_(epoch, epoch + window, are_graded_);
  std::vector<double> jumps = given_;
  jumps.insert(jumps.end(), found.stated_jumps.begin(), found.stated_jumps.end());
  jumps.insert(jumps.end(), found.found_jumps.begin(), found.found_jumps.end());
  sort_once_each(jumps);
  sort_once_each(found.found_jumps);
  found.onsets.insert(found.onsets.end(), jumps.begin(), jumps.end());
  sort_once_each(found.onsets);
  jumps_ = std::move(jumps);
  found_jumps_ = std::move(found.found_jumps);
  all_ = std::move(found.onsets);
  are_complete_ = found.is_complete;
  epoch_ = epoch;
  window_ = window;
}

double Stops::next_after(double time) const {
  const auto next = std::upper_bound(all_.begin(), all_.end(), time);
  return next == all_.end() ? HUGE_VAL : *next;
}

bool Stops::is_jump(double time) const {
  return std::binary_search(jumps_.begin(), jumps_.end(), time);
}

// The nearest time that a model is sure to tell from the jump's own.
double Stops::beside(std::size_t jump, int side) const {
  const double time = jumps_[jump];
  const double nearest =
      is_float_ ? std::nextafter(static_cast<float>(time), static_cast<float>(side) * HUGE_VALF)
                : std::nextafter(time, side * HUGE_VAL);
  if (!std::binary_search(found_jumps_.begin(), found_jumps_.end(), time)) return nearest;
  double distance = jump_uncertainty * std::abs(nearest - time);
  if (const std::size_t other = jump + side; other < jumps_.size())
    distance = std::min(distance, std::abs(jumps_[other] - time) / 2);
  return time + side * distance;
}

void Stops::keep_clear_of_jumps(Clock& clock, double from) const {
  const std::size_t next = std::upper_bound(jumps_.begin(), jumps_.end(), from) - jumps_.begin();
  clock.earliest = next == 0 ? -HUGE_VAL : std::min(clock.latest, beside(next - 1, 1));
  if (next < jumps_.size()) clock.latest = std::min(clock.latest, beside(next, -1));
}

}  // namespace tase::detail
