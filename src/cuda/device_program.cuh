#pragma once

// A WaveProgram and the numbers of some members, on the device.

#include <algorithm>

#include "cuda/runtime.hpp"
#include "cuda/wave_kernels.cuh"

namespace tase::detail::cuda {

inline WaveLayout half_spectrum_of(const Grid& grid) {
  WaveLayout layout = {1, {1, 1, 1}, {}, {}};
  const int last = grid.dimensions() - 1;
  for (int axis = 0; axis <= last; ++axis)
    layout.points[axis] = static_cast<int>(grid.axis(axis).points());
  for (int x = 0; x < (last > 0 ? layout.points[0] : 1); ++x) {
    for (int y = 0; y < (last > 1 ? layout.points[1] : 1); ++y) layout.rows.push_back({x, y, 0});
  }
  for (int wave = 0; wave <= layout.points[last] / 2; ++wave)
    layout.columns.emplace_back()[last] = wave;
  return layout;
}

struct LevelSizes {
  int inputs;
  int steps;
  int results;
};

// What a kernel needs to run the program by itself.
template <class Real>
struct ProgramView {
  Mixes<Real> mixes;  // without products
  Scalars<Real> scalars;
  const equation::TapeStep* steps;  // of each level in turn
  const int* results;
  const Real* profiles;  // [profile][member][point]
  const LevelSizes* levels;
  int level_count;
  int first_result;  // among the mixes
  int widest;        // the most arrays that one transform takes of a member
  int products;
  int slots;
};

template <class Real>
class DeviceProgram {
 public:
  // Without its pointers.
  static ProgramView<Real> sizes_of(const equation::WaveProgram& program) {
    ProgramView<Real> view = {};
    view.widest = std::max(program.states, static_cast<int>(program.results.size()));
    for (const LevelSizes& level : levels_of(program)) {
      view.widest = std::max({view.widest, level.inputs, level.results});
      view.products += level.results;
      view.slots = std::max(view.slots, program.levels[view.level_count++].tape.slots);
    }
    return view;
  }

  DeviceProgram(const WaveSetting& setting, cudaStream_t stream)
      : layout(half_spectrum_of(setting.grid)),
        levels(levels_of(setting.program)),
        view(sizes_of(setting.program)) {
    const equation::WaveProgram& program = setting.program;
    const WaveTables<Real> tables = tabulate_waves<Real>(setting, layout);
    std::vector<Real> profiles;
    for (std::size_t i = 0; i < program.sources.profiles.size() * setting.members; ++i) {
      const std::vector<double> values =
          evaluate_profile(setting, i % setting.members, static_cast<int>(i / setting.members));
      profiles.insert(profiles.end(), values.begin(), values.end());
    }
    std::vector<equation::TapeStep> steps = program.sources.prologue;
    std::vector<int> results;
    for (const equation::WaveLevel& level : program.levels) {
      steps.insert(steps.end(), level.tape.steps.begin(), level.tape.steps.end());
      results.insert(results.end(), level.tape.results.begin(), level.tape.results.end());
    }
    // The kernel reads three arguments for any function.
    for (equation::TapeStep& step : steps)
      std::fill(step.arguments + equation::functions()[step.function].arguments, step.arguments + 3,
                step.arguments[0]);

    const auto keep = [&]<class Value>(const Value* values, std::size_t count) {
      const DeviceBuffer<char>& buffer = buffers_.emplace_back(count * sizeof(Value));
      if (count > 0) buffer.upload(reinterpret_cast<const char*>(values), stream);
      bytes += buffer.size();
      return reinterpret_cast<Value*>(buffer.data());
    };
    const auto keep_all = [&](const auto& values) { return keep(values.data(), values.size()); };
    view.mixes = {keep_all(tables.terms),
                  keep_all(tables.starts),
                  keep(tables.values.data(), setting.members * tables.member_values),
                  tables.member_values,
                  setting.members,
                  static_cast<unsigned>(layout.modes()),
                  static_cast<unsigned>(layout.columns.size()),
                  program.states,
                  nullptr};
    view.scalars = {keep_all(tables.scalars), static_cast<int>(program.sources.scalars.size()),
                    keep_all(steps), static_cast<int>(program.sources.prologue.size())};
    view.steps = view.scalars.prologue + view.scalars.prologue_steps;
    view.results = keep_all(results);
    view.profiles = keep_all(profiles);
    view.levels = keep_all(levels);
    view.first_result = tables.first_result;
    shares = keep_all(tables.shares);
  }

  WaveLayout layout;
  std::vector<LevelSizes> levels;
  ProgramView<Real> view;
  const std::ptrdiff_t* shares = nullptr;
  std::size_t bytes = 0;

 private:
  static std::vector<LevelSizes> levels_of(const equation::WaveProgram& program) {
    std::vector<LevelSizes> sizes;
    sizes.reserve(program.levels.size());
    for (const equation::WaveLevel& level : program.levels)
      sizes.push_back({static_cast<int>(level.inputs.size()),
                       static_cast<int>(level.tape.steps.size()),
                       static_cast<int>(level.tape.results.size())});
    return sizes;
  }

  std::vector<DeviceBuffer<char>> buffers_;
};

}  // namespace tase::detail::cuda
