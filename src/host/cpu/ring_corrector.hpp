#pragma once

#include <memory>

#include "host/stepping/corrector.hpp"

namespace tase::detail::cpu {

// For a periodic line with one stencil per field as A. Its arrays are in the lane-transposed
// layout, and it solves by recurrences.
template <class Real>
std::unique_ptr<Corrector<Real>> make_ring_corrector(const SolverSetting<Real>& setting,
                                                     int threads);

}  // namespace tase::detail::cpu
