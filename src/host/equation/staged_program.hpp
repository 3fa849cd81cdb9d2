#pragma once

// An equation with walls whose rates read the whole grid. Each term that does becomes one more
// field, whose "rate" is the term's argument. That leaves a local equation, which has all the
// treatment of walls. Stages between its evaluations turn those rates into the fields' values.

#include "host/equation/symbols.hpp"

namespace tase::detail::equation {

struct GridStage {
  enum Kind { solve, multiply, average, none };

  Kind kind;
  int source = -1;          // a field that it reads in place of its own field's rate
  ComplexNode symbol = {};  // to multiply by
  // For an average: whether its weights are corrected at each face, to order 4.
  std::array<bool, 6> is_corrected = {};
};

struct StageCall {
  enum Kind { evaluate, clear, apply };

  Kind kind;
  int field = -1;
};

struct StagedProgram {
  Equation local;  // the state's fields come first, and then those of the constraints
  int states = 0;
  std::vector<GridStage> stages = {};    // for each further field
  std::vector<StageCall> schedule = {};  // it ends with an evaluation
  std::vector<int> results = {};         // the fields whose rates are wanted
  // For each constraint, what evaluates it from its own field alone.
  std::vector<std::vector<StageCall>> probes = {};

  const GridStage& stage_of(int field) const { return stages[field - states]; }
};

// Its results are the outputs, or the rates if there are none.
StagedProgram make_staged_program(const Equation& equation, const std::vector<int>& outputs,
                                  const Spacing& spacing);

}  // namespace tase::detail::equation
