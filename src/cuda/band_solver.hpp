#pragma once

#include <memory>

#include "cuda/queue.hpp"
#include "host/stepping/executor.hpp"

namespace tase::detail::cuda {

// A power of two of chunks: at most 2 sqrt(n), and fewer where a wide band or a small system would
// make the separators outweigh them.
inline BandShape with_device_chunks(BandShape shape) {
  const std::ptrdiff_t weight = shape.size < 65536 ? shape.band * 2 : (shape.band + 4) / 5;
  shape.chunks = shape.size < std::ptrdiff_t{16} * shape.band ? 0 : 8;
  while (shape.chunks > 0 && weight * shape.chunks * shape.chunks <= shape.size &&
         std::ptrdiff_t{4} * shape.chunks * shape.band <= shape.size)
    shape.chunks *= 2;
  return shape;
}

template <class Real>
std::unique_ptr<BandSolver<Real>> make_band_solver(BandShape shape, std::size_t members,
                                                   Queue& queue);

}  // namespace tase::detail::cuda
