#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tase/grid.hpp"

namespace bench {

using FourierPeer = std::function<std::vector<double>(const std::vector<double>& start,
                                                      double end_time, int steps)>;

// For the name of a file in spectral/. FFTW's plans are made here, and the coefficients in each
// call. Empty without FFTW.
FourierPeer fourier_peer(const std::string& problem, const tase::Grid& grid);

}  // namespace bench
