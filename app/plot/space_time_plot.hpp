#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "tase/grid.hpp"

namespace app {

// One member's solution over time, thinned to what a picture can show.
struct History {
  static constexpr std::size_t max_frames = 320;
  static constexpr std::size_t max_columns = 512;

  std::vector<double> times;
  std::vector<std::vector<double>> frames;  // each [field][column]

  template <class Real>
  void add(double time, double end_time, const Real* state, std::size_t fields,
           std::size_t points) {
    if (!times.empty() && (time == times.back() ||
                           time < std::min(end_time, times.back() + end_time / (2 * max_frames))))
      return;
    const std::size_t columns = std::min(points, max_columns);
    times.push_back(time);
    std::vector<double>& frame = frames.emplace_back();
    for (std::size_t i = 0; i < fields * columns; ++i) frame.push_back(state[i * points / columns]);
  }
};

// One panel per field, as SVG.
std::string space_time_plot(const History& history, const std::string& title,
                            const std::vector<std::string>& fields, const tase::Grid& grid);

}  // namespace app
