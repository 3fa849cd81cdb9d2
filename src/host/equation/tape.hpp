#pragma once

// Arithmetic at one point as a flat list of steps, which the host and a device both interpret.

#include <functional>

#include "host/equation/graph.hpp"

namespace tase::detail::equation {

// Where a step finds a value. A profile varies over the grid, and never changes.
enum class Store { slot, profile, scalar };

struct TapeOperand {
  Store store;
  int index;
};

struct TapeStep {
  int function;  // the place in functions()
  TapeOperand arguments[3];
  int result;  // a slot; in a prologue, a scalar
};

// The first scalars, which each evaluation sets.
enum { scalar_of_time, scalar_of_time_rate, scalar_of_stand_in, given_scalars };

// What the tapes of one program share.
struct TapeSources {
  std::vector<int> profiles;                                  // their nodes
  std::vector<int> scalars = std::vector(given_scalars, -1);  // the node of each that is uniform
  std::vector<TapeStep> prologue;                             // which computes the others
};

// Slot i begins with the value of the leaf Op::inner i.
struct Tape {
  std::vector<TapeStep> steps;
  std::vector<int> results;  // the slot of each root; no two are the same
  int slots = 0;
};

Tape record_tape(const Graph& graph, const std::vector<int>& roots, int inputs,
                 TapeSources& sources);

}  // namespace tase::detail::equation
