#include "host/analysis/enclosure.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace tase::detail {
namespace {

// A set that reaches into the right half-plane still fits, by stable_limit, if it is shrunk to
// about this size. That says nothing of use.
constexpr double speck = 1e-6;

template <class Fits>
double confirm_scale(double scale, double size, const Fits& fits) {
  if (size == 0) return HUGE_VAL;
  if (!(scale * size >= speck)) return 0;
  scale *= 1 - 1e-9;
  if (fits(scale)) return scale;
  return fits(speck / size) ? bisect(speck / size, scale, 24, fits) : 0;
}

std::size_t index_of_largest(const std::vector<double>& values) {
  return std::ranges::max_element(values) - values.begin();
}

}  // namespace

double largest_scale(const Region& region, Complex point) {
  return confirm_scale(region.exit(point), std::abs(point), [&](double scale) {
    return region.max_on_segment(0, scale * point) <= stable_limit;
  });
}

Enclosure::Enclosure(SupportOracle oracle, int budget)
    : oracle_(std::move(oracle)), budget_(budget), angles_{0, pi / 2, pi} {
  const Support right = oracle_(0);
  const Support top = oracle_(pi / 2);
  const Support left = oracle_(pi);
  members_ = {right.point, top.point, left.point};
  corners_ = {{{right.bound, 0}, 0},
              {{right.bound, top.bound}, pi / 2},
              {{-left.bound, top.bound}, pi},
              {{-left.bound, 0}, -1}};
}

void Enclosure::cut(double angle, const Support& support) {
  angles_.push_back(angle);
  members_.push_back(support.point);
  const auto excess = [&](const Corner& corner) {
    return (corner.place * std::polar(1.0, -angle)).real() - support.bound;
  };
  std::vector<Corner> kept;
  for (std::size_t i = 0; i < corners_.size(); ++i) {
    const Corner& from = corners_[i];
    const Corner& to = corners_[(i + 1) % corners_.size()];
    const bool inside = excess(from) <= 0;
    if (inside) kept.push_back(from);
    if (inside == (excess(to) <= 0)) continue;
    const double share = excess(from) / (excess(from) - excess(to));
    kept.push_back(
        {from.place + share * (to.place - from.place), inside ? angle : from.next_angle});
  }
  if (kept.size() >= 3) corners_ = std::move(kept);
}

bool Enclosure::refine_at(std::size_t corner) {
  const std::size_t count = corners_.size();
  // A corner on the real axis is as tight as it can be; its neighbour above may not be.
  if (corners_[(corner + count - 1) % count].next_angle < 0) corner = (corner + 1) % count;
  if (corners_[corner].next_angle < 0) corner = (corner + count - 1) % count;
  const double before = corners_[(corner + count - 1) % count].next_angle;
  const double after = corners_[corner].next_angle;
  const double angle = (before + after) / 2;
  if (budget_ == 0 || before < 0 || std::count(angles_.begin(), angles_.end(), angle) > 0)
    return false;
  --budget_;
  cut(angle, oracle_(angle));
  return true;
}

std::vector<double> Enclosure::factors(const Region& region, double scale) const {
  std::vector<double> largest(corners_.size());
  for (std::size_t i = 0; i < corners_.size(); ++i) {
    const std::size_t next = (i + 1) % corners_.size();
    const Complex from = scale * corners_[i].place;
    const Complex to = scale * corners_[next].place;
    largest[i] = std::max(largest[i], region.max_on_segment(0, from));
    // An edge counts against its worse end, so that this is the one refined.
    double& end = largest[region.factor(from) >= region.factor(to) ? i : next];
    end = std::max(end, region.max_on_segment(from, to));
  }
  return largest;
}

double Enclosure::largest_scale(const Region& region) {
  double inner = HUGE_VAL;
  for (std::size_t seen = 0;;) {
    for (; seen < members_.size(); ++seen) inner = std::min(inner, region.exit(members_[seen]));
    std::vector<double> tightness;
    double size = 0;
    for (const Corner& corner : corners_) {
      tightness.push_back(1 / region.exit(corner.place));
      size = std::max(size, std::abs(corner.place));
    }
    if (!std::isfinite(size) || inner * size < speck) return 0;
    const std::size_t worst = index_of_largest(tightness);
    const double outer = 1 / tightness[worst];
    if (outer < inner * (1 - 1e-5) && refine_at(worst)) continue;
    return confirm_scale(outer, size, [&](double scale) {
      const std::vector<double> values = factors(region, scale);
      return values[index_of_largest(values)] <= stable_limit;
    });
  }
}

double Enclosure::bound_factor(const Region& region, double goal, double hopeless, double gap) {
  while (true) {
    const std::vector<double> values = factors(region, 1);
    const std::size_t worst = index_of_largest(values);
    double inner = 1;
    for (const Complex member : members_) inner = std::max(inner, region.factor(member));
    const bool settled =
        values[worst] <= goal || (inner > hopeless && inner >= values[worst] * (1 - gap));
    if (settled || !std::isfinite(values[worst]) || !refine_at(worst)) return values[worst];
  }
}

}  // namespace tase::detail
