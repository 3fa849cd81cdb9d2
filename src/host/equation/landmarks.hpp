#pragma once

// The pass that finds the times which adaptive steps must not pass over. Error control sees only
// what a step's stages meet, and a long step through a quiet stretch would miss a short pulse.

#include "host/equation/intervals.hpp"

namespace tase::detail::equation {

struct Landmarks {
  // Where a term jumps or has a kink at all points at once: as the file gives them, and as found.
  std::vector<double> stated_jumps;
  std::vector<double> found_jumps;
  // Where a term begins to change fast. A step that ends there sees it.
  std::vector<double> onsets;
  // False if a term mixes the time with a field in a way that could hide a pulse, or if there was
  // too much to search.
  bool is_complete = true;
};

struct TimeWindow {
  double begin;
  double end;
  // For a method that has no stage at the end of its step: more onsets lead up to each.
  bool are_graded;
};

// Adds those of one member. A term that varies over the grid is followed at the sites.
void find_landmarks(const Graph& graph, const std::vector<int>& roots,
                    const std::vector<double>& uniform, const std::vector<Site>& sites,
                    const TimeWindow& window, Landmarks& found);

// The values that decide a member's landmarks.
std::vector<double> constants_in_time(const Graph& graph, const std::vector<int>& roots,
                                      const std::vector<double>& uniform);

}  // namespace tase::detail::equation
