#pragma once

#include <cmath>

#include "host/base/memory.hpp"
#include "host/model/evaluate.hpp"
#include "host/text/file_access.hpp"

namespace tase::detail::text {

// A file's constants, for its parameters' present values.
class Settings {
 public:
  explicit Settings(const ProblemFile& file)
      : description_(FileAccess::description(file)),
        values_(description_.graph.uniform_values(file.parameters())) {}

  const std::vector<double>& values() const { return values_; }

  double finite(const Formula& formula, const char* what) const {
    const double value = values_[formula.node];
    if (!std::isfinite(value))
      description_.source.refuse(formula.place, what, " must be finite, but is ", value);
    return value;
  }
  double positive(const Formula& formula, const char* what) const {
    const double value = finite(formula, what);
    if (value <= 0)
      description_.source.refuse(formula.place, what, " must be positive, but is ", value);
    return value;
  }

  // `points` is 0 for the file's own.
  Grid axis(std::size_t index, std::size_t points, int radius) const {
    const AxisText& text = description_.axes[index];
    const Source& source = description_.source;
    const double begin = finite(text.begin, "a range");
    const double end = finite(text.end, "a range");
    if (!(begin < end) || !std::isfinite(end - begin))
      source.refuse(text.begin.place, "a range must ascend, but goes from ", begin, " to ", end);
    const double count =
        points > 0 ? static_cast<double>(points) : positive(text.points, "a number of points");
    if (std::abs(count - std::round(count)) > 1e-13 * count || count > 2e9)
      source.refuse(text.points.place, "a number of points must be whole and at most 2e9, but is ",
                    count);
    points = static_cast<std::size_t>(std::round(count));
    if (text.has_walls && points < static_cast<std::size_t>(radius))
      source.refuse(text.points.place, "between walls these equations need at least ", radius,
                    " points, but have ", points);
    if (index == 0 && description_.radial_power > 0 && begin < 0)
      source.refuse(text.begin.place, "a radius cannot be negative, but begins at ", begin);
    Grid line =
        text.has_walls ? Grid::cells(points, begin, end) : Grid::periodic(points, begin, end);
    if (description_.stretches[index] >= 0) stretch(line, index, begin, end);
    return line;
  }

 private:
  std::vector<double> stretched(const Grid& line, std::size_t index) const {
    const Grid point = Grid::periodic(1, 0, 1);
    std::vector<double> positions(line.points());
    evaluate_on_grid(description_.graph, description_.stretches[index], values_,
                     index == 0   ? line
                     : index == 1 ? Grid::product(point, line)
                                  : Grid::product(point, point, line),
                     positions.data());
    return positions;
  }

  // Where a stretch is flat or upright, the chain rule divides by 0.
  void check_slope(std::size_t index, int side, double begin, double end) const {
    constexpr double near = 1e-4;
    constexpr double most_bend = 0.2;
    const double step = near * (end - begin);
    const double first = side == 0 ? begin : end - 2 * step;
    const std::vector<double> places = stretched(Grid::periodic(3, first, first + 3 * step), index);
    if (!(std::abs((places[2] - places[1]) / (places[1] - places[0]) - 1) < most_bend))
      description_.source.refuse(description_.axes[index].stretch,
                                 "a stretch needs a slope that is finite and not 0 at s = ", side,
                                 "; mix it with an even one, as in \"0.1*s + 0.9*s^2\"");
  }

  void stretch(Grid& line, std::size_t index, double begin, double end) const {
    constexpr double rounding = 1e-9;
    const Place place = description_.axes[index].stretch;
    std::vector<double> ends = stretched(Grid::periodic(2, begin, 2 * end - begin), index);
    for (double& value : ends) value = (value - begin) / (end - begin);
    if (!(std::abs(ends[0]) < rounding && std::abs(ends[1] - 1) < rounding))
      description_.source.refuse(place, "a stretch must go from 0 to 1 as s does, but goes from ",
                                 ends[0], " to ", ends[1]);
    require_memory(static_cast<double>(line.points() * sizeof(double)),
                   "grid: the points of a stretched axis");
    std::vector<double> positions = stretched(line, index);
    for (std::size_t i = 0; i < positions.size(); ++i) {
      if (!(positions[i] < (i + 1 < positions.size() ? positions[i + 1] : end)) ||
          (positions[i] <= begin && line.x(i) > begin))
        description_.source.refuse(place, "a stretch must rise all the way, but does not near s = ",
                                   (line.x(i) - begin) / (end - begin));
    }
    for (const int side : {0, 1}) check_slope(index, side, begin, end);
    GridAccess::set_positions(line, std::move(positions));
  }

  const Description& description_;
  std::vector<double> values_;
};

}  // namespace tase::detail::text
