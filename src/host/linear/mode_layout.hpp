#pragma once

// Where a back end keeps each mode of a field, and the symbols of A in that order.

#include <array>
#include <complex>
#include <cstddef>
#include <map>
#include <vector>

#include "host/model/assemble.hpp"
#include "host/model/nonlocal.hpp"
#include "tase/detail/mode_math.hpp"

namespace tase::detail {

// Modes have three indices. The first two make a row, and rows go side by side in lanes:
//   [group of rows][third index][p or q][lane].
// Complex modes have `lanes` rows to a group. Real ones have twice as many, the later in q.
struct ModeLayout {
  int lanes;
  bool is_complex;
  std::size_t groups;
  std::array<int, 3> counts;
  std::array<int, 3> axes;  // of the grid, along which each index is a wave; -1 for none
  std::array<bool, 3> is_walled;
  // For each field and index, in radians per point. Where two share an axis, their waves add.
  std::vector<std::array<std::vector<double>, 3>> waves;

  std::size_t pairs() const { return groups * counts[2]; }
  // With a cache line to spare, which keeps the arrays out of each other's sets.
  std::size_t size() const { return 2 * lanes * (pairs() + (lanes > 1 ? 1 : 0)); }
};

// The shape of the tables for stencils, row by row, of which there is a square for each member.
ModeShape shape_for(const ModeLayout& layout, const std::vector<WideStencil>& blocks, int fields);

// The same where A couples so many fields. `has_imaginary_parts` is of its symbols.
ModeShape shape_for(const ModeLayout& layout, int block, bool has_imaginary_parts);

// Sets the real and imaginary parts of a symbol at some waves.
using SymbolFunction = std::function<void(const WaveBlock& waves, double* re, double* im)>;
template <class Real>
void tabulate_symbol(const ModeLayout& layout, const ModeShape& shape, int field,
                     const SymbolFunction& symbol, Real* table);

// What tables of stencils share in one layout, by field and radius: exp(i offset wave) - 1 along
// each index, as [offset + radius][mode].
using LayoutTurns = std::map<std::pair<int, int>, std::array<std::vector<std::complex<double>>, 3>>;

// Fills one entry's table. Between walls it takes the even part of the stencil.
template <class Real>
void tabulate_symbol(const ModeLayout& layout, const ModeShape& shape, int field,
                     const WideStencil& stencil, LayoutTurns& known, Real* table);

}  // namespace tase::detail
