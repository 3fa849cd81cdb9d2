#pragma once

#include "cuda/queue.hpp"
#include "host/model/rim.hpp"
#include "tase/detail/cuda/calls.hpp"

namespace tase::detail::cuda {

// The rims of some members, on the device. Each call replaces the rim's part of a result.
template <class Real>
class DeviceRim {
 public:
  // `models` are on the device, `model_bytes` apart.
  DeviceRim(const Rim& rim, const char* models, std::size_t model_bytes, std::size_t members,
            bool has_band, Queue& queue);

  // The slope is found before the rest of the result is written, which may replace what is fed.
  void find_slope(KernelTime time, const Real* state, const Feed<Real>& feed) const;
  void place_slope(Real* result) const;
  void tangent(KernelTime time, const Real* state, const Real* direction, Real time_rate,
               Real* result) const;
  void band(KernelTime time, const Real* state, int half_band, Real* result) const;

  struct Call;

 private:
  Call call_for(KernelTime time, const Real* state, Real* result) const;
  void run(const Call& call) const;

  RimView view_;
  const char* models_;
  std::size_t model_bytes_;
  std::size_t members_;
  Queue& queue_;
  DeviceBuffer<RimStep> steps_;
  DeviceBuffer<int> points_;
  DeviceBuffer<int> row_starts_;
  DeviceBuffer<int> columns_;
  DeviceBuffer<double> weights_;
  DeviceBuffer<RimResult> results_;
  DeviceBuffer<double> work_;
  DeviceBuffer<Real> slopes_;
  DeviceBuffer<int> colours_;
  DeviceBuffer<RimEntry> entries_;
  DeviceBuffer<int> starts_;
};

}  // namespace tase::detail::cuda
