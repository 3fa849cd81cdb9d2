#pragma once

#include <functional>
#include <vector>

#include "host/analysis/region.hpp"

namespace tase::detail {

// What Johnson's method finds of a field of values in one direction.
struct Support {
  double bound;   // Re(z exp(-i angle)) is proved to be at most this, rounding included
  Complex point;  // a member that nearly attains it
};

using SupportOracle = std::function<Support(double angle)>;

// An outer polygon of a field of values, refined only where it matters. The matrices are real, so
// it holds the upper half alone. Every test is of its convex hull with 0, edges and all: that is
// what makes a proof for one step size hold for the smaller ones.
class Enclosure {
 public:
  // `budget` is the most directions to add to the first three.
  Enclosure(SupportOracle oracle, int budget);

  // The largest factor by which the hull can be scaled and stay in the region; 0 if none.
  double largest_scale(const Region& region);

  // An upper bound G of |R| on the hull. It is refined until it is at most `goal`, or a member is
  // found that exceeds both `hopeless` and G (1 - gap).
  double bound_factor(const Region& region, double goal, double hopeless, double gap);

 private:
  struct Corner {
    Complex place;
    double next_angle;  // of the edge to the next corner; negative along the real axis
  };

  void cut(double angle, const Support& support);
  bool refine_at(std::size_t corner);
  // For each corner, the most of |R| on its two edges and on its spoke from 0.
  std::vector<double> factors(const Region& region, double scale) const;

  SupportOracle oracle_;
  int budget_;
  std::vector<Corner> corners_;  // anticlockwise
  std::vector<double> angles_;
  std::vector<Complex> members_;
};

// The largest factor by which the segment from 0 to `point` can be scaled and stay in the region.
double largest_scale(const Region& region, Complex point);

}  // namespace tase::detail
