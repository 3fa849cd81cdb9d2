// From bounds on the solution to a safe step, for u' = A u + g(u) with a pointwise g.
//
// The Jacobian is A + diag(g'(u_i)), so k T J has real eigenvalues. They lie above the least of
// k T(k lambda) (lambda + lowest slope) over the eigenvalues of A, and below 0 if the highest slope
// is less than the slowest decay of A.

#include <algorithm>
#include <cmath>

#include "host/analysis/advice.hpp"
#include "host/analysis/splitting.hpp"
#include "host/base/memory.hpp"
#include "host/methods/record.hpp"

namespace tase {
namespace detail {
namespace {

// Returns whether the samples were monotone.
bool sample_slope(const std::function<double(double)>& slope, double lower, double upper,
                  BoundsReport& report) {
  constexpr int intervals = 4096;
  std::vector<double> values;
  double jump = 0;
  for (int i = 0; i <= intervals; ++i) {
    const double share = static_cast<double>(i) / intervals;
    const double u = (1 - share) * lower + share * upper;
    values.push_back(slope(u));
    if (!std::isfinite(values.back())) reject("slope: is ", values.back(), " at ", u);
    if (i > 0) jump = std::max(jump, std::abs(values[i] - values[i - 1]));
  }
  const bool monotone = std::is_sorted(values.begin(), values.end()) ||
                        std::is_sorted(values.rbegin(), values.rend());
  report.lowest_slope = *std::ranges::min_element(values) - (monotone ? 0 : jump);
  report.highest_slope = std::ranges::max(values) + (monotone ? 0 : jump);
  return monotone;
}

// The most of s T(-s) + reaction T(-s) for s from `low` to `high`. The first term rises and the
// second falls, so the two ends of a short interval bound it there.
double furthest_left(const std::vector<double>& omega, double low, double high, double reaction) {
  double most = 0;
  for (double s = low; s <= high;) {
    const double next = s + 0.002 * (0.01 + s);
    most = std::max(most, damped_stiffness(omega, std::min(next, high)) +
                              reaction * operator_factor(omega, -s));
    s = next;
  }
  return most;
}

BoundsReport bound(const MatrixPair& pair, const Method& method, BoundsReport report) {
  const bool definite = pair.shape == Shape::definite;
  const double slowest = definite ? pair.softest : 0;
  const double damping = std::max(0.0, -report.lowest_slope);
  const double reach = largest_scale(Region(method), -1);
  if (definite) {
    report.field_of_values_low =
        report.lowest_slope / (report.lowest_slope < 0 ? slowest : pair.stiffest);
    report.field_of_values_high =
        report.highest_slope / (report.highest_slope > 0 ? slowest : pair.stiffest);
  }

  const double stretch = damping == 0 ? 1 : 1 + damping / slowest;
  const double needed_scale = damped_stiffness(method.omega(), HUGE_VAL) * stretch / reach;
  report.safe_step = HUGE_VAL;
  if (needed_scale > 1 && pair.stiffest + damping > 0) {
    const auto is_safe = [&](double k) {
      return furthest_left(method.omega(), k * slowest, k * pair.stiffest, k * damping) <= reach;
    };
    const double explicit_step = reach / (pair.stiffest + damping);
    report.safe_step = bisect(explicit_step, 1e15 * explicit_step, 30, is_safe);
  }

  Verdict& verdict = report.unconditional;
  if (report.highest_slope > slowest) {
    verdict.condition = concat("g' reaches ", report.highest_slope,
                               ", more than A damps, so the problem itself may grow");
    verdict.advice = describe_cure(std::nullopt, report.safe_step, "narrower bounds");
  } else if (std::isfinite(report.safe_step)) {
    verdict.condition =
        concat("g' falls to ", report.lowest_slope, ", which is too much for large steps");
    verdict.advice = describe_cure(std::nullopt, report.safe_step);
  } else {
    verdict.answer = Answer::yes;
    verdict.condition = "W_1(-A, B) lies in the negated unconditional diagram";
  }
  return report;
}

}  // namespace
}  // namespace detail

BoundsReport analyze_bounds(const SparseMatrix& matrix, const std::function<double(double)>& slope,
                            double lower, double upper, const Method& method) {
  using namespace detail;  // NOLINT(google-build-using-namespace)
  if (!std::isfinite(upper - lower) || lower > upper)
    reject("lower, upper: must be finite and in order, but are ", lower, " and ", upper);
  if (!record_of(method).is_tase())
    reject("method: these bounds are for TASE-RK, and ", method.name(), " is a Rosenbrock method");
  if (!slope) reject("slope: is empty");
  const HoldTraps no_traps;
  BoundsReport report;
  const bool monotone = sample_slope(slope, lower, upper, report);
  report.unconditional.state = concat("any state between ", lower, " and ", upper,
                                      monotone ? "" : ", with the range of g' taken from samples");
  return library_call("analysis", [&] {
    const Csr a = compress_for_analysis(matrix, "matrix");
    const auto pair = make_sparse_pair(a, a, std::nullopt);
    if (pair->shape == Shape::unsymmetric || pair->shape == Shape::indefinite) {
      reject("matrix: must be symmetric and negative semi-definite for these bounds");
    }
    return bound(*pair, method, report);
  });
}

}  // namespace tase
