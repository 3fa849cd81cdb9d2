#include "host/driver/usable_time.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "host/base/fail.hpp"

namespace tase::detail {
namespace {

constexpr std::size_t places = 5;

// For one field: the sums over its points of how f changes, at a few places in a window of time.
struct Changes {
  std::array<double, places> by_one = {};  // gap between values of t
  std::array<double, places> by_sixteen = {};
  double over_window = 0;
  double size = 0;  // of f itself
};

// The median ignores a jump in the forcing that one of the places happens to meet.
double median(std::array<double, places> values) {
  std::sort(values.begin(), values.end());
  return values[places / 2];
}

}  // namespace

template <class Real>
double time_resolution(const Problem<Real>& problem, double time) {
  const double spacing = problem.has_fields() ? std::numeric_limits<Real>::epsilon()
                                              : std::numeric_limits<double>::epsilon();
  return time == 0 ? 0 : std::ldexp(spacing, std::ilogb(time));
}

template <class Real>
void require_usable_time(const Problem<Real>& problem, const HostSlope<Real>& slope,
                         const Real* state, const RunExtent& run, double allowed) {
  const bool is_late = std::abs(run.end) > std::abs(run.now);
  const double furthest = is_late ? run.end : run.now;
  const double gap = time_resolution(problem, furthest);
  // A callback is asked only about times of this call. A model can be asked about any.
  double window = 4 / allowed;  // in gaps
  if (!problem.has_fields()) window = std::min(window, (run.end - run.now) / gap - 18);
  if (window < 64) return;
  const auto time_at = [&](double gaps) { return furthest + (is_late ? -gap : gap) * (gaps + 1); };

  const std::size_t share = slope.size() / (problem.has_fields() ? problem.fields : 1);
  std::vector<Changes> fields(slope.size() / share);
  const std::vector<Real> first = slope(time_at(0), state);
  for (std::size_t place = 0; place < places; ++place) {
    const double start =
        std::floor(window * std::fmod(0.618034 * static_cast<double>(place + 1), 1));
    const std::vector<Real> here = slope(time_at(start), state);
    const std::vector<Real> next = slope(time_at(start + 1), state);
    const std::vector<Real> further = slope(time_at(start + 16), state);
    std::vector<double> distances(fields.size());
    for (std::size_t i = 0; i < here.size(); ++i) {
      if (!std::isfinite(first[i] + here[i] + next[i] + further[i])) continue;
      Changes& field = fields[i / share];
      field.by_one[place] += std::abs(next[i] - here[i]);
      field.by_sixteen[place] += std::abs(further[i] - here[i]);
      field.size += std::abs(here[i]) / places;
      field.over_window =
          std::max(field.over_window, distances[i / share] += std::abs(here[i] - first[i]));
    }
  }

  for (const Changes& field : fields) {
    const double jitter = median(field.by_one);
    // The rounding of f itself does not grow with the distance in t, and is small beside f.
    const bool follows_time = median(field.by_sixteen) > 4 * jitter;
    const bool is_coarse = jitter > 4 * field.over_window / window;
    const bool stands_still = 4 * gap > run.end - run.begin && jitter > allowed * field.size;
    if ((is_coarse && (follows_time || jitter > field.size / 16)) || stands_still) {
      reject("time: near t = ", furthest, " the right-hand side can be given t only to within ",
             gap, ", which is too coarse for how fast it changes; count t from a nearer origin",
             problem.has_fields() && sizeof(Real) == sizeof(float) ? ", or compute in double" : "");
    }
  }
}

template double time_resolution(const Problem<float>&, double);
template double time_resolution(const Problem<double>&, double);
template void require_usable_time(const Problem<float>&, const HostSlope<float>&, const float*,
                                  const RunExtent&, double);
template void require_usable_time(const Problem<double>&, const HostSlope<double>&, const double*,
                                  const RunExtent&, double);

}  // namespace tase::detail
