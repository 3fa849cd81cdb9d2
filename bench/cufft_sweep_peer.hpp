#pragma once

// A sweep of Kuramoto-Sivashinsky, u_t = -u_xx - nu u_xxxx - u u_x on [0, 2 pi), by Krogstad's
// ETDRK4 on batched cuFFT. All members share one fixed step, and their states stay in Fourier
// space.

#include "cufft_peer.hpp"

namespace bench {

// N = -i k (u^2 / 2), with the scale of the inverse transform.
template <class = void>
__global__ void half_square_kernel(SpectralCall c) {
  const std::size_t i = tase::detail::cuda::global_thread();
  if (i < c.points) c.values[i] *= c.values[i] * c.scale * c.scale / 2;
}

template <int Stage>
__global__ void sweep_stage_kernel(SpectralCall c) {
  const std::size_t i = 2 * tase::detail::cuda::global_thread();
  if (i >= c.numbers) return;
  double* term = c.terms + Stage * c.numbers + i;
  const std::size_t mode = i / 2 % c.line_modes;
  const double wave = mode + 1 == c.line_modes ? 0 : static_cast<double>(mode);
  const double real = term[0];
  term[0] = wave * term[1];
  term[1] = -wave * real;
  take_spectral_stage<Stage>(c, i);
  take_spectral_stage<Stage>(c, i + 1);
}

// `points` is even.
inline CufftPeer::Equation flames_of(int points, const std::vector<double>& nus) {
  CufftPeer::Equation equation = {
      {points},
      nus.size(),
      {},
      half_square_kernel<>,
      {sweep_stage_kernel<0>, sweep_stage_kernel<1>, sweep_stage_kernel<2>, sweep_stage_kernel<3>},
      2};
  for (const double nu : nus) {
    for (int wave = 0; wave <= points / 2; ++wave)
      equation.symbols.push_back(wave * wave * (1 - nu * wave * wave));
  }
  return equation;
}

}  // namespace bench
