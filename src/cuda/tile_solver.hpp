#pragma once

#include <vector>

#include "cuda/device_factors.hpp"

namespace tase::detail::cuda {

// T_p(kA) on slopes in global memory, one block per tile of a field. With more than one tile it
// takes three launches: summarise every tile, close the ring of tiles, solve every tile.
template <class Real>
class TileSolver {
 public:
  TileSolver(const FactorShape& shape, std::size_t members);

  static double bytes(const FactorShape& shape, std::size_t members);

  // As DeviceBuffer::send.
  void send(const std::vector<Cascade<Real>>& cascades, cudaStream_t stream);

  // Replaces the slope by K = T_p f.
  void enqueue_in_place(Real* slope, cudaStream_t stream) const;
  // Adds K to the sum, and forms the next U, for the members that are running.
  void enqueue_stage(const GridArrays<Real>& arrays, int stage, cudaStream_t stream) const;

 private:
  FactorShape shape_;
  std::size_t members_;
  std::size_t tiles_;
  DeviceFactors<Real> factors_;
  DeviceBuffer<Transfer<Real>> ring_tables_;
  DeviceBuffer<Carry<Real>> carries_;
};

}  // namespace tase::detail::cuda
