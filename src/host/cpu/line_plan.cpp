#include "host/cpu/line_plan.hpp"

#include <cmath>
#include <complex>

namespace tase::detail::cpu {
namespace {

// Exact on the axes.
Root<double> root_of(std::size_t numerator, std::size_t denominator) {
  const std::size_t quarter = (8 * numerator / denominator + 1) / 2;
  const double angle =
      M_PI / 2 * (static_cast<double>(4 * numerator) - static_cast<double>(quarter * denominator)) /
      static_cast<double>(denominator);
  Root<double> root = {std::cos(angle), -std::sin(angle)};
  for (std::size_t turn = 0; turn < quarter; ++turn) root = {root.im, -root.re};
  return root;
}

// Calls visit(radix) for each pass, and returns false if a prime factor is too large.
template <class Visit>
bool for_radices(int length, int largest, const Visit& visit) {
  for (; length % 8 == 0 && (length % 16 != 0 || length % 32 == 0); length /= 8) visit(8);
  for (; length % 4 == 0; length /= 4) visit(4);
  for (int radix = 2; radix <= largest && length > 1; ++radix) {
    for (; length % radix == 0; length /= radix) visit(radix);
  }
  return length == 1;
}

// Empty in that case.
std::vector<int> radices_of(int length, int largest) {
  std::vector<int> radices;
  return for_radices(length, largest, [&](int radix) { radices.push_back(radix); })
             ? radices
             : std::vector<int>();
}

// In natural order, for a length that is a power of two.
void transform_by_halves(std::vector<std::complex<double>>& values) {
  const std::size_t size = values.size();
  const UnitRoots roots(size);
  std::vector<std::complex<double>> other(size);
  for (std::size_t run = 1; run < size; run *= 2, values.swap(other)) {
    for (std::size_t i = 0; i < size / 2; ++i) {
      const Root<double> root = roots.at<double>(i / run * run);
      other[i + i / run * run] = values[i] + values[i + size / 2];
      other[i + i / run * run + run] =
          (values[i] - values[i + size / 2]) * std::complex(root.re, root.im);
    }
  }
}

// The radix of the last pass, which needs no twiddle factors and so has room for a larger
// butterfly, and the cost of all passes. That is infinite if a prime factor is too large.
std::pair<int, double> best_last_radix(int length) {
  constexpr std::pair<int, double> last_passes[] = {{1, 0},   {2, 6},   {3, 7},   {4, 7},
                                                    {5, 9},   {6, 9},   {8, 9.5}, {10, 12},
                                                    {12, 12}, {16, 14}, {20, 16}};
  std::pair<int, double> best = {1, HUGE_VAL};
  for (const auto& [last, last_cost] : last_passes) {
    if (length % last != 0) continue;
    double cost = last_cost;
    const bool fits = for_radices(length / last, FftPlan<double>::largest_radix, [&](int radix) {
      cost += radix == 8 ? 14 : radix <= 4 ? 7 + radix : radix == 5 ? 13 : 16 + 2 * radix;
    });
    if (fits && cost < best.second) best = {last, cost};
  }
  return best;
}

}  // namespace

std::vector<int> packed_radices(int length) {
  const auto [last, cost] = best_last_radix(length);
  std::vector<int> radices = radices_of(length / last, FftPlan<double>::largest_radix);
  if (last > 1) radices.push_back(last);
  return radices;
}

double packed_cost(int length) {
  const double cost = best_last_radix(length).second;
  // A convolution takes two transforms of about three times the length. A long line leaves the
  // caches.
  return (std::isinf(cost) ? 30 * std::log2(4.0 * length) : cost) * (1 + length / 4096.0);
}

UnitRoots::UnitRoots(std::size_t denominator) : denominator_(denominator) {
  while (std::size_t{4} << 2 * shift_ <= denominator) ++shift_;
  for (std::size_t i = 0; i < std::size_t{1} << shift_; ++i)
    fine_.push_back(root_of(i, denominator));
  for (std::size_t i = 0; i < denominator; i += fine_.size())
    coarse_.push_back(root_of(i, denominator));
}

template <class Real>
FftPlan<Real>::FftPlan(int points) : FftPlan(points, radices_of(points, largest_radix)) {}

template <class Real>
FftPlan<Real>::FftPlan(int points, const std::vector<int>& radices)
    : length(points), places(points) {
  if (radices.empty() && length > 1) {
    // With c_j = exp(-pi i j^2 / n), mode k is c_k sum_j (x_j c_j) conj(c_(k - j)).
    padded = std::make_unique<FftPlan>(4 << std::ilogb(length - 1));
    const UnitRoots roots(2 * static_cast<std::size_t>(length));
    std::vector<std::complex<double>> filter(padded->length);
    for (std::size_t j = 0; j < places.size(); ++j) {
      places[j] = static_cast<int>(j);
      chirp.push_back(roots.at<Real>(j * j));
      const Root<double> root = roots.at<double>(j * j);
      filter[j] = filter[(filter.size() - j) % filter.size()] =
          std::complex(root.re, -root.im) / static_cast<double>(filter.size());
    }
    transform_by_halves(filter);
    for (const std::complex<double> mode : filter)
      chirp_modes.push_back({static_cast<Real>(mode.real()), static_cast<Real>(mode.imag())});
    return;
  }

  const UnitRoots roots(length);
  int span = length;
  int period = 1;  // of the digit of a mode that a pass settles
  for (const int radix : radices) {
    span /= radix;
    Pass& pass = passes.emplace_back(Pass{radix, span, {}, {}});
    for (std::size_t place = 0; place < static_cast<std::size_t>(span); ++place) {
      for (int output = 1; output < radix; ++output)
        pass.twiddles.push_back(roots.at<Real>(place * output * period));
    }
    for (int i = 0; i < radix; ++i) pass.roots.push_back(roots.at<Real>(i * (length / radix)));
    for (int mode = 0; mode < length; ++mode) places[mode] += mode / period % radix * span;
    period *= radix;
  }
  modes.resize(length);
  for (int mode = 0; mode < length; ++mode) modes[places[mode]] = mode;
}

template <class Real>
LinePlan<Real>::LinePlan(LineKind line_kind, int length, bool is_odd_left, bool is_odd_right)
    : kind(line_kind),
      fft(length),
      is_flipped(is_odd_left),
      is_staggered(is_odd_left != is_odd_right) {
  if (kind != LineKind::walled) return;
  const UnitRoots roots(8 * static_cast<std::size_t>(length));
  for (std::size_t j = 0; j < static_cast<std::size_t>(length); ++j) {
    const std::size_t place = j % 2 == 0 ? j / 2 : length - 1 - j / 2;
    const Root<Real> root = roots.at<Real>(is_staggered ? 4 * place : 0);
    const Real sign = j % 2 == 1 && is_flipped != is_staggered ? -1 : 1;
    before.push_back({sign * root.re, sign * root.im});
    after.push_back(roots.at<Real>(2 * j + (is_staggered ? 1 : 0)));
  }
}

template <class Real>
std::vector<double> LinePlan<Real>::waves() const {
  std::vector<double> result;
  const double length = fft.length;
  for (int mode = 0; mode < modes(); ++mode) {
    const double cosine = mode + (is_staggered ? 0.5 : 0);
    result.push_back(M_PI * (kind == LineKind::walled
                                 ? (is_flipped ? length - cosine : cosine) / length
                                 : 2 * (2 * mode > length ? mode - length : mode) / length));
  }
  return result;
}

template struct FftPlan<float>;
template struct FftPlan<double>;
template struct LinePlan<float>;
template struct LinePlan<double>;

}  // namespace tase::detail::cpu
