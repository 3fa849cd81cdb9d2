#pragma once

// An equation on a periodic grid, as work on its modes. Linear operators are multipliers there, so
// only the terms that are not linear go to the grid and back. Those are the products.
//
//   for each level:  inputs = the inverse transforms of mixes;  products = transforms of a tape
//   results = mixes

#include "host/equation/symbols.hpp"
#include "host/equation/tape.hpp"

namespace tase::detail::equation {

// A source is a spectrum: first those of the state, and then those of the products in turn.
struct MixTerm {
  static constexpr int one = -1;  // in place of a source

  int source;
  ComplexNode symbol;
};
using Mix = std::vector<MixTerm>;  // the sum of each symbol times its source

struct WaveLevel {
  std::vector<Mix> inputs;
  Tape tape;  // its results are the products
};

// A symbol that a user's text has brought in, and that may be unusable on a grid.
struct SymbolCheck {
  ComplexNode symbol;  // it must be finite
  int constraint;      // whose inverse it is, or -1
};

struct WaveProgram {
  Graph graph;
  int states = 0;  // spectra that it reads
  bool is_timed = false;
  std::vector<WaveLevel> levels = {};
  std::vector<Mix> results = {};
  TapeSources sources = {};
  std::vector<SymbolCheck> checks = {};

  // Only after take_diagonal(). The state is then in a basis in which its rate is the diagonal
  // times itself, plus the result.
  std::vector<ComplexNode> diagonal = {};
  // Between the fields and that basis; both are empty where it is the fields.
  std::vector<Mix> to_basis = {};
  std::vector<Mix> from_basis = {};
  // For each spectrum of the state, the other one of its pair, or -1. It adds itself to its own
  // field, and a multiple to that other, whose square is its share.
  std::vector<int> partners = {};
  std::vector<int> shares = {};

  // Whether the results stay the same at all states and times.
  bool is_steady() const;
  // Whether no product reads the state.
  bool has_linear_results() const;
  bool reads_state(const Mix& mix) const;
};

struct WaveRequest {
  std::vector<int> roots;
  // For J * direction + time_rate * df/dt, in place of the roots. The directions follow the state.
  bool is_tangent = false;
  bool dealiases = false;
};

// Walls count as periodic, which serves for an estimate of the linear part.
WaveProgram make_wave_program(const Equation& equation, const WaveRequest& request,
                              const Spacing& spacing);

// Takes the linear part of the rates out of the results. Two fields that drive each other are
// replaced by their eigenvectors, so that it is a number for each mode.
void take_diagonal(WaveProgram& program);

}  // namespace tase::detail::equation
