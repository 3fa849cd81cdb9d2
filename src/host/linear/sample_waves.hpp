#pragma once

// Constant stencils, on a few waves of a grid. This serves choices, and proves nothing.

#include <array>
#include <memory>
#include <vector>

#include "host/linear/dense.hpp"
#include "tase/wide_stencil.hpp"

namespace tase::detail {

// How each field acts on the rate of each, row by row.
using Blocks = std::vector<WideStencil>;

class SampleWaves {
 public:
  // Waves along the axes and the diagonals, from the shortest on, each `ratio` times as long as the
  // last, and at most `count` of them in each direction. The wave 0 comes first.
  SampleWaves(const Grid& grid, int radius, double ratio, int count = 1000);

  std::size_t size() const { return turns_->size() / (3 * width_); }
  // Reuses the memory of `result`.
  void find_symbol(const Blocks& blocks, std::size_t wave, ComplexDense& result) const;

 private:
  std::size_t width_;
  std::shared_ptr<const ComplexVector> turns_;  // [wave][axis][offset + radius]
};

int radius_of(const Blocks& blocks);
// The fastest growth of any wave, or 0.
double growth_rate(const Blocks& blocks, const Grid& grid);
// Whether some mode turns much faster than it decays, and faster than `rate`. If that is infinite,
// it must be fast beside the stiffest decay.
bool has_waves(const Blocks& blocks, const Grid& grid, double rate);
// Less that rate, on the diagonal.
Blocks without_growth(Blocks blocks, const Grid& grid);

}  // namespace tase::detail
