#pragma once

// An equation after all its passes: what the interpreter, the C++ compiler and nvcc each run.

#include <functional>

#include "host/equation/linear_part.hpp"
#include "host/equation/stages.hpp"

namespace tase::detail::equation {

// A weight of the Jacobian on a line.
struct BandEntry {
  int rate;
  int field;
  int offset;
};

// Nothing in it depends on the value of a parameter. A member's model is an array of doubles, with
// a slot for each uniform node that is read. Slot 0 is left to whatever runs the program.
struct Program {
  Graph graph;
  int fields = 0;
  int tables = 0;
  int radius = 0;
  int highest_degree = 0;  // of a derivative along one axis; only with a radius or a stretch
  int radial_power = 0;
  bool is_timed = false;
  bool has_constant_jacobian = false;  // in time, and for all states

  Stages slope = {};    // f
  Stages tangent = {};  // J * directions + time_rate * df/dt
  // f is a linear part and a rest, for each field. Only the rest's Jacobian needs evaluating.
  std::vector<Split> splits = {};
  Stages rest_tangent = {};
  // The Jacobian of a small equation on a line; otherwise empty.
  std::vector<BandEntry> band_entries = {};
  Stages band = {};
  // For each face, the terms of Equation::walls, and then their derivatives in time.
  std::array<std::vector<int>, 6> walls = {};
  unsigned timed_walls = 0;  // a bit for each face

  // The faces at which no mirror is exact, as bits, and what the rim there is made from.
  unsigned rim_faces = 0;
  Equation rim_equation = {};
  std::array<int, 3> cell_sizes = {};
  bool has_moving_walls = false;  // of either kind
  bool is_near_mirror = true;     // whether the grid's modes still make a good A

  // The fields and packed offsets that f and its rest depend on.
  std::vector<std::pair<int, int>> reads = {};
  std::vector<std::pair<int, int>> rest_reads = {};
  std::map<int, int> slots = {};  // by node

  std::size_t model_size() const { return slots.size() + 1; }
  std::vector<double> model(const std::vector<double>& parameters) const;
};

// On a line, the radius is widened to what reach_of_rim() finds, so that the band holds the rim.
Program make_program(Equation equation, const std::function<int(const Program&)>& reach_of_rim);

}  // namespace tase::detail::equation
