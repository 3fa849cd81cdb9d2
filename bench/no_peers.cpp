#include "peers.hpp"

namespace bench {

std::vector<Solver> sundials_solvers(Experiment /*experiment*/,
                                     const std::vector<double>& /*start*/, double /*end_time*/) {
  return {};
}

}  // namespace bench
