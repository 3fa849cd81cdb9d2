// What follows from a model and its grid together: whether they fit, and what the model reads.

#include <algorithm>
#include <map>
#include <set>

#include "host/base/memory.hpp"
#include "host/equation/program.hpp"
#include "host/model/assemble.hpp"
#include "host/model/grid_access.hpp"
#include "host/model/host_walls.hpp"
#include "host/model/rim.hpp"
#include "host/model/tile_jacobian.hpp"

namespace tase::detail {
namespace {

void check_wall_forms(const ModelShape& shape, const Grid& grid) {
  constexpr const char* members[] = {"left", "right", "left_y", "right_y", "left_z", "right_z"};
  for (int face = 0; face < 2 * grid.dimensions(); ++face) {
    const Boundary kind = grid.axis(face / 2).left();
    if (kind == Boundary::wall && shape.walls[face] == WallForm::values) {
      reject("model: for an axis of Grid::cells, ", members[face],
             "() must give Wall::value, Wall::slope or Wall::robin, and not a bare value");
    }
    if (kind != Boundary::wall && shape.walls[face] == WallForm::conditions)
      reject("grid: the model's ", members[face],
             "() gives a Wall, which needs an axis of Grid::cells");
  }
}

// A Robin wall counts as the kind that its ghosts are nearer to.
std::vector<bool> find_odd_walls(const ModelShape& shape, const void* model, const Grid& grid,
                                 double time) {
  HostWalls walls(shape, model, volume_of<double>(grid), 1);
  walls.move_to(time);
  std::vector<bool> odd(6 * shape.fields);
  for (int i = 0; i < 6 * shape.fields; ++i) {
    const int axis = i % 6 / 2;
    const double* own = walls.rules().row(axis, i % 2, i / 6, 0);
    odd[i] =
        std::any_of(own, own + walls.rules().places[axis], [](double value) { return value < 0; });
  }
  return odd;
}

std::vector<Tap> taps_of(const ModelShape& shape, const void* model) {
  std::vector<Tap> taps;
  if (shape.axes == 1) {
    for (int field = 0; field < shape.fields; ++field) {
      for (int offset = -shape.radius; offset <= shape.radius; ++offset)
        taps.push_back({field, offset});
    }
    return taps;
  }
  // For each part, the fields and offsets that it reads, through inner expressions too.
  using Reads = std::map<int, std::set<std::pair<int, int>>>;
  Reads reads;
  if (shape.program != nullptr) {
    for (const auto& [field, offset] : shape.program->reads) taps.push_back({field, offset});
  } else {
    shape.list_reads(model, {&reads, [](void* context, int part, int source, int offset) {
                               Reads& all = *static_cast<Reads*>(context);
                               if (source < 0) all[part].emplace(-1 - source, offset);
                               if (source < 0) return;
                               for (const auto& [field, further] : all[source])
                                 all[part].emplace(field, offset + further);
                             }});
  }
  for (const auto& [field, offset] : reads[-1]) taps.push_back({field, offset});
  std::sort(taps.begin(), taps.end());
  return taps;
}

// The fewest colours that a short search finds.
Colouring colour_offsets(const std::vector<int>& offsets) {
  int last = 0;
  for (const int offset : offsets) {
    for (int axis = 1; axis < 3; ++axis)
      last = offset_along(offset, axis) != 0 ? std::max(last, axis) : last;
  }
  std::vector<bool> is_taken;
  for (auto count = static_cast<int>(offsets.size()); count > 0; count += count / 16 + 1) {
    // Factors for the axes before the last are tried as a and a^2, which soon fits any set.
    for (int factor = 1; factor <= count; ++factor) {
      Colouring trial = {{1, 1, 1}, count};
      if (last > 0) trial.factors[last - 1] = factor;
      if (last > 1) trial.factors[0] = factor * factor % count;
      is_taken.assign(count, false);
      const bool fits = std::ranges::all_of(offsets, [&](int offset) {
        const int index[3] = {offset_along(offset, 0), offset_along(offset, 1),
                              offset_along(offset, 2)};
        const bool is_free = !is_taken[trial.of(index)];
        is_taken[trial.of(index)] = true;
        return is_free;
      });
      if (fits) return trial;
      if (last == 0) break;
    }
  }
  return {{1, 1, 1}, 0};
}

}  // namespace

std::vector<Colouring> colour_taps(const std::vector<Tap>& taps, int fields) {
  std::vector<Colouring> colours;
  for (int field = 0; field < fields; ++field) {
    std::vector<int> offsets;
    for (const Tap& tap : taps) {
      if (tap.field == field) offsets.push_back(tap.offset);
    }
    colours.push_back(colour_offsets(offsets));
  }
  return colours;
}

Linearization linearization(const ModelShape& shape, const void* model, const Grid& grid,
                            const double* state, std::size_t size, double time) {
  return library_call("model", [&] {
    if (grid.dimensions() != shape.axes)
      reject("grid: has ", grid.dimensions(), " dimension(s), but the model has ", shape.axes);
    if (shape.program == nullptr) check_walls(grid, shape.radius);  // a file checks its own
    check_wall_forms(shape, grid);
    if (GridAccess::table_count(grid) < shape.tables) {
      reject("grid: has ", GridAccess::table_count(grid), " table(s), but the model reads ",
             shape.tables, "; see Grid::with_table");
    }
    Grid mirrored = grid;
    if (!grid.is_periodic())
      GridAccess::set_odd_walls(mirrored, find_odd_walls(shape, model, grid, time));
    if (shape.program != nullptr && shape.program->rim_faces != 0)
      GridAccess::set_rim(mirrored, std::make_shared<const Rim>(*shape.program, grid));
    return Linearization{model,
                         shape,
                         shape.fields,
                         shape.radius,
                         shape.axes,
                         mirrored,
                         volume_of<double>(grid),
                         taps_of(shape, model),
                         state,
                         size,
                         time};
  });
}

}  // namespace tase::detail
