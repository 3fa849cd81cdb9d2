#pragma once

// The rim's equation as steps on arrays, which both back ends run. All of it is in double.

#include <cmath>
#include <cstddef>

#include "host/equation/apply.hpp"
#include "tase/detail/functions.hpp"

namespace tase::detail {

// One array's formula. Places count doubles in a member's work space.
struct RimStep {
  // A code that is not negative is the place of a function in equation::functions().
  enum Code {
    copy = -1,
    gather = -2,
    field = -3,
    direction = -4,
    parameter = -5,
    time = -6,
    loop = -7
  };

  int code;
  int count;
  int result;
  int arguments[3];
  int strides[3];  // 0 for one number, and 1 for an array
  // The first row of a gather, a field, or the slot of a parameter. For a loop it is how many of
  // the next steps are its body, and `arguments` are its flag and how many unknowns those end by
  // setting.
  int detail;
};

// The steps come in this order. Each section needs only those before it.
enum RimSection {
  rim_fixed,
  rim_timed,
  rim_slope,
  rim_linearized,  // what the last two need of the state
  rim_tangent,
  rim_time_slope,
  rim_sections
};

// Where the values of one rate are.
struct RimResult {
  int place;
  int stride;
};

// An entry of the Jacobian, which one tangent gives.
struct RimEntry {
  int rate;
  int rank;  // of its row's point
  int field;
  int point;  // of its column
};

// The arrays of a Rim, on the host or on a device.
struct RimView {
  const RimStep* steps;
  const int* points;  // of the grid, by rank: the rim's own, and then those that it reads
  const int* row_starts;
  const int* columns;
  const double* weights;
  const RimResult* results;  // [slope, tangent, time slope][field]
  int sections[rim_sections + 1];
  int fields;
  int own_points;
  int read_points;
  std::size_t grid_points;
};

// One member's evaluation.
template <class Real>
struct RimRun {
  static constexpr int most_iterations = 60;

  RimView rim;
  double* work;
  const double* model;
  double time;
  const Real* state;
  const Real* direction = nullptr;
  // In place of a direction: 1 for the values of this colour. The colours are [field][rank].
  const int* colours = nullptr;
  int colour = 0;

  TASE_INLINE double function_at(const RimStep& step, int i) const {
    const double a = work[step.arguments[0] + i * step.strides[0]];
    const double b = work[step.arguments[1] + i * step.strides[1]];
    const double c = work[step.arguments[2] + i * step.strides[2]];
    return equation::apply_function(step.code, a, b, c);
  }

  TASE_INLINE double gathered(const RimStep& step, int i) const {
    const double* source = work + step.arguments[0];
    double sum = 0;
    for (int at = rim.row_starts[step.detail + i]; at < rim.row_starts[step.detail + i + 1]; ++at)
      sum += rim.weights[at] * source[rim.columns[at] * step.strides[0]];
    return sum;
  }

  TASE_INLINE double loaded(const RimStep& step, int i) const {
    if (step.code == RimStep::parameter) return model[step.detail];
    if (step.code == RimStep::time) return time;
    if (step.code == RimStep::direction && colours != nullptr)
      return colours[step.detail * rim.read_points + i] == colour ? 1 : 0;
    return (step.code == RimStep::field ? state
                                        : direction)[step.detail * rim.grid_points + rim.points[i]];
  }

  // Of the step at `index`, for one element. A loop that does not settle leaves its unknowns NaN.
  TASE_INLINE void run_at(int index, int i) const {
    const RimStep& step = rim.steps[index];
    if (step.code < RimStep::copy && step.code != RimStep::loop) {
      work[step.result + i] = step.code == RimStep::gather ? gathered(step, i) : loaded(step, i);
      return;
    }
    const bool is_loop = step.code == RimStep::loop;
    const RimStep* end = &step + 1 + (is_loop ? step.detail : 0);
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      for (const RimStep* own = is_loop ? &step + 1 : &step; own < end; ++own)
        work[own->result + i] = function_at(*own, i);
      if (!is_loop || work[step.arguments[0] + i] != 0) return;
    }
    for (const RimStep* own = end - step.arguments[1]; own < end; ++own)
      work[own->result + i] = NAN;
  }

  // `kind` counts the slope, the tangent and the time slope.
  TASE_INLINE double result(int kind, int field, int rank) const {
    const RimResult found = rim.results[kind * rim.fields + field];
    return work[found.place + rank * found.stride];
  }
  TASE_INLINE double tangent(int field, int rank, double time_rate) const {
    return (direction != nullptr ? result(1, field, rank) : 0) +
           (time_rate != 0 ? time_rate * result(2, field, rank) : 0);
  }
};

// In the band of a line. It is negative if the entry lies outside.
TASE_INLINE std::ptrdiff_t place_in_band(const RimEntry& entry, int point, const RimView& rim,
                                         int half_band) {
  const int diagonal = half_band + (entry.point - point) * rim.fields + entry.field - entry.rate;
  if (diagonal < 0 || diagonal > 2 * half_band) return -1;
  return (diagonal * static_cast<std::ptrdiff_t>(rim.grid_points) + point) * rim.fields +
         entry.rate;
}

TASE_INLINE int steps_in(const RimStep& step) {
  return 1 + (step.code == RimStep::loop ? step.detail : 0);
}

}  // namespace tase::detail
