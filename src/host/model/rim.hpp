#pragma once

// The rim of a problem file on one grid; equation/rim_graph.hpp says what that is. The interior's
// loops run over it too, on mirrored ghosts, and this then replaces what they have left there.

#include <mutex>
#include <vector>

#include "host/equation/program.hpp"
#include "host/model/rim_code.hpp"
#include "tase/grid.hpp"

namespace tase::detail {

// The Jacobian's rows of the rim. No row has two entries of one colour.
struct RimPattern {
  std::vector<int> colours;       // [field][rank]
  std::vector<RimEntry> entries;  // by colour
  std::vector<int> starts;        // of each colour's entries, and their end
};

class Rim {
 public:
  // The grid has its tables. It throws if a wall's conditions cannot fix the fields.
  Rim(const equation::Program& program, const Grid& grid);

  RimView view() const;
  // It is found when first needed.
  const RimPattern& pattern() const;

  bool holds(std::size_t point) const;
  // The nearest point that is no part of the rim, as far as there is one.
  std::size_t inside_from(std::size_t point) const;

  std::vector<RimStep> steps;
  std::vector<int> points;
  std::vector<int> row_starts;
  std::vector<int> columns;
  std::vector<double> weights;
  std::vector<RimResult> results;
  std::vector<double> work;  // as it begins, with the numbers, positions and tables
  // For each face, the places and counts of what its conditions were solved for.
  std::array<std::vector<std::pair<int, int>>, 6> solved;

 private:
  friend class RimWriter;

  std::array<int, 3> counts_ = {1, 1, 1};
  std::array<int, 6> depths_ = {};  // from each face
  std::array<int, rim_sections + 1> sections_ = {};
  int fields_;
  int own_points_ = 0;
  mutable std::once_flag has_pattern_;
  mutable RimPattern pattern_;
};

// How far from its own point a row of the Jacobian reads, on a line.
int reach_of_rim(const equation::Program& program);

}  // namespace tase::detail
