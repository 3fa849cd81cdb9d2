#include "fourier_peer.hpp"
#include "peers.hpp"

namespace bench {

std::vector<Solver> spectral_solvers(const std::string& /*problem*/, const tase::Grid& /*grid*/,
                                     const std::vector<double>& /*start*/, double /*end_time*/) {
  return {};
}

FourierPeer fourier_peer(const std::string& /*problem*/, const tase::Grid& /*grid*/) {
  return {};
}

}  // namespace bench
