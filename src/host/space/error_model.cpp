#include "host/space/error_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace tase::detail::space {
namespace {

// A controller's error falls a little more slowly than its tolerance.
constexpr double order_in_time = 0.9;
constexpr double least_fall_of_tolerance = 5;
constexpr double most_fall_of_tolerance = 1e5;
// An error beyond this is not yet falling exponentially.
constexpr double largest_spectral_error = 0.2;

}  // namespace

double total_of(const Parts& parts) {
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

bool Level::differs(const Level& other, int part) const {
  return part == in_time
             ? rtol != other.rtol
             : part < static_cast<int>(points.size()) && points[part] != other.points[part];
}

Level Level::towards(const Level& other, int part) const {
  Level level = *this;
  if (part == in_time) level.rtol = other.rtol;
  if (part != in_time) level.points[part] = other.points[part];
  return level;
}

double ErrorModel::error_at(int part, const Level& from, double error, const Level& to) const {
  if (!from.differs(to, part) || error == 0) return error;
  if (part == in_time) return error * std::pow(to.rtol / from.rtol, order_in_time);
  const double ratio =
      static_cast<double>(to.points[part]) / static_cast<double>(from.points[part]);
  return error * (std::isinf(orders[part])
                      ? std::pow(std::min(error, largest_spectral_error), ratio - 1)
                      : std::pow(ratio, -orders[part]));
}

void ErrorModel::aim(int part, double error, double aim, double most_growth, Level& level) const {
  if (error <= aim) return;
  if (part == in_time) {
    level.rtol /= std::min(std::pow(error / aim, 1 / order_in_time), most_fall_of_tolerance);
    return;
  }
  const double ratio =
      std::isinf(orders[part])
          ? 1 + std::log(aim / error) / std::log(std::min(error, largest_spectral_error))
          : std::pow(error / aim, 1 / orders[part]);
  level.points[part] =
      round_points(static_cast<double>(level.points[part]) * std::min(ratio, most_growth));
}

void ErrorModel::step_beyond(int part, const Level& from, Level& level) const {
  if (part == in_time) {
    level.rtol = std::min(level.rtol, from.rtol / least_fall_of_tolerance);
    return;
  }
  const double ratio =
      std::isinf(orders[part]) ? 1.2 : std::min(2.0, std::pow(2.4, 1 / orders[part]));
  level.points[part] =
      std::max(level.points[part], round_points(static_cast<double>(from.points[part]) * ratio));
}

}  // namespace tase::detail::space
