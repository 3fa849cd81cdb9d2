#pragma once

// How a problem file is discretised, and work on values that lie on its grids.

#include <array>
#include <vector>

#include "tase/problem_file.hpp"

namespace tase::detail::space {

using Points = std::vector<std::size_t>;  // along each axis
using PerAxis = std::array<double, 3>;

Points points_of(const ProblemFile& file);
std::size_t count_of(const Points& points);
// Such as "64x48".
std::string spelled(const Points& points);
// The least that is no smaller, and that suits the transforms.
std::size_t round_points(double wanted);

struct Axis {
  static constexpr int exact = 0;  // as an order: nothing acts along it

  bool has_walls;
  bool is_spectral;
  int order;  // the lowest of its differences
};

struct Space {
  explicit Space(const ProblemFile& file);

  int dimensions() const { return static_cast<int>(axes.size()); }

  std::vector<Axis> axes;
  std::size_t fields;  // of the state
  // The first field of the state, and how many, for each stated one. A complex one has two.
  std::vector<std::pair<std::size_t, std::size_t>> stated;
  bool dealiases;
  bool is_lattice;  // whether it has shifts but no spacing, and so no limit of fine grids
  bool needs_differences = false;  // whether it has a term that is not meant for modes
};

// Interpolates whole fields by polynomials through `taps` neighbours, or many more on a spectral
// axis. Where axes are stretched, that is done in the even coordinate.
std::vector<double> resample(const Space& space, std::vector<double> values, Points from,
                             const Points& to, int taps);

// Root mean squares of one stated field and of its differences along each axis.
struct Texture {
  double size = 0;
  PerAxis curve = {};    // the second difference
  PerAxis leading = {};  // that of the axis's order
  PerAxis beyond = {};   // that of two more
  PerAxis tail =
      {};  // of the shortest waves: the sixth, or one much higher if spectral, over its gain
};

template <class Real>
Texture texture_of(const Space& space, const Points& points, const Real* values, std::size_t parts);

// Whether one field's values jump where a periodic axis closes.
template <class Real>
bool jumps_at_seam(const Points& points, int axis, const Real* values);

}  // namespace tase::detail::space
