#pragma once

#include <memory>

#include "host/solvers/spectral.hpp"

namespace tase::detail::cpu {

template <class Real>
std::unique_ptr<SpectralSolver<Real>> make_spectral_solver(const Grid& grid, int threads);

}  // namespace tase::detail::cpu
