#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "reference/reference.hpp"
#include "sections.hpp"
#include "tase/models.hpp"

namespace bench {

using tase::models::Burgers;

inline constexpr double burgers_step = 4.0 / 512;

// The published initial state, for every member.
template <class Real>
std::vector<Real> burgers_states(std::size_t points, std::size_t members) {
  const std::vector<double> one = Burgers::initial_state(Burgers::grid(points));
  std::vector<Real> states;
  for (std::size_t member = 0; member < members; ++member)
    states.insert(states.end(), one.begin(), one.end());
  return states;
}

// Compares each member with the scalar reference, at 64 points that all grids share.
template <class Real>
void check_burgers(const std::vector<Real>& states, std::size_t points, int steps,
                   const tase::Method& method) {
  const tase::Grid grid = Burgers::grid(256);
  std::vector<double> expected = Burgers::initial_state(grid);
  reference::Integrator<double, Burgers>(Burgers{}, grid, Burgers{}.matrix(grid),
                                         tase::Method::trk4, burgers_step)
      .advance(expected, 0, steps);
  // The method's own error, or that of the coarsest grid, over a few dozen steps.
  const double tolerance = method.name().back() == '2' ? 1e-3 : 5e-5;
  for (std::size_t i = 0; i < states.size(); i += points / 64) {
    require_right(std::abs(states[i] - expected[i % points * 256 / points]) < tolerance,
                  fmt::format("{} on {} points", method.name(), points));
  }
}

}  // namespace bench
