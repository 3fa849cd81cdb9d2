#pragma once

// Allen-Cahn by Krogstad's ETDRK4 on cuFFT, as an expert would write it. The state stays in Fourier
// space, so a stage is two transforms and two kernels.

#include <cufft.h>

#include <array>

#include "support/device.hpp"
#include "tase/detail/cuda/kernel_support.cuh"
#include "tase/models.hpp"

namespace bench {

struct SpectralCall {
  std::size_t points;
  std::size_t numbers;    // two to a mode
  const double* weights;  // [weight][mode]: e^(z/2), e^z, a21, a32, a41, a43, b1, b2, b4
  double* values;
  double* state;
  double* next;
  double* terms;  // the four stages' N
};

// It also scales the inverse transform.
template <bool Cubes>
__global__ void pointwise_kernel(SpectralCall c) {
  const std::size_t i = tase::detail::cuda::global_thread();
  if (i >= c.points) return;
  const double u = c.values[i] / static_cast<double>(c.points);
  c.values[i] = Cubes ? -u * u * u : u;
}

template <int Stage>
__global__ void spectral_stage_kernel(SpectralCall c) {
  const std::size_t i = tase::detail::cuda::global_thread();
  if (i >= c.numbers) return;
  const auto w = [&](int index) { return c.weights[(index * c.numbers + i) / 2]; };
  const auto n = [&](int stage) { return c.terms[stage * c.numbers + i]; };
  const double u = c.state[i];
  if constexpr (Stage == 0) c.next[i] = w(0) * u + w(2) * n(0);
  if constexpr (Stage == 1) c.next[i] = w(0) * u + w(2) * n(0) + w(3) * (n(1) - n(0));
  if constexpr (Stage == 2) c.next[i] = w(1) * u + w(4) * n(0) + w(5) * n(2);
  if constexpr (Stage == 3)
    c.next[i] = c.state[i] = w(1) * u + w(6) * n(0) + w(7) * (n(1) + n(2)) + w(8) * n(3);
}

class CufftPeer {
 public:
  CufftPeer(const tase::Grid& grid, double step, cudaStream_t stream)
      : points_(grid.points()),
        side_(static_cast<int>(grid.axis(0).points())),
        modes_(points_ / side_ * (side_ / 2 + 1)),
        stream_(stream),
        weights_(weights_for(grid, step), stream),
        spectra_(std::vector<double>(12 * modes_), stream) {
    int sides[] = {side_, side_, side_};
    for (const auto& [plan, type] : {std::pair(&forward_, CUFFT_D2Z), {&backward_, CUFFT_Z2D}}) {
      require_done(
          cufftPlanMany(plan, grid.dimensions(), sides, nullptr, 1, 0, nullptr, 1, 0, type, 1));
      require_done(cufftSetStream(*plan, stream));
    }
  }
  CufftPeer(const CufftPeer&) = delete;
  CufftPeer& operator=(const CufftPeer&) = delete;
  ~CufftPeer() {
    cufftDestroy(forward_);
    cufftDestroy(backward_);
  }

  void advance(double* values, int steps) const {
    using tase::detail::cuda::launch_each;
    double* state = spectra_.data();
    const SpectralCall call = {points_, 2 * modes_,         weights_.data(),   values,
                               state,   state + 2 * modes_, state + 4 * modes_};
    const auto as_modes = [](double* numbers) {
      return reinterpret_cast<cufftDoubleComplex*>(numbers);
    };
    const std::array stages = {spectral_stage_kernel<0>, spectral_stage_kernel<1>,
                               spectral_stage_kernel<2>, spectral_stage_kernel<3>};
    require_done(cufftExecD2Z(forward_, values, as_modes(call.state)));
    require_done(cufftExecD2Z(forward_, values, as_modes(call.next)));
    for (int stage = 0; stage < 4 * steps; ++stage) {
      require_done(cufftExecZ2D(backward_, as_modes(call.next), values));
      test::require(launch_each(pointwise_kernel<true>, points_, stream_, call));
      require_done(cufftExecD2Z(forward_, values, as_modes(call.terms + stage % 4 * call.numbers)));
      test::require(launch_each(stages[stage % 4], call.numbers, stream_, call));
    }
    require_done(cufftExecZ2D(backward_, as_modes(call.next), values));
    test::require(launch_each(pointwise_kernel<false>, points_, stream_, call));
  }

 private:
  static void require_done(cufftResult result) {
    if (result != CUFFT_SUCCESS) throw std::runtime_error("a call of cuFFT failed");
  }

  // phi_1 to phi_3
  static std::array<double, 3> phis(double z) {
    if (std::abs(z) > 0.5) {
      const double second = (std::expm1(z) / z - 1) / z;
      return {std::expm1(z) / z, second, (second - 0.5) / z};
    }
    double third = 0;
    for (int n = 16; n >= 3; --n) third = (1 + z * third) / n;
    return {1 + z * (0.5 + z * third / 2), 0.5 + z * third / 2, third / 2};
  }

  std::vector<double> weights_for(const tase::Grid& grid, double k) const {
    std::vector<double> weights(9 * modes_);
    const std::size_t half = side_ / 2 + 1;
    for (std::size_t mode = 0; mode < modes_; ++mode) {
      double laplacian = 0;
      for (const std::size_t index : {mode % half, mode / half % side_, mode / half / side_})
        laplacian += 2 * std::cos(grid.spacing() * static_cast<double>(index)) - 2;
      const double z =
          k * (1 + tase::models::AllenCahn<2>{}.eps * laplacian / std::pow(grid.spacing(), 2));
      const auto h = phis(z / 2);
      const auto w = phis(z);
      const double all[] = {std::exp(z / 2),
                            std::exp(z),
                            k * h[0] / 2,
                            k * h[1],
                            k * (w[0] - 2 * w[1]),
                            2 * k * w[1],
                            k * (w[0] - 3 * w[1] + 4 * w[2]),
                            k * (2 * w[1] - 4 * w[2]),
                            k * (4 * w[2] - w[1])};
      for (std::size_t i = 0; i < 9; ++i) weights[i * modes_ + mode] = all[i];
    }
    return weights;
  }

  std::size_t points_;
  int side_;
  std::size_t modes_;
  cudaStream_t stream_;
  test::DeviceArray<double> weights_;
  test::DeviceArray<double> spectra_;
  cufftHandle forward_ = 0;
  cufftHandle backward_ = 0;
};

}  // namespace bench
