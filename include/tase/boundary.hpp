#pragma once

namespace tase {

/// What holds at one end of an axis. A model gives the values; see model.hpp.
enum class Boundary {
  periodic,
  dirichlet,  ///< u is given at the end, which lies one spacing beyond the last point.
  neumann,    ///< u_x is given at the end, which lies half a spacing beyond the last point.
  wall,       ///< The model gives each field a Wall, half a spacing beyond the last point.
};

}  // namespace tase
