#pragma once

// Where the search for a grid begins: from the file's formulas, or from a checkpoint.

#include "host/space/error_model.hpp"
#include "tase/detail/grid_judge.hpp"

namespace tase::detail::space {

struct SearchStart {
  Points points;
  std::array<bool, 3> is_free = {};
  std::vector<bool> is_spectral = {};
  // Of the initial state: infinite if it is smooth, and else the order to which a grid can hold it.
  PerAxis orders = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
  double rtol = 0;  // the tightest one of a checkpoint
};

// It refuses a task whose grid cannot be chosen.
SearchStart start_search(const GridTask& task, double goal);

}  // namespace tase::detail::space
