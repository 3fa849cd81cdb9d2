#pragma once

#include <algorithm>
#include <vector>

#include "host/model/tile_space.hpp"
#include "tase/detail/linearization.hpp"

namespace tase::detail {

// A point's colour is (factors . index) mod count. No two taps of a field have the same.
struct Colouring {
  int factors[3];
  int count;  // 0 for a field that is not read

  int of(const int* index) const {
    long sum = 0;
    for (int axis = 0; axis < 3; ++axis) sum += static_cast<long>(factors[axis]) * index[axis];
    return static_cast<int>((sum % count + count) % count);
  }
};

std::vector<Colouring> colour_taps(const std::vector<Tap>& taps, int fields);

// The Jacobian on a loaded tile, from one tangent for each colour of each field. Ghosts count as
// unknowns of their own. It calls store(rate, tap, index, length, step, entries) for the points of
// a row, from `index`, that lie `step` apart; `entries` has the same spacing.
template <class Real, class Store>
void differentiate_tile(const TileSpace<Real>& space, const Patch& patch, const Tile<Real>& tile,
                        TileFunction<Real> tangent, const void* model, int radius,
                        const std::vector<Tap>& taps, const std::vector<Colouring>& colours,
                        const Store& store) {
  const int fields = static_cast<int>(colours.size());
  const int last = tile.volume.dimensions - 1;
  for (int field = 0; field < fields; ++field) {
    const Colouring& own = colours[field];
    // The factor along the last axis is 1, so a colour recurs every `count` points of a row.
    const auto first_of = [&](int colour, const int* index) {
      return (colour - own.of(index) + own.count) % own.count;
    };
    const auto set_directions = [&](int colour, Real value) {
      space.for_rows(patch, radius, [&](std::ptrdiff_t place, const int* index, int length) {
        Real* row = space.directions(field) + place;
        for (int i = first_of(colour, index); i < length; i += own.count) row[i] = value;
      });
    };
    for (int colour = 0; colour < own.count; ++colour) {
      set_directions(colour, 1);
      tangent(model, tile);
      set_directions(colour, 0);
      space.for_rows(patch, 0, [&](std::ptrdiff_t place, const int* index, int length) {
        const int row_colour = own.of(index);
        for (std::size_t tap = 0; tap < taps.size(); ++tap) {
          if (taps[tap].field != field) continue;
          int skipped = colour - row_colour;
          for (int axis = 0; axis < 3; ++axis)
            skipped -= own.factors[axis] * offset_along(taps[tap].offset, axis);
          skipped = (skipped % own.count + own.count) % own.count;
          if (skipped >= length) continue;
          int start[3] = {index[0], index[1], index[2]};
          start[last] += skipped;
          for (int rate = 0; rate < fields; ++rate)
            store(rate, tap, start, length - skipped, own.count,
                  tile.result + rate * tile.result_stride + place + skipped);
        }
      });
    }
  }
}

}  // namespace tase::detail
