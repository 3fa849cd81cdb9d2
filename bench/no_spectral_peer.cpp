#include "peers.hpp"

namespace bench {

std::vector<Solver> spectral_solvers(const std::string& /*problem*/, const tase::Grid& /*grid*/,
                                     const std::vector<double>& /*start*/, double /*end_time*/) {
  return {};
}

}  // namespace bench
