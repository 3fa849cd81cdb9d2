#include "host/space/search_start.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "host/base/fail.hpp"
#include "host/io/checkpoint.hpp"
#include "host/io/files.hpp"
#include "host/space/formulas.hpp"
#include "host/text/file_access.hpp"

namespace tase::detail::space {
namespace {

// By the number of dimensions. The formulas are seen on so many points along an axis.
constexpr std::size_t reference_points[] = {509, 127, 61};
constexpr std::size_t fewest_points[] = {16, 12, 10};
constexpr std::size_t points_for_jump[] = {64, 32, 16};
constexpr double first_tail = 5e-3;
constexpr double least_smooth_order = 3.2;

void require_choosable(const GridTask& task) {
  const ProblemFile& file = task.members.front();
  const char* values = task.is_state_given ? "the initial values that were given"
                       : !text::FileAccess::description(file).tables.empty()
                           ? "the values of a table"
                       : has_initial_data(file) ? "initial values from a file or from noise"
                                                : nullptr;
  if (values != nullptr)
    reject("points: cannot be \"auto\", since ", values,
           " belong to one grid; give the number of points");
  if (Space(file).is_lattice)
    reject(
        "points: cannot be \"auto\", since shifts without spacing() state a lattice, and no PDE");
}

std::vector<double> numbers_in(const Checkpoint& checkpoint, const std::string& trait) {
  std::vector<double> numbers;
  for (const auto& [name, value] : checkpoint.traits) {
    std::istringstream text(name == trait ? value : "");
    for (double number = 0; text >> number;) numbers.push_back(number);
  }
  return numbers;
}

void take_from_checkpoint(const std::string& path, SearchStart& start) {
  const std::string content = read_file(path);
  const Checkpoint saved = parse_checkpoint(content, path);
  const std::vector<double> axes = numbers_in(saved, std::string(trait_of_axes));
  if (axes.size() != 2 * start.points.size() ||
      std::ranges::any_of(axes, [](double value) { return !(value >= 0 && value <= 2e9); }))
    file_error(path, "does not hold a grid for this problem; give the number of points");
  for (std::size_t axis = 0; axis < start.points.size(); ++axis) {
    if (!start.is_free[axis]) continue;
    start.points[axis] = static_cast<std::size_t>(axes[2 * axis]);
    start.is_spectral[axis] = axes[2 * axis + 1] != 0;
  }
  const std::vector<double> rtol = numbers_in(saved, "rtol");
  start.rtol = rtol.empty() ? 0 : std::ranges::min(rtol);
}

// A smooth formula tells its points by its sixth difference on a fine grid. Any other needs enough
// to show its whole range.
void fit_formulas(const GridTask& task, const ProblemFile& file, int axis, double goal,
                  SearchStart& start) {
  const std::size_t kind = start.points.size() - 1;
  const std::size_t reference = reference_points[kind];
  const double end = task.times.back();
  const std::vector<Detail> fine = details_of(file, axis, reference, end);
  std::vector<Detail> coarse;
  for (std::size_t i = 0; i < fine.size(); ++i) {
    double wanted = static_cast<double>(reference) * std::pow(fine[i].tail / first_tail, 1.0 / 6);
    if (fine[i].tail > 0.003 * goal) {
      if (coarse.empty()) coarse = details_of(file, axis, reference / 2, end);
      double order = std::log2(coarse[i].tail / fine[i].tail);
      // A narrow pulse looks like a jump until it is resolved.
      if (order < least_smooth_order)
        order = std::log2(details_of(file, axis, 4 * reference + 1, end)[i].tail /
                          details_of(file, axis, 16 * reference + 1, end)[i].tail) /
                2;
      if (order < least_smooth_order) {
        if (fine[i].is_initial)
          start.orders[axis] = std::min(start.orders[axis], order > 1 ? 1.5 : 1.0);
        std::size_t points = points_for_jump[kind];
        while (points < reference &&
               details_of(file, axis, points, end)[i].range < 0.7 * fine[i].range)
          points *= 2;
        wanted = std::min(wanted, static_cast<double>(points));
      }
    }
    start.points[axis] = std::max(start.points[axis], round_points(wanted));
  }
}

}  // namespace

SearchStart start_search(const GridTask& task, double goal) {
  require_choosable(task);
  const ProblemFile& file = task.members.front();
  const text::Description& description = text::FileAccess::description(file);
  const Space space(file);
  SearchStart start = {points_of(file), {}, file.spectral_axes()};
  for (int axis = 0; axis < space.dimensions(); ++axis) {
    start.is_free[axis] = file.auto_axes()[axis];
    if (!start.is_free[axis]) continue;
    start.points[axis] = round_points(static_cast<double>(std::max<std::size_t>(
        fewest_points[space.dimensions() - 1], std::size_t{3} * file.radius())));
    fit_formulas(task, file, axis, goal, start);
    if (task.members.size() > 1) fit_formulas(task, task.members.back(), axis, goal, start);
    const text::AxisText& text = description.axes[axis];
    if (!text.has_order && !text.has_walls && description.stretches[axis] < 0 &&
        !space.needs_differences && std::isinf(start.orders[axis]))
      start.is_spectral[axis] = true;
  }
  if (!task.resume.empty()) take_from_checkpoint(task.resume, start);
  return start;
}

}  // namespace tase::detail::space
