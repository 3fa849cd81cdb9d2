#pragma once

#include <vector>

#include "cuda/runtime.hpp"
#include "tase/detail/cuda/calls.hpp"

namespace tase::detail::cuda {

struct FactorShape {
  std::size_t points;
  int fields;
  std::size_t matrices;
  int sweeps;

  std::size_t cascades() const { return matrices * static_cast<std::size_t>(fields); }
};

// ring_closure in extended precision, which a file for nvcc cannot instantiate.
template <class Real>
Transfer<Real> tile_closure(const Recurrence<Real>& recurrence, std::size_t points);

// The device tables that a BlockSolver reads. Their size does not depend on the step.
template <class Real>
class DeviceFactors {
 public:
  DeviceFactors(const FactorShape& shape, int thread_points);

  static double bytes(const FactorShape& shape) {
    return static_cast<double>(shape.cascades()) *
           static_cast<double>(sizeof(Cascade<Real>) + shape.sweeps * sizeof(SweepTable<Real>));
  }

  // As DeviceBuffer::send.
  void send(const std::vector<Cascade<Real>>& cascades, cudaStream_t stream);

  Factors<Real> view() const {
    return {cascades_.data(), tables_.data(), shape_.sweeps, shape_.fields, shape_.matrices > 1};
  }

 private:
  FactorShape shape_;
  std::size_t thread_points_;
  DeviceBuffer<Cascade<Real>> cascades_;
  DeviceBuffer<SweepTable<Real>> tables_;
};

}  // namespace tase::detail::cuda
