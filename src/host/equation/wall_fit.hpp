#pragma once

// The polynomial through the points nearest a wall that also has given derivatives there. Lengths
// are in spacings, inwards from the wall, so the points lie at 1/2, 3/2 and so on.

#include <vector>

namespace tase::detail::equation {

class WallFit {
 public:
  // `degrees` are those of the given derivatives.
  WallFit(int points, const std::vector<int>& degrees);

  int points() const { return points_; }
  // False if there are too few points for derivatives so high.
  bool exists() const { return !basis_.empty(); }
  // Of its derivative at a place: the weights on the points, and then on the given derivatives.
  std::vector<double> weights(double place, int degree = 0) const;

 private:
  int points_;
  std::vector<std::vector<long double>> basis_;  // [power][datum]
};

}  // namespace tase::detail::equation
