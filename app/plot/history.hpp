#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "tase/grid.hpp"

namespace app {

// The points of a grid that a picture shows. In three dimensions they lie in the middle plane of z.
struct Pixels {
  std::size_t columns;
  std::size_t rows;

  Pixels(const tase::Grid& grid, std::size_t most)
      : columns(std::min(grid.axis(0).points(), most)),
        rows(grid.dimensions() == 1 ? 1 : std::min(grid.axis(1).points(), most)) {}

  // As [field][row][column], the top row first.
  template <class Real>
  std::vector<double> of(const Real* state, std::size_t fields, const tase::Grid& grid) const {
    const std::size_t across = grid.axis(0).points();
    const std::size_t up = grid.dimensions() == 1 ? 1 : grid.axis(1).points();
    const std::size_t depth = grid.points() / (across * up);
    std::vector<double> values;
    for (std::size_t field = 0; field < fields; ++field) {
      for (std::size_t row = rows; row-- > 0;) {
        for (std::size_t column = 0; column < columns; ++column)
          values.push_back(state[field * grid.points() +
                                 ((2 * column + 1) * across / (2 * columns) * up +
                                  (2 * row + 1) * up / (2 * rows)) *
                                     depth +
                                 depth / 2]);
      }
    }
    return values;
  }
};

// One member's solution over time, thinned to what a picture can show.
struct History {
  std::vector<double> times;
  std::vector<std::vector<double>> frames;

  static double most_frames(const tase::Grid& grid) { return grid.dimensions() == 1 ? 320 : 40; }
  static std::vector<double> times_of_frames(const tase::Grid& grid, double end_time) {
    std::vector<double> all(static_cast<std::size_t>(most_frames(grid)));
    for (std::size_t i = 0; i < all.size(); ++i)
      all[i] = end_time * (static_cast<double>(i + 1) / most_frames(grid));
    return all;
  }
  static Pixels pixels(const tase::Grid& grid) {
    return {grid, std::size_t{grid.dimensions() == 1 ? 512U : 160U}};
  }

  template <class Real>
  void add(double time, double end_time, const Real* state, std::size_t fields,
           const tase::Grid& grid) {
    if (!times.empty() &&
        (time <= times.back() ||
         time < std::min(end_time, times.back() + end_time / (2 * most_frames(grid)))))
      return;
    times.push_back(time);
    frames.push_back(pixels(grid).of(state, fields, grid));
  }
};

}  // namespace app
