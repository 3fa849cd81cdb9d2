#pragma once

#include <optional>

#include "ranks.hpp"
#include "simulation.hpp"

namespace app {

// Runs this rank's share of the members. The first rank gets the whole result, and the others
// nothing.
template <class Real>
std::optional<Simulation<Real>> simulate_share(Setup& setup, Recording recording, const Rank& rank);

// A rank's own checkpoint.
std::string file_of_rank(const std::string& path, const Rank& rank);

}  // namespace app
