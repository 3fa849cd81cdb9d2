// The table of errors and observed orders on refined grids.

#include <algorithm>
#include <cmath>

#include "host/base/memory.hpp"
#include "host/space/formulas.hpp"
#include "host/space/trial.hpp"
#include "host/text/file_access.hpp"
#include "tase/quantities.hpp"

namespace tase::detail {
namespace {

constexpr int most_levels = 16;

// The state with the exact values in place of those fields that have some.
space::Snapshot with_exact_values(const ProblemFile& file, const Study& study,
                                  space::Snapshot snapshot) {
  const space::Space space(file);
  const std::vector<std::string>& names = file.stated_fields();
  const std::vector<double> state = snapshot.state;
  const std::size_t points = state.size() / space.fields;
  for (const auto& [name, expression] : study.exact) {
    const auto field =
        static_cast<std::size_t>(std::find(names.begin(), names.end(), name) - names.begin());
    if (field == names.size())
      reject("exact: the problem has no field ", text::in_quotes(name), text::guess(name, names));
    const Quantities exact(file, {expression});
    const auto [first, parts] = space.stated[field];
    const std::size_t step = exact.is_complex() ? 2 : 1;
    if (step > parts)
      reject("exact: ", text::in_quotes(name), " is a real field, and this value is complex");
    const std::vector<double> values = exact(state, snapshot.time);
    for (std::size_t i = 0; i < parts * points; ++i) {
      double& value = snapshot.state[first * points + i];
      value = i / points < step ? values[i % points * step + i / points] : 0;
      if (!std::isfinite(value))
        reject("exact: the value of ", text::in_quotes(name),
               " is not finite at t = ", snapshot.time);
    }
  }
  return snapshot;
}

}  // namespace

std::vector<ConvergenceLevel> study_file(const ProblemFile& problem, const Study& study,
                                         const Options& options, const DeviceBackend* device) {
  if (!(study.end_time > problem.start_time() && std::isfinite(study.end_time)))
    reject("end_time: must be later than the start, but is ", study.end_time);
  if (study.levels != 0 && (study.levels < 2 || study.levels > most_levels))
    reject("levels: must be 2 to ", most_levels, ", but is ", study.levels);
  if (space::has_initial_data(problem) || !text::FileAccess::description(problem).tables.empty())
    reject(
        "problem: its tables, or its initial values from a file or from noise, belong to one grid; "
        "a study needs formulas");
  return library_call("converge", [&] {
    space::Points points = space::points_of(problem);
    const int levels = study.levels > 0 ? study.levels : 5 - static_cast<int>(points.size());
    const int runs = levels + (study.exact.empty() ? 1 : 0);
    require_memory(std::ldexp(static_cast<double>(16 * sizeof(double) * problem.fields().size() *
                                                  space::count_of(points)),
                              (runs - 1) * static_cast<int>(points.size())),
                   "levels: the finest grid");
    const GridTask task = {{}, options, {}, device, {}, false, false, false, {}, study.poll};
    ProblemFile file = problem;
    file.set_stop("");
    std::vector<ConvergenceLevel> table;
    std::optional<space::Record> before;
    for (int level = 0; level < runs; ++level) {
      file.set_points(points);
      if (level == 0)
        with_exact_values(file, study,
                          {study.end_time, file.initial_state(), {}});  // its mistakes show now
      std::string failure;
      try {
        space::Record run = space::run_trial(task, {{file}, options, {study.end_time}}, &failure);
        if (!run.has_whole_member())
          fail(ErrorCode::integration_failed, "on ", space::spelled(points), " points: ", failure);
        const space::Snapshot& last = run.members.front().snapshots.back();
        if (!study.exact.empty()) {
          table.push_back(
              {points,
               distance(run.space, points, last, points, with_exact_values(file, study, last), {0}),
               {}});
        } else if (before) {
          table.push_back({before->points,
                           distance(run.space, before->points,
                                    before->members.front().snapshots.back(), points, last, {0}),
                           {}});
        }
        before = std::move(run);
      } catch (const space::Interruption&) {
        break;
      }
      for (std::size_t& count : points) count *= 2;
    }
    for (std::size_t i = 1; i < table.size(); ++i) {
      if (table[i].error > 0 && table[i - 1].error > 0)
        table[i].order = std::log2(table[i - 1].error / table[i].error);
    }
    return table;
  });
}

}  // namespace tase::detail
