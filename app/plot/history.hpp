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
      : columns(count_along(grid.axis(0), most)),
        rows(grid.dimensions() == 1 ? 1 : count_along(grid.axis(1), most)) {}

  static std::size_t count_along(const tase::Grid& axis, std::size_t most) {
    return axis.is_stretched() ? most : std::min(axis.points(), most);
  }

  // The point that each of so many even pixels shows.
  static std::vector<std::size_t> points_along(const tase::Grid& axis, std::size_t count) {
    std::vector<std::size_t> points(count);
    std::size_t nearest = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const double place = axis.left_edge() + axis.spacing() *
                                                  static_cast<double>(axis.points() * (2 * i + 1)) /
                                                  static_cast<double>(2 * count);
      while (axis.is_stretched() && nearest + 1 < axis.points() &&
             axis.x(nearest) + axis.x(nearest + 1) < 2 * place)
        ++nearest;
      points[i] = axis.is_stretched() ? nearest : (2 * i + 1) * axis.points() / (2 * count);
    }
    return points;
  }

  // As [field][row][column], the top row first.
  template <class Real>
  std::vector<double> of(const Real* state, std::size_t fields, const tase::Grid& grid) const {
    const std::size_t across = grid.axis(0).points();
    const std::size_t up = grid.dimensions() == 1 ? 1 : grid.axis(1).points();
    const std::size_t depth = grid.points() / (across * up);
    const std::vector<std::size_t> along_x = points_along(grid.axis(0), columns);
    const std::vector<std::size_t> along_y =
        grid.dimensions() == 1 ? std::vector<std::size_t>{0} : points_along(grid.axis(1), rows);
    std::vector<double> values;
    for (std::size_t field = 0; field < fields; ++field) {
      for (std::size_t row = rows; row-- > 0;) {
        for (const std::size_t column : along_x)
          values.push_back(
              state[field * grid.points() + (column * up + along_y[row]) * depth + depth / 2]);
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
  static std::vector<double> times_of_frames(const tase::Grid& grid, double begin, double end) {
    std::vector<double> all(static_cast<std::size_t>(most_frames(grid)));
    for (std::size_t i = 0; i < all.size(); ++i)
      all[i] = begin + (end - begin) * (static_cast<double>(i + 1) / most_frames(grid));
    all.back() = end;
    return all;
  }
  static Pixels pixels(const tase::Grid& grid) {
    return {grid, std::size_t{grid.dimensions() == 1 ? 512U : 160U}};
  }

  template <class Real>
  void add(double time, double end_time, const Real* state, std::size_t fields,
           const tase::Grid& grid) {
    if (!times.empty() && (time <= times.back() ||
                           time < std::min(end_time, times.back() + (end_time - times.front()) /
                                                                        (2 * most_frames(grid)))))
      return;
    times.push_back(time);
    frames.push_back(pixels(grid).of(state, fields, grid));
  }
};

}  // namespace app
