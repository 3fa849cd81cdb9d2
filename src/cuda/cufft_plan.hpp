#pragma once

// Transforms between real arrays and the kept half of their spectra.

#include <cufft.h>

#include <array>
#include <type_traits>

#include "host/base/fail.hpp"

namespace tase::detail::cuda {

// For a batch of arrays that follow each other without gaps. Neither direction scales.
template <class Real>
class CufftPlans {
 public:
  CufftPlans(int dimensions, std::array<int, 3> points, std::size_t arrays)
      : forward_(dimensions, points, arrays, is_float ? CUFFT_R2C : CUFFT_D2Z),
        backward_(dimensions, points, arrays, is_float ? CUFFT_C2R : CUFFT_Z2D) {}

  // cuFFT wants even its real arrays aligned as complex ones.
  static bool suit(const Real* values) {
    return reinterpret_cast<std::size_t>(values) % (2 * sizeof(Real)) == 0;
  }

  void forward(const Real* values, Real* modes, cudaStream_t stream) const {
    Real* input = const_cast<Real*>(values);  // out of place, the forward transform only reads it
    if constexpr (is_float) {
      require(cufftExecR2C(forward_.on(stream), input, as_complex(modes)), "cufftExecR2C");
    } else {
      require(cufftExecD2Z(forward_.on(stream), input, as_complex(modes)), "cufftExecD2Z");
    }
  }

  // It spoils the modes.
  void backward(Real* modes, Real* values, cudaStream_t stream) const {
    if constexpr (is_float) {
      require(cufftExecC2R(backward_.on(stream), as_complex(modes), values), "cufftExecC2R");
    } else {
      require(cufftExecZ2D(backward_.on(stream), as_complex(modes), values), "cufftExecZ2D");
    }
  }

 private:
  static constexpr bool is_float = std::is_same_v<Real, float>;

  class Plan {
   public:
    Plan(int dimensions, std::array<int, 3> points, std::size_t arrays, cufftType type) {
      require(cufftPlanMany(&handle_, dimensions, points.data(), nullptr, 1, 0, nullptr, 1, 0, type,
                            static_cast<int>(arrays)),
              "cufftPlanMany");
    }
    Plan(const Plan&) = delete;
    Plan& operator=(const Plan&) = delete;
    ~Plan() { cufftDestroy(handle_); }

    cufftHandle on(cudaStream_t stream) const {
      require(cufftSetStream(handle_, stream), "cufftSetStream");
      return handle_;
    }

   private:
    cufftHandle handle_ = 0;
  };

  static void require(cufftResult result, const char* call) {
    if (result == CUFFT_SUCCESS) return;
    fail(result == CUFFT_ALLOC_FAILED ? ErrorCode::out_of_memory : ErrorCode::device_failure, call,
         " failed with status ", static_cast<int>(result));
  }

  static auto* as_complex(Real* modes) {
    return reinterpret_cast<std::conditional_t<is_float, cufftComplex, cufftDoubleComplex>*>(modes);
  }

  Plan forward_;
  Plan backward_;
};

}  // namespace tase::detail::cuda
