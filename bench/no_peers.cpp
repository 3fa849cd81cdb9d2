#include "peers.hpp"

namespace bench {

std::vector<Solver> sundials_solvers(Experiment /*experiment*/,
                                     const std::vector<double>& /*start*/, double /*end_time*/) {
  return {};
}

std::vector<Solver> krylov_solvers(std::size_t /*side*/, const std::vector<double>& /*start*/,
                                   double /*end_time*/) {
  return {};
}

}  // namespace bench
