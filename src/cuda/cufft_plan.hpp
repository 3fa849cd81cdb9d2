#pragma once

// Transforms between real arrays and the kept half of their spectra.

#include <cufft.h>

#include <array>
#include <compare>
#include <cstddef>

namespace tase::detail::cuda {

// Of arrays that follow each other without gaps. Neither direction scales.
struct TransformShape {
  std::size_t value_bytes;
  int dimensions;
  std::array<int, 3> points;  // 1 along an axis that there is not
  std::size_t arrays;
  bool is_forward = true;  // the other direction spoils its input

  auto operator<=>(const TransformShape&) const = default;

  std::size_t size() const { return static_cast<std::size_t>(points[0]) * points[1] * points[2]; }
  std::size_t real_bytes() const { return arrays * size() * value_bytes; }
  std::size_t mode_bytes() const {
    const int last = points[dimensions - 1];
    return arrays * (size() / last) * (last / 2 + 1) * 2 * value_bytes;
  }
  std::size_t input_bytes() const { return is_forward ? real_bytes() : mode_bytes(); }
  std::size_t output_bytes() const { return is_forward ? mode_bytes() : real_bytes(); }
};

class CufftPlan {
 public:
  explicit CufftPlan(TransformShape shape);
  CufftPlan(const CufftPlan&) = delete;
  CufftPlan& operator=(const CufftPlan&) = delete;
  ~CufftPlan() { cufftDestroy(handle_); }

  // cuFFT wants even its real arrays aligned as complex ones.
  void run(void* input, void* output, cudaStream_t stream) const;

 private:
  cufftType type_;
  cufftHandle handle_ = 0;
};

}  // namespace tase::detail::cuda
