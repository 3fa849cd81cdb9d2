#pragma once

// How the error of a run falls with its points and its tolerance, and so which to take next.

#include "host/space/space.hpp"

namespace tase::detail::space {

// A run's error is the sum of parts: one for each axis, and one for time.
inline constexpr int in_time = 3;
using Parts = std::array<double, 4>;

double total_of(const Parts& parts);

struct Level {
  Points points;
  double rtol;

  bool differs(const Level& other, int part) const;
  // With that part as the other has it.
  Level towards(const Level& other, int part) const;
};

struct ErrorModel {
  std::array<bool, 3> is_free = {};  // whether the points are to be chosen
  std::array<bool, 3> is_spectral = {};
  PerAxis orders = {};  // of differences; infinite for a spectral axis on which all is smooth

  bool varies(int part) const { return part == in_time || is_free[part]; }
  // What is left at one level of a part's error at another.
  double error_at(int part, const Level& from, double error, const Level& to) const;
  // Changes the level so that the part's error becomes `aim`, as far as one round should go.
  void aim(int part, double error, double aim, double most_growth, Level& level) const;
  // Raises the level until it tells something new about the part, beside `from`.
  void step_beyond(int part, const Level& from, Level& level) const;
};

}  // namespace tase::detail::space
