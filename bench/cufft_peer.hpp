#pragma once

// Krogstad's ETDRK4 on cuFFT, as an expert would write it. The state stays in Fourier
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
  double scale;   // of the inverse transform
  std::size_t line_modes;
};

template <bool Cubes>
__global__ void pointwise_kernel(SpectralCall c) {
  const std::size_t i = tase::detail::cuda::global_thread();
  if (i >= c.points) return;
  const double u = c.values[i] * c.scale;
  c.values[i] = Cubes ? -u * u * u : u;
}

template <int Stage>
__device__ void take_spectral_stage(const SpectralCall& c, std::size_t i) {
  const auto w = [&](int index) { return c.weights[(index * c.numbers + i) / 2]; };
  const auto n = [&](int stage) { return c.terms[stage * c.numbers + i]; };
  const double u = c.state[i];
  if constexpr (Stage == 0) c.next[i] = w(0) * u + w(2) * n(0);
  if constexpr (Stage == 1) c.next[i] = w(0) * u + w(2) * n(0) + w(3) * (n(1) - n(0));
  if constexpr (Stage == 2) c.next[i] = w(1) * u + w(4) * n(0) + w(5) * n(2);
  if constexpr (Stage == 3)
    c.next[i] = c.state[i] = w(1) * u + w(6) * n(0) + w(7) * (n(1) + n(2)) + w(8) * n(3);
}

template <int Stage>
__global__ void spectral_stage_kernel(SpectralCall c) {
  if (tase::detail::cuda::global_thread() < c.numbers)
    take_spectral_stage<Stage>(c, tase::detail::cuda::global_thread());
}

class CufftPeer {
 public:
  using Kernel = void (*)(SpectralCall);

  struct Equation {
    std::vector<int> sides;
    std::size_t members;
    std::vector<double> symbols;  // of the linear part, for each mode of each member
    Kernel on_grid;
    std::array<Kernel, 4> stages;
    std::size_t numbers_to_thread;  // of a stage
  };

  // On a cube of side 2 pi, with second differences or with spectral derivatives.
  static Equation allen_cahn(const tase::Grid& grid, bool is_spectral) {
    const std::size_t side = grid.axis(0).points();
    const std::size_t half = side / 2 + 1;
    Equation equation = {std::vector(grid.dimensions(), static_cast<int>(side)),
                         1,
                         {},
                         pointwise_kernel<true>,
                         {spectral_stage_kernel<0>, spectral_stage_kernel<1>,
                          spectral_stage_kernel<2>, spectral_stage_kernel<3>},
                         1};
    for (std::size_t mode = 0; mode < grid.points() / side * half; ++mode) {
      double laplacian = 0;
      for (const std::size_t index : {mode % half, mode / half % side, mode / half / side}) {
        const auto wave = static_cast<double>(std::min(index, side - index));
        laplacian -= std::pow(
            is_spectral ? wave : 2 * std::sin(grid.spacing() * wave / 2) / grid.spacing(), 2);
      }
      equation.symbols.push_back(1 + tase::models::AllenCahn<2>{}.eps * laplacian);
    }
    return equation;
  }

  CufftPeer(Equation equation, double step, cudaStream_t stream)
      : equation_(std::move(equation)),
        modes_(equation_.symbols.size()),
        stream_(stream),
        weights_(weights_for(step), stream),
        spectra_(std::vector<double>(12 * modes_), stream) {
    for (const int side : equation_.sides) points_ *= side;
    for (const auto& [plan, type] : {std::pair(&forward_, CUFFT_D2Z), {&backward_, CUFFT_Z2D}}) {
      require_done(cufftPlanMany(plan, static_cast<int>(equation_.sides.size()),
                                 equation_.sides.data(), nullptr, 1, 0, nullptr, 1, 0, type,
                                 static_cast<int>(equation_.members)));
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
    const SpectralCall call = {equation_.members * points_,
                               2 * modes_,
                               weights_.data(),
                               values,
                               state,
                               state + 2 * modes_,
                               state + 4 * modes_,
                               1 / static_cast<double>(points_),
                               modes_ / equation_.members};
    const auto as_modes = [](double* numbers) {
      return reinterpret_cast<cufftDoubleComplex*>(numbers);
    };
    require_done(cufftExecD2Z(forward_, values, as_modes(call.state)));
    require_done(cufftExecD2Z(forward_, values, as_modes(call.next)));
    for (int stage = 0; stage < 4 * steps; ++stage) {
      require_done(cufftExecZ2D(backward_, as_modes(call.next), values));
      test::require(launch_each(equation_.on_grid, call.points, stream_, call));
      require_done(cufftExecD2Z(forward_, values, as_modes(call.terms + stage % 4 * call.numbers)));
      test::require(launch_each(equation_.stages[stage % 4],
                                call.numbers / equation_.numbers_to_thread, stream_, call));
    }
    require_done(cufftExecZ2D(backward_, as_modes(call.next), values));
    test::require(launch_each(pointwise_kernel<false>, call.points, stream_, call));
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

  std::vector<double> weights_for(double k) const {
    std::vector<double> weights(9 * modes_);
    for (std::size_t mode = 0; mode < modes_; ++mode) {
      const double z = k * equation_.symbols[mode];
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

  Equation equation_;
  std::size_t points_ = 1;  // of a member
  std::size_t modes_;
  cudaStream_t stream_;
  test::DeviceArray<double> weights_;
  test::DeviceArray<double> spectra_;
  cufftHandle forward_ = 0;
  cufftHandle backward_ = 0;
};

}  // namespace bench
