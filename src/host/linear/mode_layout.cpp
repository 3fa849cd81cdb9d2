#include "host/linear/mode_layout.hpp"

#include <algorithm>
#include <complex>

#include "host/linear/turn.hpp"
#include "host/model/grid_access.hpp"

namespace tase::detail {
namespace {

bool is_even(const WideStencil& stencil) {
  // Terms are in order, so the mirror image of each is as far from the other end.
  const std::vector<WideStencil::Term>& terms = stencil.terms();
  return std::equal(terms.begin(), terms.end(), terms.rbegin(), [](const auto& a, const auto& b) {
    return a.offset[0] == -b.offset[0] && a.offset[1] == -b.offset[1] &&
           a.offset[2] == -b.offset[2] &&
           std::abs(a.weight - b.weight) <= 1e-14 * std::abs(a.weight);
  });
}

std::vector<std::complex<double>> turns_along(const ModeLayout& layout, int field, int index,
                                              int radius) {
  const std::vector<double>& waves = layout.waves[field][index];
  std::vector<std::complex<double>> turns((2 * radius + 1) * waves.size());
  for (std::size_t mode = 0; mode < waves.size() && layout.axes[index] >= 0; ++mode) {
    const std::complex<double> unit = turn_by(waves[mode]);
    std::complex<double> turn = 0;
    for (int offset = 1; offset <= radius; ++offset) {
      turn = add_turns(turn, unit);
      const std::complex<double> own = layout.is_walled[index] ? turn.real() : turn;
      turns[(radius + offset) * waves.size() + mode] = own;
      turns[(radius - offset) * waves.size() + mode] = std::conj(own);
    }
  }
  return turns;
}

}  // namespace

ModeShape shape_for(const ModeLayout& layout, const std::vector<WideStencil>& blocks, int fields) {
  bool couples = false;
  for (std::size_t i = 0; i < blocks.size(); ++i)
    couples = couples || (i % (fields * fields) % (fields + 1) != 0 && !is_zero(blocks[i]));
  return shape_for(layout, couples ? fields : 1, !std::ranges::all_of(blocks, is_even));
}

ModeShape shape_for(const ModeLayout& layout, int block, bool has_imaginary_parts) {
  const bool is_complex = layout.is_complex && has_imaginary_parts;
  const bool is_shared = layout.is_complex && !is_complex;
  return {layout.pairs(),
          layout.size(),
          block,
          is_complex,
          is_shared ? layout.lanes : 2 * layout.lanes,
          is_shared ? 0 : layout.lanes,
          2 * layout.lanes * (is_shared ? layout.pairs() / 2 + 1 : layout.pairs())};
}

// A symbol is the row sum, plus the weights times exp(i phase) - 1. For a row of modes, the terms
// are first summed for each offset along the third index.
template <class Real>
void tabulate_symbol(const ModeLayout& layout, const ModeShape& shape, int field,
                     const WideStencil& stencil, LayoutTurns& known, Real* table) {
  int radius = 0;
  for (const WideStencil::Term& term : stencil.terms()) {
    for (const int offset : term.offset) radius = std::max(radius, std::abs(offset));
  }
  auto& turns = known[{field, radius}];
  for (int index = 0; index < 3 && turns[2].empty(); ++index)
    turns[index] = turns_along(layout, field, index, radius);

  const std::size_t length = layout.counts[2];
  const std::size_t group_rows = layout.is_complex ? layout.lanes : 2 * layout.lanes;
  std::vector<std::complex<double>> factors(2 * radius + 1);
  std::vector<std::complex<double>> symbols(length);
  for (std::size_t row = 0; row < static_cast<std::size_t>(layout.counts[0]) * layout.counts[1];
       ++row) {
    std::complex<double> common = 0;
    std::ranges::fill(factors, 0);
    for (const WideStencil::Term& term : stencil.terms()) {
      const auto place = [&](int index) {
        return radius + (layout.axes[index] < 0 ? 0 : term.offset[layout.axes[index]]);
      };
      const std::complex<double> turn =
          add_turns(turns[0][place(0) * layout.counts[0] + row / layout.counts[1]],
                    turns[1][place(1) * layout.counts[1] + row % layout.counts[1]]);
      common += term.weight * turn;
      factors[place(2)] += term.weight * (1.0 + turn);
    }
    std::ranges::fill(symbols, common);
    for (int place = 0; place <= 2 * radius; ++place) {
      if (place == radius || factors[place] == 0.0) continue;
      for (std::size_t mode = 0; mode < length; ++mode)
        symbols[mode] += product_of(factors[place], turns[2][place * length + mode]);
    }
    Real* first = table + row / group_rows * length * shape.step + row % group_rows;
    for (std::size_t mode = 0; mode < length; ++mode) {
      first[mode * shape.step] = static_cast<Real>(stencil.row_sum() + symbols[mode].real());
      if (shape.is_complex)
        first[mode * shape.step + shape.second] = static_cast<Real>(symbols[mode].imag());
    }
  }
}

template <class Real>
void tabulate_symbol(const ModeLayout& layout, const ModeShape& shape, int field,
                     const SymbolFunction& symbol, Real* table) {
  const std::size_t length = layout.counts[2];
  const std::size_t group_rows = layout.is_complex ? layout.lanes : 2 * layout.lanes;
  const std::size_t count = length * layout.counts[0] * layout.counts[1];
  double re[BlockEvaluator::block];
  double im[BlockEvaluator::block];
  for (std::size_t first = 0; first < count; first += BlockEvaluator::block) {
    WaveBlock waves = {std::min(BlockEvaluator::block, count - first)};
    for (std::size_t i = 0; i < waves.count; ++i) {
      int place[3];
      split_point(first + i, layout.counts.data(), place);
      for (int index = 0; index < 3; ++index) {
        if (layout.axes[index] < 0) continue;
        double& radians = waves.radians[layout.axes[index]][i];
        radians += layout.waves[field][index][place[index]];
        if (radians > M_PI * (1 + 1e-12)) radians -= 2 * M_PI;
      }
    }
    symbol(waves, re, im);
    for (std::size_t i = 0; i < waves.count; ++i) {
      const std::size_t row = (first + i) / length;
      Real* own = table + (row / group_rows * length + (first + i) % length) * shape.step +
                  row % group_rows;
      own[0] = static_cast<Real>(re[i]);
      if (shape.is_complex) own[shape.second] = static_cast<Real>(im[i]);
    }
  }
}

template void tabulate_symbol(const ModeLayout&, const ModeShape&, int, const SymbolFunction&,
                              float*);
template void tabulate_symbol(const ModeLayout&, const ModeShape&, int, const SymbolFunction&,
                              double*);
template void tabulate_symbol(const ModeLayout&, const ModeShape&, int, const WideStencil&,
                              LayoutTurns&, float*);
template void tabulate_symbol(const ModeLayout&, const ModeShape&, int, const WideStencil&,
                              LayoutTurns&, double*);

}  // namespace tase::detail
