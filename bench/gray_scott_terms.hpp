#pragma once

// Gray-Scott for the peers, written by hand in loops that vectorise.

#include <cstddef>

#include "peers.hpp"
#include "tase/models.hpp"
#include "tase/operator.hpp"

namespace bench {

// Sets `result` to diffusion(values) + reaction. With a `state`, the reaction is linearised there.
template <bool Diffusion, bool Reaction, bool Linearised>
inline __attribute__((always_inline)) void gray_scott_terms(std::size_t side, const double* state,
                                                            const double* values, double* result) {
  const tase::models::GrayScott m;
  const std::size_t points = side * side;
  const double scale = static_cast<double>(points) / (2.5 * 2.5);
  for (std::size_t row = 0; row < points; row += side) {
    const std::size_t up = (row + side) % points;
    const std::size_t down = (row + points - side) % points;
    const auto at = [=](std::size_t i, std::size_t left,
                        std::size_t right) __attribute__((always_inline)) {
      const double* w = values + points;
      const double u = values[row + i];
      const double v = w[row + i];
      double du = 0;
      double dv = 0;
      if (Diffusion) {
        du = m.du * scale *
             (values[up + i] + values[down + i] + values[row + left] + values[row + right] - 4 * u);
        dv = m.dv * scale * (w[up + i] + w[down + i] + w[row + left] + w[row + right] - 4 * v);
      }
      if (Reaction) {
        const double gain = Linearised ? state[points + row + i] *
                                             (state[points + row + i] * u + 2 * state[row + i] * v)
                                       : u * v * v;
        du += m.feed * ((Linearised ? 0 : 1) - u) - gain;
        dv += gain - (m.feed + m.kill) * v;
      }
      result[row + i] = du;
      result[points + row + i] = dv;
    };
    at(0, side - 1, 1);
    TASE_INDEPENDENT_TURNS
    for (std::size_t i = 1; i < side - 1; ++i) at(i, i - 1, i + 1);
    at(side - 1, side - 2, 0);
  }
}

TASE_FOR_EACH_VECTOR_WIDTH static void gray_scott_rates(std::size_t side, const double* values,
                                                        double* result) {
  gray_scott_terms<true, true, false>(side, nullptr, values, result);
}

// Inverts the diffusion exactly, by tase's own transforms, and if wanted the decay of u with it.
inline tase::Operator<double> gray_scott_preconditioner(std::size_t side, bool with_decay) {
  const tase::models::GrayScott model;
  const tase::Grid grid = model.grid({side, side});
  const tase::Stencil laplacian = tase::Stencil::laplacian(grid, 2);
  const double decay = with_decay ? model.feed : 0;
  return {
      grid,
      tase::Matrix{model.du * laplacian - decay * tase::Stencil::identity(), model.dv * laplacian},
      tase::Options{tase::Method(tase::Tableau{{{}}, {1}}, {1}), 1, tase::Backend::cpu, 1}};
}

}  // namespace bench
