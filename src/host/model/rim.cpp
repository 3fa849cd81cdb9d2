#include "host/model/rim.hpp"

#include <algorithm>
#include <numeric>

#include "host/model/grid_access.hpp"
#include "host/model/rim_writer.hpp"

namespace tase::detail {
namespace {

// For each place of the work space, the directions that it depends on, as field * ranks + rank.
std::vector<std::vector<int>> directions_read(const Rim& rim) {
  const RimView view = rim.view();
  std::vector<std::vector<int>> reads(rim.work.size());
  for (int index = view.sections[rim_tangent]; index < view.sections[rim_tangent + 1]; ++index) {
    const RimStep& step = rim.steps[index];
    for (int i = 0; i < step.count; ++i) {
      std::vector<int>& own = reads[step.result + i];
      const auto add = [&](int argument, int element) {
        const std::vector<int>& more =
            reads[step.arguments[argument] + element * step.strides[argument]];
        own.insert(own.end(), more.begin(), more.end());
      };
      if (step.code == RimStep::direction) own.push_back(step.detail * view.read_points + i);
      for (int argument = 0; argument < 3 && step.code >= 0; ++argument) add(argument, i);
      if (step.code == RimStep::gather) {
        for (int at = rim.row_starts[step.detail + i]; at < rim.row_starts[step.detail + i + 1];
             ++at)
          add(0, rim.columns[at]);
      }
      std::sort(own.begin(), own.end());
      own.erase(std::unique(own.begin(), own.end()), own.end());
    }
  }
  return reads;
}

RimPattern find_pattern(const Rim& rim) {
  const RimView view = rim.view();
  const std::vector<std::vector<int>> reads = directions_read(rim);
  const auto row = [&](int number) -> const std::vector<int>& {
    const RimResult found = rim.results[view.fields + number / view.own_points];
    return reads[found.place + number % view.own_points * found.stride];
  };
  std::vector<std::vector<int>> rows_of(static_cast<std::size_t>(view.fields) * view.read_points);
  for (int number = 0; number < view.fields * view.own_points; ++number) {
    for (const int column : row(number)) rows_of[column].push_back(number);
  }

  RimPattern pattern = {std::vector(rows_of.size(), -1), {}, {0}};
  std::vector<std::vector<RimEntry>> by_colour;
  std::vector<int> barred_by;  // for each colour, the last column that cannot have it
  for (int column = 0; column < static_cast<int>(rows_of.size()); ++column) {
    if (rows_of[column].empty()) continue;
    for (const int number : rows_of[column]) {
      for (const int other : row(number)) {
        if (pattern.colours[other] >= 0) barred_by[pattern.colours[other]] = column;
      }
    }
    const auto colour = static_cast<std::size_t>(
        std::ranges::find_if(barred_by, [&](int last) { return last != column; }) -
        barred_by.begin());
    barred_by.resize(std::max(barred_by.size(), colour + 1), -1);
    by_colour.resize(barred_by.size());
    pattern.colours[column] = static_cast<int>(colour);
    for (const int number : rows_of[column])
      by_colour[colour].push_back({number / view.own_points, number % view.own_points,
                                   column / view.read_points,
                                   rim.points[column % view.read_points]});
  }
  for (const std::vector<RimEntry>& entries : by_colour) {
    pattern.entries.insert(pattern.entries.end(), entries.begin(), entries.end());
    pattern.starts.push_back(static_cast<int>(pattern.entries.size()));
  }
  return pattern;
}

}  // namespace

Rim::Rim(const equation::Program& program, const Grid& grid) : fields_(program.fields) {
  for (int axis = 0; axis < grid.dimensions(); ++axis)
    counts_[axis] = static_cast<int>(grid.axis(axis).points());
  for (unsigned face = 0; face < 6; ++face) {
    if ((program.rim_faces >> face & 1U) != 0)
      depths_[face] = std::max(1, program.rim_equation.radius());
  }
  RimWriter(*this, program, grid).write();
}

RimView Rim::view() const {
  RimView result = {steps.data(),
                    points.data(),
                    row_starts.data(),
                    columns.data(),
                    weights.data(),
                    results.data(),
                    {},
                    fields_,
                    own_points_,
                    static_cast<int>(points.size()),
                    static_cast<std::size_t>(counts_[0]) * counts_[1] * counts_[2]};
  std::copy(sections_.begin(), sections_.end(), result.sections);
  return result;
}

const RimPattern& Rim::pattern() const {
  std::call_once(has_pattern_, [&] { pattern_ = find_pattern(*this); });
  return pattern_;
}

bool Rim::holds(std::size_t point) const {
  int index[3];
  split_point(point, counts_.data(), index);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (index[axis] < depths_[2 * axis] || index[axis] >= counts_[axis] - depths_[2 * axis + 1])
      return true;
  }
  return false;
}

std::size_t Rim::inside_from(std::size_t point) const {
  int index[3];
  split_point(point, counts_.data(), index);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const int last = counts_[axis] - 1 - depths_[2 * axis + 1];
    if (depths_[2 * axis] <= last) index[axis] = std::clamp(index[axis], depths_[2 * axis], last);
  }
  return join_point(index, counts_.data());
}

int reach_of_rim(const equation::Program& program) {
  constexpr int points_for_each_of_radius = 32;  // so that the two ends stay apart
  Grid grid =
      Grid::cells(static_cast<std::size_t>(points_for_each_of_radius) * (program.radius + 1), 0, 1);
  for (int table = 0; table < program.tables; ++table)
    grid = grid.with_table(std::vector<double>(grid.points()));
  const Rim rim(program, grid);
  int reach = 0;
  for (const RimEntry& entry : rim.pattern().entries)
    reach = std::max(reach, std::abs(entry.point - rim.points[entry.rank]));
  return reach;
}

}  // namespace tase::detail
